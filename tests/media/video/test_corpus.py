"""Public files from phones, cameras and other encoders."""

from dataclasses import replace

import numpy as np
import pytest

from player.colour.linear_light import to_light
from player.colour.transfer import pq_encode, srgb_encode
from player.core.errors import InputError
from player.media import ffmpeg
from tests.media.video.support import frame_times, opened

# Frames, upright size, transfer and peak.
VIDEOS = {
    "android_hlg.mp4": (9, (1920, 1080), "hlg", None),
    "dv81.mkv": (259, (256, 144), "pq", 1000),
    "hdr10_av1.mp4": (127, (720, 1280), "pq", None),
    "hdr10_sdr_container.mp4": (28, (1920, 1080), "pq", 1000),
    "hdr10_sky.mp4": (130, (1920, 1080), "pq", 1000),
    "hdr10plus_bike.mp4": (30, (1920, 1080), "pq", 1000),
    "hdr10plus_raw.h265": (6, (1920, 800), "pq", 1000),
    "hevc_12bit_pq.mp4": (60, (320, 180), "pq", None),
    "hlg_bt2111_bars.mp4": (144, (1920, 1080), "hlg", None),
    "iphone14_hlg_dv84.MOV": (4, (720, 1280), "hlg", None),
    "iphone16_hlg_spatial_audio.mov": (69, (1080, 1920), "hlg", None),
    "sdr_fullrange_phone.mp4": (3, (1080, 1920), "sdr", None),
    "sparks_dovi_10.mp4": (361, (640, 360), "pq", 4000),
    "sparks_dovi_8.mp4": (361, (640, 360), "pq", 4000),
    "vp9_10bit_odd_size.mp4": (25, (321, 241), "sdr", None),
    "vp9_10bit_untagged_transfer.webm": (72, (426, 240), "pq", None),
    "vp9_pq_fullrange.mkv": (2, (384, 216), "pq", 1000),
}
SIDE = 128


def corner(frame):
    """The light of the top left corner; whole pictures are slow in float64."""
    luma, *chroma = frame.planes
    return to_light(replace(frame, planes=(luma[:SIDE, :SIDE], *(plane[:SIDE, :SIDE] for plane in chroma))))


def converted(path, conversion):
    filters = f"crop={SIDE}:{SIDE}:0:0,{conversion}"
    data = ffmpeg.run("-i", path, "-frames:v", "1", "-vf", filters, "-an", "-f", "rawvideo", "-")
    return (
        np.frombuffer(data, "<f4" if "f32" in conversion else "u1")
        .reshape(3, SIDE, SIDE)[[2, 0, 1]]
        .transpose(1, 2, 0)
    )


@pytest.mark.parametrize("name", VIDEOS)
def test_facts_and_light(corpus, name):
    path = corpus / "video" / name
    with opened(path) as clip:
        info, frame = clip.info, clip.read(0)
        assert (info.frames, frame.size, info.transfer.value, info.peak) == VIDEOS[name]
        assert clip.read(info.last_frame).size == frame.size
        assert not any("damage" in notice for notice in clip.notices)
    if info.transfer.value == "sdr":
        theirs = converted(path, "scale=flags=bilinear+full_chroma_int+accurate_rnd,format=gbrp")
        assert np.abs(srgb_encode(corner(frame) / 203) * 255 - theirs).mean() < 2
    else:
        guess = "setparams=color_trc=smpte2084:color_primaries=bt2020," if "untagged" in name else ""
        theirs = (
            converted(path, f"{guess}zscale=t=linear:npl=1000:m=gbr:p=709:agamma=0,format=gbrpf32le") * 1000
        )
        error = np.abs(corner(frame) - theirs.clip(0)).max(2) / np.maximum(theirs.max(2), 1)
        assert np.median(error) < 0.005


@pytest.mark.parametrize(
    "name", ["iphone14_hlg_dv84.MOV", "vp9_10bit_untagged_transfer.webm", "hdr10plus_bike.mp4"]
)
def test_each_frame_once_at_its_own_time(corpus, name):
    times = frame_times(corpus / "video" / name)
    with opened(corpus / "video" / name) as clip:
        np.testing.assert_allclose(
            [float(clip.time_of(n)) for n in clip.info.numbers], np.array(times, float), atol=1e-3
        )
        assert all(clip.read(number) for number in clip.info.numbers)


def test_the_audio_track_that_can_be_decoded_is_chosen(corpus):
    with opened(corpus / "video" / "iphone16_hlg_spatial_audio.mov") as clip:
        assert clip.audio_track.stream == 1


def test_dolby_vision_5_matches_the_same_shot_in_hdr10(corpus):
    with (
        opened(corpus / "video" / "sparks_dovi_5.mp4") as ipt,
        opened(corpus / "video" / "sparks_dovi_8.mp4") as pq,
    ):
        sought = ipt.read(300)
        for number in (0, 100, 200, 300):
            ours, theirs = (pq_encode(to_light(clip.read(number).decimated(4))) for clip in (ipt, pq))
            assert np.abs(ours - theirs).mean() < 0.015  # they are separate lossy encodes
            assert np.abs((ours - theirs).mean((0, 1))).max() < 0.01
    with opened(corpus / "video" / "sparks_dovi_5.mp4") as ipt:
        *_, played = (ipt.read(number) for number in range(301))
    np.testing.assert_array_equal(played.planes[0], sought.planes[0])


def test_dolby_vision_in_av1_under_its_own_name(corpus):
    with opened(corpus / "video" / "dv10_av1_dav1.mp4") as clip:
        assert (clip.info.frames, clip.describe()["dolby_vision"]) == (119, "10.0")
        red, green, blue = to_light(clip.read(60).decimated(40))[2:6, -12:].mean((0, 1))
    assert blue > green > red  # the sky, which is green if the frame is taken for ordinary video


def test_dolby_vision_without_readable_metadata_is_refused(corpus, tmp_path):
    data = (corpus / "video" / "dv10_av1_dav1.mp4").read_bytes()
    (tmp_path / "a.mp4").write_bytes(data.replace(b"\x04\xb5\x00\x3b", b"\x04\xb5\x00\x00"))
    with pytest.raises(InputError, match="Dolby Vision"):
        opened(tmp_path / "a.mp4")
