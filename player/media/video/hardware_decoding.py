"""Decodes in hardware: by PyAV where its build can, and by FFmpeg's program for VA-API, which PyAV lacks."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import av
from av.codec.hwaccel import HWAccel, hwdevices_available

from player.core.errors import HdrplayError
from player.media import ffmpeg
from player.media.pixel_formats import planar_format
from player.media.video import semi_planar
from player.media.video.decoder import NumberedFrame
from player.media.video.frame_conversion import DEINTERLACER
from player.media.video.probe import StreamProbe
from player.media.video.stream import SkipRule, Stream
from player.media.video.timeline import Timeline

_DEVICES = ("videotoolbox", "d3d11va", "dxva2", "cuda")
_VAAPI = ("-hwaccel", "vaapi", "-hwaccel_output_format", "vaapi")
_DOWNLOAD = "hwdownload,format={}"
_SURFACES = {
    "yuv420p": "nv12",
    "yuvj420p": "nv12",
    "yuv420p10le": "p010le",
    "yuv420p12le": "p012le",
    "yuv422p": "yuyv422",
    "yuv422p10le": "y210le",
    "yuv444p": "vuyx",
    "yuv444p10le": "xv30le",
}


def open_accelerated(software: Stream) -> tuple[Stream, str] | None:
    """Gives the stream with a device of PyAV's own, and its name, if one decodes its first frame."""
    for device in filter(hwdevices_available().__contains__, _DEVICES):
        with suppress(av.FFmpegError, RuntimeError, HdrplayError):
            accelerator = HWAccel(device, allow_software_fallback=False)
            stream = Stream(
                software.path, software.track, accelerator, False, software.segments, software.codec
            )
            if next(stream.decode(stream.all_packets()), None) is not None:
                return stream, device
            stream.close()
    return None


class VaapiDecoder:
    """Gives frames like `Decoder`, but bare of side data. Where it gives none, software takes over."""

    def __init__(self, stream: Stream, probe: StreamProbe, timeline: Timeline, deinterlace: bool) -> None:
        self._source = [*ffmpeg.local_input(Path(stream.path)), "-map", f"0:{stream.video.index}"]
        self._probe, self._timeline, self._deinterlace = probe, timeline, deinterlace
        self._process: ffmpeg.Process | None = None

    @staticmethod
    def supports(stream: Stream, probe: StreamProbe, timeline: Timeline) -> bool:
        plain_file = isinstance(stream.path, Path) and not stream.segments and timeline.key_index is None
        return (
            sys.platform == "linux" and plain_file and probe.pixel_format in _SURFACES and not any(probe.crop)
        )

    def interrupt(self) -> None:
        if self._process:
            self._process.interrupt()

    def frames_from(self, first: int, skips: SkipRule | None = None) -> Iterator[NumberedFrame]:
        """Ignores `skips`, because FFmpeg's program cannot be told about single packets."""
        timeline, pixels = self._timeline, self._probe.pixel_format
        lowest = int(timeline.edges[first])
        # Without an index, a seek lands near the time and not on the key frame before it.
        lead = int(timeline.timestamps[timeline.key_before(max(first - 1, 0))]) * timeline.time_base - 1
        as_it_comes = semi_planar.holds(_SURFACES[pixels], planar_format(pixels)) and not self._deinterlace
        filters = [
            _DOWNLOAD.format(_SURFACES[pixels]),
            *[f"format={pixels}"] * (not as_it_comes),
            *["=".join(DEINTERLACER)] * self._deinterlace,
            *(f"settb={timeline.time_base}", f"select=gte(pts\\,{lowest})", f"setpts=PTS-({lowest})"),
        ]
        arguments = [
            *(
                *_VAAPI,
                "-copyts",
                "-noautorotate",
                *(ffmpeg.seek_to(float(lead)) if lead > timeline.start else ()),
            ),
            *(*self._source, "-vf", ",".join(filters), "-fps_mode", "passthrough"),
            *("-enc_time_base", str(timeline.time_base), "-c:v", "rawvideo", "-f", "nut", "pipe:1"),
        ]
        with (
            ffmpeg.Process(arguments) as self._process,
            suppress(av.FFmpegError),
            # FFmpeg's library reads the pipe itself, straight into each frame and without the GIL.
            av.open(f"pipe:{self._process.pipe.fileno()}", "r", "nut") as pictures,
        ):
            # NUT has no tag for P010, so the decoder is told the format. It copies nothing.
            raw, video = av.CodecContext.create("rawvideo", "r"), pictures.streams.video[0]
            raw.width, raw.height = video.codec_context.width, video.codec_context.height
            raw.pix_fmt = _SURFACES[pixels] if as_it_comes else pixels
            for frame in chain.from_iterable(map(raw.decode, pictures.demux(video))):
                pts = lowest + round((frame.pts or 0) * (frame.time_base or 1) / timeline.time_base)
                yield timeline.number_of(pts), frame
