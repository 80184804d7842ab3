"""One short run of FFmpeg that describes a file, lists its first packets and decodes its first frame."""

import re
import stat
import subprocess
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from player.core.errors import InputError
from player.core.frame import MAX_SIDE, Size
from player.media import ffmpeg
from player.media.video import packets, showinfo
from player.media.video.packets import Packets
from player.media.video.showinfo import Report

HEAD_PACKETS = 48

_PATIENCE = 30  # seconds
_UNKNOWN = "is neither a video nor a Radiance, OpenEXR, PFM or float TIFF picture"
_PLAYLIST = "is a playlist or script; open the video files themselves"
_REFUSED_FORMATS = {
    r"tty|bin|xbin|adf|idf": _UNKNOWN,  # FFmpeg would draw the text
    r"image2|\w+_pipe|ico|alias_pix|brender_pix|fits": (
        "is a picture in a format that hdrplay does not read; it reads Radiance, OpenEXR, PFM and float TIFF"
    ),
    r"hls|dash|concat|imf|sdp|avisynth|vapoursynth": _PLAYLIST,
}
_PICTURE_CODECS = ("mjpeg", "png", "bmp", "gif", "webp")
_STREAM = re.compile(r"^\[info\] {1,5}Stream #0:(\d+)(?:\[0x(\w+)\])?\S*: (\w+): (.*)", re.MULTILINE)
_SAMPLE_FORMAT = re.compile(r", (u8|s16|s32|s64|flt|dbl)p?\b")  # known only if a decoder took the stream


@dataclass(frozen=True)
class Source:
    """A file, and how FFmpeg must open it for every run to see the same timestamps."""

    path: Path
    options: tuple[str, ...] = ()
    stream: str = "V:0"  # the first video that is not marked as cover art

    @property
    def video_only(self) -> tuple[str, ...]:
        """Output options."""
        return "-map", f"0:{self.stream}", "-map_metadata", "-1", "-map_chapters", "-1"

    def arguments(self, *options: str, span: tuple[int, int] | None = None) -> list[str]:
        """Input arguments for the file, or for a span of its bytes."""
        location = ffmpeg.local_slice(self.path, *span) if span else ffmpeg.local_input(self.path)
        return ["-copyts", "-noautorotate", *self.options, *options, *location]


@dataclass(frozen=True)
class Stream:
    """One entry of FFmpeg's description of a file."""

    index: int
    identifier: int | None  # the container's own: an MP4 track or an MPEG-TS PID
    kind: str
    summary: str
    details: str  # metadata and side data

    @property
    def codec(self) -> str:
        return re.split(r"[ ,]", self.summary)[0]


@dataclass(frozen=True)
class Probe:
    source: Source
    container: str
    duration: float  # what the header claims, in seconds; 0 if nothing
    video: Stream
    audio: tuple[Stream, ...]
    time_base: Fraction
    rate: Fraction  # FFmpeg's guess at the nominal frame rate
    first: Report
    listing: bytes  # of the first packets

    @cached_property
    def head(self) -> Packets:
        return packets.parse_listing(self.listing, self.time_base, self.may_have_field_packets)

    @property
    def head_is_all(self) -> bool:
        return self.listing.count(b"\n0,") < HEAD_PACKETS

    @property
    def is_broadcast(self) -> bool:
        """MPEG's streams have no index, and their clocks may jump."""
        return self.container in ("mpegts", "mpeg")

    @property
    def may_have_field_packets(self) -> bool:
        return self.video.codec == "h264" and self.interlaced

    @property
    def size(self) -> Size:
        width, height = self.first.field("s").split("x")
        return int(width), int(height)

    @property
    def interlaced(self) -> bool:
        return self.first.field("i") in ("T", "B")

    @property
    def playable_audio(self) -> Stream | None:
        playable = [stream for stream in self.audio if _SAMPLE_FORMAT.search(stream.summary)]
        return min(playable, key=lambda stream: "(default)" not in stream.summary, default=None)


def probe(path: Path) -> Probe:
    _check_file(path)
    source = Source(path.absolute())
    listing, log = _run(source)
    if len(videos := _videos(_streams(log))) > 1 and videos[0].index > min(video.index for video in videos):
        source = replace(source, stream=str(videos[0].index))
        listing, log = _run(source)
    if options := _needed_options(listing, log):
        source = replace(source, options=options)
        listing, log = _run(source)
    container, streams = _container(log), _streams(log)
    video = _video(streams)
    reports = showinfo.reports_in(log)
    clock = re.search(r"config in time_base: ([1-9]\d*/[1-9]\d*), frame_rate: ([1-9]\d*/[1-9]\d*)?", log)
    if cause := _refusal(container, video, log):
        raise InputError(path, cause)
    if not (video and reports and clock):
        raise InputError(path, _failure(container, video, log))
    found = Probe(
        source=source,
        container=container,
        duration=_duration(log),
        video=video,
        audio=tuple(stream for stream in streams if stream.kind == "Audio"),
        time_base=Fraction(clock[1]),
        rate=Fraction(clock[2] or 25),
        first=reports[0],
        listing=listing,
    )
    if max(found.size) > MAX_SIDE:
        raise InputError(path, _too_large(*found.size))
    return found


