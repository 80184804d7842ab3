"""Defines the containers and codecs that can be written, and FFmpeg's arguments for each."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

from player.colour.display import STANDARD, Display
from player.colour.planar import PlanarFormat
from player.core.errors import UsageError
from player.core.frame import Size
from player.export.video.hardware_encoders import HardwareEncoder
from player.media import ffmpeg

CODECS = ("h264", "hevc", "av1", "vp9", "prores")
DEFAULT_QUALITY = 75
_HDR_CODECS = ("hevc", "av1", "prores")


@dataclass(frozen=True)
class Container:
    muxer: str
    codecs: tuple[str, ...]  # The first is the default.


CONTAINERS = {
    ".mp4": Container("mp4", ("h264", "hevc", "av1", "vp9")),
    ".m4v": Container("mp4", ("h264", "hevc")),
    ".mov": Container("mov", ("h264", "hevc", "prores")),
    ".mkv": Container("matroska", CODECS),
    ".webm": Container("webm", ("vp9", "av1")),
}

# These are the constant rate factors at quality 0 and at quality 100.
_RATE_FACTORS = {"h264": (46, 4), "hevc": (48, 4), "vp9": (60, 2), "av1": (50, 1)}
# Each encoder has a preset for each speed, from the slowest.
SPEEDS = ("slowest", "slow", "normal", "fast", "fastest")
_PRESETS: dict[str, tuple[str | int, ...]] = {
    "h264": ("slower", "medium", "faster", "veryfast", "ultrafast"),
    "hevc": ("slow", "medium", "fast", "veryfast", "ultrafast"),
    "vp9": (1, 2, 4, 5, "8 -deadline realtime"),
    "av1": (3, 5, 7, 8, "8 -usage realtime"),
}
_PRORES_PROFILES = (
    (90, "4444"),
    (70, "hq"),
    (50, "standard"),
    (25, "lt"),
    (0, "proxy"),
)  # Each applies above its quality.
_SMALLEST_HEVC, _SMALLEST_SVT = 16, 64
_PRIMARIES = {"bt709": "bt709", "p3": "smpte432", "bt2020": "bt2020"}
_TRANSFERS = {"sdr": "bt709", "pq": "smpte2084", "hlg": "arib-std-b67"}


@dataclass(frozen=True)
class Encoding:
    """Describes a combination that can be written. Make one with `choose_encoding`."""

    muxer: str
    codec: str
    depth: int
    quality: int
    display: Display = STANDARD
    final: bool = True
    speed: str = "normal"
    hardware: HardwareEncoder | None = None
    hardware_fault: str = ""  # It says why software encodes, where hardware was asked for.
    rate_cap: tuple[int, int] | None = None  # This is the most bits a second, and the bits of the buffer.

    @property
    def planar(self) -> PlanarFormat:
        chroma_step = (
            (2, 2) if self.codec != "prores" else (1, 1) if self._prores_profile == "4444" else (2, 1)
        )
        return PlanarFormat.for_display(self.display, self.depth, chroma_step)

    @property
    def _prores_profile(self) -> str:
        return next(name for least, name in _PRORES_PROFILES if self.quality > least)

    def stored_size(self, size: Size) -> Size:
        """H.264 and HEVC cannot hold half a chroma sample, and FFmpeg's ProRes encoder garbles one."""
        if self.codec == "prores":
            return size[0] + size[0] % 2, size[1]
        if self.codec not in ("h264", "hevc"):
            return size
        width, height = (max(side + side % 2, _SMALLEST_HEVC if self.codec == "hevc" else 2) for side in size)
        return width, height

    def filters(self) -> list[str]:
        """They only tag the pictures, and hand them to a hardware encoder."""
        primaries = "bt2020" if self.display.hdr else _PRIMARIES[self.display.primaries]
        matrix, transfer = "bt2020nc" if primaries == "bt2020" else "bt709", _TRANSFERS[self.display.transfer]
        return [
            f"setparams=range=tv:colorspace={matrix}:color_primaries={primaries}:color_trc={transfer}",
            "setsar=1",
            *(self.hardware.filters(self.depth) if self.hardware else ()),
        ]

    def video_arguments(self, size: Size, constant_rate: bool) -> list[str]:
        if self.codec == "prores":
            return ["-c:v", "prores_ks", "-profile:v", self._prores_profile]
        worst, best = _RATE_FACTORS[self.codec]
        speed = SPEEDS.index(self.speed)
        rate_factor = round(worst + (best - worst) * self.quality / 100)
        # With reordered frames of unequal length, MP4 gets the duration wrong.
        order = ["-bf", "0"] if self.codec in ("h264", "hevc") and not constant_rate else []
        if self.hardware:
            return [
                *self.hardware.arguments(self.codec, self.depth, self.quality, rate_factor, speed),
                *order,
            ]
        preset = _PRESETS[self.codec][speed]
        svt_takes_it = self.codec == "av1" and all(side % 2 == 0 and side >= _SMALLEST_SVT for side in size)
        if svt_takes_it and ffmpeg_has("encoders", "libsvtav1"):
            # Preset 8 misses a 10-bit flash's level by up to a third. hbd-mds mends that, but crashes.
            encoder = f"libsvtav1 -preset {(3 if self.depth > 8 else 4) + 2 * speed}"
        else:
            encoder = {
                # "stitchable" keeps the stream's header the same in every part, whatever the pictures.
                "h264": f"libx264 -preset {preset} -x264-params stitchable=1",
                "hevc": f"libx265 -preset {preset} -x265-params log-level=error:cbqpoffs=-3:crqpoffs=-3",
                "vp9": f"libvpx-vp9 -b:v 0 -cpu-used {preset} -row-mt 1 -g 240",
                "av1": f"libaom-av1 -b:v 0 -cpu-used {preset} -row-mt 1 -g 240",
            }[self.codec]
        if self.codec == "hevc" and self.display.hdr:  # A television may join the stream at any key frame.
            encoder += ":repeat-headers=1"
        if self.rate_cap:
            encoder += " -maxrate {} -bufsize {}".format(*self.rate_cap)
        return ["-c:v", *encoder.split(), *order, "-crf", str(rate_factor)]

    @property
    def audio_codec(self) -> str:
        """Names the codec for the tracks that are not copied."""
        return "pcm_s24le" if self.codec == "prores" else "libopus" if self.muxer == "webm" else "aac"

    @property
    def intermediate(self) -> "Encoding":
        """Gives the encoding of a file that is copied from afterwards. These containers keep exact times."""
        return replace(self, muxer="mov" if self.codec == "prores" else "mp4", final=False)

    def muxer_options(self, timescale: int) -> dict[str, str]:
        if self.muxer not in ("mp4", "mov"):
            return {"avoid_negative_ts": "disabled"}
        flags = "+faststart" * self.final + "+write_colr"
        return {"video_track_timescale": str(timescale), "movie_timescale": str(timescale), "movflags": flags}

    def muxer_arguments(self, timescale: int) -> list[str]:
        options = [
            word for name, value in self.muxer_options(timescale).items() for word in (f"-{name}", value)
        ]
        apple = self.codec == "hevc" and self.muxer in ("mp4", "mov")  # Its players refuse the other tag.
        return [*["-tag:v", "hvc1"] * apple, *options, "-f", self.muxer]


