"""Hardware decoding, with software decoders that stand in for a device."""

import sys

import av
import numpy as np
import pytest

from player.core.errors import InputError
from player.media.video import decoder_pace, hardware_decoding
from player.media.video.stream import Stream
from tests.media.video.support import OPEN_GOP_H264, OPEN_GOP_HEVC, opened, pattern


class Device:
    """Decodes in software, gives frames in a surface's format, and spends time on a clock of its own."""

    def __init__(self):
        self.surface, self.refuses, self.packets = "nv12", False, 0
        self.now, self.seconds, self.software_seconds = 0.0, 0.01, 0.05

    def decoded(self, frames):
        self.packets += 1
        self.now += self.seconds * len(frames)
        return [] if self.refuses else [self._on_surface(frame) for frame in frames]

    def _on_surface(self, frame):
        surface = av.VideoFrame(frame.width, frame.height, self.surface)
        kind, shift = ("u1", 0) if self.surface == "nv12" else ("<u2", 16 - frame.format.components[0].bits)
        luma, blue, red, to_luma, to_chroma = (
            np.frombuffer(plane, kind).reshape(plane.height, -1) for plane in (*frame.planes, *surface.planes)
        )
        to_luma[:, : frame.width] = luma[:, : frame.width] << shift
        for first, plane in enumerate((blue, red)):
            to_chroma[:, first : frame.width : 2] = plane[:, : frame.width // 2] << shift
        surface.pts, surface.key_frame = frame.pts, frame.key_frame
        return surface


@pytest.fixture
def device(monkeypatch):
    device, decode, open_file = Device(), Stream._decoded, av.open

    def decoded(stream, context, packet):
        frames = list(decode(stream, context, packet))
        if stream._hwaccel:
            return iter(device.decoded(frames))
        device.now += device.software_seconds * len(frames)
        return iter(frames)

    monkeypatch.setattr(hardware_decoding, "hwdevices_available", lambda: ["cuda"])
    monkeypatch.setattr(hardware_decoding.VaapiDecoder, "supports", lambda *_: False)
    monkeypatch.setattr(av, "open", lambda *given, hwaccel=None, **more: open_file(*given, **more))
    monkeypatch.setattr(Stream, "_decoded", decoded)
    monkeypatch.setattr(decoder_pace, "perf_counter", lambda: device.now)
    return device


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("hardware") / "a.mp4", OPEN_GOP_H264, frames=300)


def play(clip, first, last):
    """Reads as late playback does, and gives the last number and frame."""
    while first <= last:
        number, frame = clip.read_realtime(first, hurry=True)
        first = number + 1
    return number, frame


SURFACES = [("yuv420p", "nv12"), ("yuv420p10le", "p010le"), ("yuv420p12le", "p012le")]


@pytest.mark.parametrize(("pixels", "surface"), [*SURFACES, ("yuv420p12le", "p016le")])
def test_surfaces_give_the_very_planes_without_swscale(tmp_path, device, monkeypatch, pixels, surface):
    device.surface = surface
    with opened(pattern(tmp_path / "a.mp4", f"{OPEN_GOP_HEVC} -pix_fmt {pixels}", 8, "70x46")) as clip:
        monkeypatch.setattr("player.media.video.frame_conversion.FrameConverter._repacked", only_planar)
        assert clip.switch_to_hardware(5, clip.read(5)) and clip.decoder_name == "hardware (cuda)"


def only_planar(converter, frame):
    assert frame.format.name == converter.pixels.name
    return frame


@pytest.mark.skipif(sys.platform != "linux", reason="VA-API is for Linux")
@pytest.mark.parametrize("pixels", [pixels for pixels, _ in SURFACES])
def test_vaapi_pipes_surfaces_as_they_come(tmp_path, monkeypatch, pixels):
    monkeypatch.setattr(hardware_decoding, "open_accelerated", lambda stream: None)
    monkeypatch.setattr(hardware_decoding, "_VAAPI", ())
    monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "format={}")
    with opened(pattern(tmp_path / "a.mp4", f"{OPEN_GOP_HEVC} -pix_fmt {pixels}", 8, "70x46")) as clip:
        assert clip.switch_to_hardware(5, clip.read(5))


def test_a_device_without_the_profile_is_given_only_the_start(source, device):
    device.refuses = True
    with opened(source, hardware_decoding=True) as clip:
        assert clip.decoder_name == "software" and 0 < device.packets < 70


def test_slower_hardware_is_not_taken(source, device):
    device.seconds = 0.1
    with opened(source) as clip:
        assert not clip.switch_to_hardware(*play(clip, 0, 80))
        device.seconds = 0.01
        assert clip.switch_to_hardware(*play(clip, 90, 120))


def test_hardware_skips_frames_and_is_left_once_it_is_the_slower(source, device):
    with opened(source) as clip:
        assert clip.switch_to_hardware(*play(clip, 0, 80))
        before = device.now
        play(clip, 81, 180)
        assert device.now - before < 90 * device.seconds and clip.decoder_name != "software"
        device.seconds = 0.2
        play(clip, 185, 290)
        assert clip.decoder_name == "software" and "slower than software" in clip.notices[-1]


def test_hardware_that_was_asked_for_stays(source, device):
    device.seconds = 1
    with opened(source, hardware_decoding=True) as clip:
        play(clip, 0, 100)
        assert clip.decoder_name == "hardware (cuda)"


def test_av1_gets_the_decoder_that_can_use_a_device(tmp_path, monkeypatch):
    path = pattern(tmp_path / "a.mp4", "-c:v libaom-av1 -cpu-used 8", frames=3)
    asked, create = [], av.CodecContext.create

    class Context:
        is_hwaccel = True

        def __init__(self, name, mode, hwaccel):
            asked.append((name, hwaccel))
            vars(self)["inner"] = create("libdav1d", mode)

        create = classmethod(lambda cls, *given: cls(*given))
        __getattr__ = lambda self, name: getattr(self.inner, name)  # noqa: E731
        __setattr__ = lambda self, name, value: setattr(self.inner, name, value)  # noqa: E731

    monkeypatch.setattr(av, "CodecContext", Context)
    stream = Stream(path, None, "a device", codec="av1")
    assert len(list(stream.decode(stream.all_packets()))) == 3 and asked == [("av1", "a device")]
    stream.close()
    Context.is_hwaccel = False
    with pytest.raises(InputError, match="cannot decode av1"):
        Stream(path, None, "a device", codec="av1")