def _check_file(path: Path) -> None:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(path, "is not a regular file; video is read from files that can be sought in")
        path.open("rb").close()
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    if not status.st_size:
        raise InputError(path, "is empty")


def _run(source: Source) -> tuple[bytes, str]:
    arguments = [
        *source.arguments("-thread_type", "slice", "-max_pixels", str((MAX_SIDE + 64) ** 2)),
        *(*source.video_only, "-frames:v", str(HEAD_PACKETS), *packets.LISTING, "pipe:1"),
        *(*source.video_only, "-frames:v", "1", "-fps_mode", "passthrough"),
        *("-vf", f"trim=end_frame=1,{showinfo.FILTER}", "-f", "null", "-"),
    ]
    try:
        _, listing, log = ffmpeg.capture(arguments, "info", _PATIENCE)
    except subprocess.TimeoutExpired:
        raise InputError(
            source.path, f"gave no picture in {_PATIENCE} s; it may be damaged or encrypted"
        ) from None
    return listing, log.replace("\r\n", "\n")


def _needed_options(listing: bytes, log: str) -> tuple[str, ...]:
    video = _video(_streams(log))
    if video is None:
        return ()
    if video.summary.startswith("none (dav1"):  # Dolby's name for AV1, which FFmpeg does not know
        return "-c:v", "libdav1d"
    # Old containers leave out times that follow from these codecs' simple frame order.
    if video.codec in ("mpeg1video", "mpeg2video") and not packets.parse_listing(listing, Fraction(1)).timed:
        return "-fflags", "+genpts"
    return ()


def _container(log: str) -> str:
    match = re.search(r"Input #0, (\w+)", log)
    return match[1] if match else ""


def _duration(log: str) -> float:
    match = re.search(r"^\[info\]   Duration: (\d+):(\d+):([\d.]+)", log, re.MULTILINE)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]) if match else 0.0


def _streams(log: str) -> list[Stream]:
    description = log.partition("\n[info] Stream mapping:")[0]
    matches = list(_STREAM.finditer(description))
    ends = [match.start() for match in matches[1:]] + [len(description)]
    return [
        Stream(int(m[1]), int(m[2], 16) if m[2] else None, m[3], m[4], description[m.end() : end])
        for m, end in zip(matches, ends, strict=False)
    ]


def _videos(streams: list[Stream]) -> list[Stream]:
    """The likeliest first. Cover art is not always marked, but its codec gives it away."""
    videos = [
        stream for stream in streams if stream.kind == "Video" and "(attached pic)" not in stream.summary
    ]
    return sorted(videos, key=lambda stream: (stream.codec in _PICTURE_CODECS, stream.index))


def _video(streams: list[Stream]) -> Stream | None:
    return next(iter(_videos(streams)), None)


def _too_large(width: int, height: int) -> str:
    return f"is {width}×{height}, over the limit of {MAX_SIDE} pixels a side"


def _refusal(container: str, video: Stream | None, log: str) -> str | None:
    for names, cause in _REFUSED_FORMATS.items():
        if re.fullmatch(names, container):
            return cause
    if re.search(r"Stream group #0:.*Tile Grid", log):
        return "is a tiled HEIF or AVIF picture, which hdrplay does not read"
    size = re.search(r", (\d+)x(\d+)", video.summary) if video else None
    if size and max(int(size[1]), int(size[2])) > MAX_SIDE:
        return _too_large(int(size[1]), int(size[2]))
    return None


def _failure(container: str, video: Stream | None, log: str) -> str:
    if "moov atom not found" in log:
        return "has no index (moov atom): it is cut short, still being written, or not an MP4 or MOV file"
    if re.search(r"not on whitelist|Impossible to open|Unsafe file name|loading first segment", log):
        return _PLAYLIST
    if not container:
        damaged = re.search(r"ended prematurely|error reading header|End of file", log)
        return "is cut short or damaged: its header cannot be read" if damaged else _UNKNOWN
    if video is None:
        return "holds no video"
    if video.codec == "none" or re.search(r"no decoder found|Decoder .* not found", log):
        return f"its video is in a codec that FFmpeg cannot decode: {video.summary.split(',')[0]}"
    reason = "".join(f" ({complaint})" for complaint in ffmpeg.complaints(log)[:1])
    return f"has no {video.codec} frame that can be decoded: it is damaged, cut short or encrypted{reason}"