@functools.cache
def ffmpeg_has(kind: str, name: str) -> bool:
    """Builds of FFmpeg differ between platforms."""
    return f" {name} ".encode() in ffmpeg.run(f"-{kind}")


def is_video_name(path: Path) -> bool:
    return path.suffix.lower() in CONTAINERS


def choose_encoding(
    path: Path,
    codec: str | None = None,
    depth: int | None = None,
    quality: int | None = None,
    display: Display = STANDARD,
    speed: str | None = None,
) -> Encoding:
    """Fills in the defaults for the file's extension. Raises `UsageError`; starts nothing."""
    suffix = path.suffix.lower()
    if suffix not in CONTAINERS:
        raise UsageError(f"{path}: a video's name must end in {', '.join(CONTAINERS)}")
    container = CONTAINERS[suffix]
    for_hdr = [name for name in container.codecs if name in _HDR_CODECS]
    codec = codec or (for_hdr if display.hdr else container.codecs)[0]
    if codec not in CODECS:
        raise UsageError(f"unknown codec {codec!r}; choose one of {', '.join(CODECS)}")
    if codec not in container.codecs:
        fitting = " or ".join(name for name, other in CONTAINERS.items() if codec in other.codecs)
        raise UsageError(f"{path}: {suffix} holds {', '.join(container.codecs)}; for {codec} use {fitting}")
    if display.hdr and codec not in for_hdr:
        raise UsageError(f"HDR is not written as {codec}; in {suffix} use --codec {' or '.join(for_hdr)}")
    if display.hdr and depth not in (None, 10):
        raise UsageError(f"HDR video has 10 bits, not {depth}; leave out --depth")
    depths = (10,) if codec == "prores" or display.hdr else (8, 10)
    if depth not in (None, *depths):
        raise UsageError(f"{codec} is written with {' or '.join(map(str, depths))} bits, not {depth}")
    if quality is not None and not 1 <= quality <= 100:
        raise UsageError(f"quality is from 1 to 100, not {quality}")
    if speed and codec not in _PRESETS:
        raise UsageError(f"{codec} has only one speed; leave out --speed")
    depth, quality = depth or depths[0], quality or DEFAULT_QUALITY
    return Encoding(container.muxer, codec, depth, quality, display, speed=speed or "normal")
