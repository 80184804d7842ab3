"""Probes a video's header and first frame for its size, colour tags and HDR metadata."""

import io
import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import av
from av.sidedata.sidedata import SideDataContainer

from player.core.errors import InputError
from player.core.frame import Size
from player.media.cicp import UNSPECIFIED, Tags
from player.media.container import fraction_of
from player.media.demuxer import UNKNOWN
from player.media.video.interlaced_chroma import has_widened_chroma
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.stream import ELEMENTARY_STREAMS, Stream, check_size

_MAX_PACKETS_TRIED = 5000
_ELEMENTARY_SUFFIXES = (*ELEMENTARY_STREAMS, "264", "265", "h265", "266", "h266", "m2v")
_CREDIBLE_PEAKS = (100, 10_000)  # Outside these cd/m², a tag is unset or in the wrong unit.
# FFmpeg multiplies the pixel aspect by these, as it takes Matroska's display size for that of one eye.
_STEREO_STRETCH = dict.fromkeys(("left_right", "right_left", "col_interleaved_lr", "col_interleaved_rl"), 2.0)
_STEREO_STRETCH |= dict.fromkeys(
    ("top_bottom", "bottom_top", "row_interleaved_lr", "row_interleaved_rl"), 0.5
)


@dataclass(frozen=True)
class StreamProbe:
    size: Size
    pixel_format: str
    pixel_aspect: float
    rate: Fraction  # This is FFmpeg's guess at the nominal frame rate.
    first_pts: int | None
    interlaced: bool
    widened_chroma: bool
    tags: Tags
    side_data: dict[str, bytes]
    # Chroma sample (0, 0) lies here within its luma samples, from 0 to 1 across and down.
    siting: tuple[float, float]
    dolby: tuple[int, int] | None  # It holds the profile, and the kind of base layer.
    crop: tuple[int, int, int, int]  # The container crops so much from the left, top, right and bottom.
    coded_aspect: float  # The bitstream has this pixel aspect, which the container may override.
    container_tags: Tags
    stereo: str | None  # This is Matroska's name for the way in which both eyes are packed into a frame.

    @property
    def peak(self) -> float | None:
        return credible_peak(self.side_data)

    @property
    def display_matrix(self) -> tuple[int, int, int, int]:
        a, b, _, c, d = struct.unpack_from("5i", self.side_data.get("DISPLAYMATRIX", b"").ljust(20, b"\0"))
        return a, b, c, d


def side_data_of(frame: av.VideoFrame) -> dict[str, bytes]:
    # `frame.side_data` would tie the frame into a cycle, and keep its pixels until the next collection.
    entries = SideDataContainer(frame)  # type: ignore[call-arg]
    return {kind.name: bytes(data) for kind, data in entries.items()}


def credible_peak(side_data: dict[str, bytes]) -> float | None:
    """Gives MaxCLL, else the mastering display's peak. Writers leave zeros there, or get the unit wrong."""
    [content] = struct.unpack_from("I", side_data.get("CONTENT_LIGHT_LEVEL", bytes(4)))
    top, unit = struct.unpack_from("2i", side_data.get("MASTERING_DISPLAY_METADATA", bytes(80)), 72)
    peaks = (float(content), top / (unit or 1))
    return next((peak for peak in peaks if _CREDIBLE_PEAKS[0] <= peak <= _CREDIBLE_PEAKS[1]), None)


def _header(video: av.VideoStream) -> bytes:
    """PyAV tells no chroma siting, crop or Dolby Vision profile, but it writes them into Matroska."""
    header = io.BytesIO()
    with suppress(av.FFmpegError, ValueError), av.open(header, "w", "matroska") as output:
        output.add_stream_from_template(video, opaque=True)
        output.start_encoding()
    return header.getvalue()


def _crop(header: bytes, width: int, height: int) -> tuple[int, int, int, int]:
    """Reads Matroska's PixelCrop elements, or MP4's clean aperture, which FFmpeg turns into them."""
    video = header.partition(b"\x63\xa2")[0]  # This part precedes the codec's private data.
    found = re.search(rb"(?s)(?:\x54[\xaa\xbb\xcc\xdd](?:\x81.|\x82..))+", video)
    sides = {
        name: int.from_bytes(a or b)
        for name, a, b in re.findall(rb"(?s)\x54(.)(?:\x81(.)|\x82(..))", found[0] if found else b"")
    }
    left, top, right, bottom = (sides.get(name, 0) for name in (b"\xcc", b"\xbb", b"\xdd", b"\xaa"))
    return (left, top, right, bottom) if left + right < width and top + bottom < height else (0, 0, 0, 0)


def _tags(source: av.VideoFrame | av.VideoCodecContext) -> Tags:
    levels = {1: "limited", 2: "full"}.get(source.color_range)
    return Tags(source.color_primaries, source.color_trc, source.colorspace, levels)


def tags_of(frame: av.VideoFrame, container: Tags) -> Tags:
    own = _tags(frame)
    primaries, transfer, matrix = (
        b if a == UNSPECIFIED else a for a, b in zip(own[:3], container[:3], strict=True)
    )
    return Tags(primaries, transfer, matrix, own.range or container.range)


def probe(stream: Stream) -> StreamProbe:
    header, context = _header(stream.video), stream.video.codec_context
    # In these formats the context's tags are only those of the first frame.
    in_band = stream.format in (*ELEMENTARY_STREAMS, "mpegts", "mpeg")
    outer = Tags() if in_band else _tags(context)
    aspect, rate = float(stream.video.sample_aspect_ratio or 1), fraction_of(stream.video.guessed_rate or 25)
    first = next(stream.decode(islice(stream.all_packets(), _MAX_PACKETS_TRIED)), None)
    if (
        first is None
        and stream.format in ELEMENTARY_STREAMS
        and stream.path.suffix[1:].lower() not in _ELEMENTARY_SUFFIXES
    ):
        raise InputError(stream.path, UNKNOWN)  # With no signature to go by, FFmpeg only guessed.
    if first is None:
        cause = f"has no {stream.codec} frame that can be decoded: it is damaged, cut short or encrypted"
        raise InputError(stream.path, cause + (f" ({stream.last_error})" if stream.last_error else ""))
    check_size(stream.path, first.width, first.height)
    crop = _crop(header, first.width, first.height)
    siting = re.search(rb"\x55\xb7\x81([\1\2])\x55\xb8\x81([\1\2])", header)
    dolby = re.search(rb"(?s)dv[cvw]C\x41\xed\x98..(.).(.)", header)
    coded_aspect = PixelAspectReader().read(first)
    stereo = stream.video.metadata.get("stereo_mode", "mono")
    if stretch := _STEREO_STRETCH.get(stereo):
        # Muxers differ: mkvmerge states the display size of the whole frame, and FFmpeg that of one eye.
        aspect = min(aspect, aspect / stretch, key=lambda each: abs(math.log(each / coded_aspect)))
    if any(crop):
        # Muxers often leave the display size of the whole picture, which FFmpeg takes for the cropped one's.
        width, height = first.width - crop[0] - crop[2], first.height - crop[1] - crop[3]
        uncropped = aspect * (width / height) / (first.width / first.height)
        shapes = (coded_aspect, *(shape * first.height / first.width for shape in (4 / 3, 16 / 9)))
        if abs(aspect / coded_aspect - 1) > 0.002:
            aspect = next((each for each in shapes if abs(uncropped / each - 1) < 0.002), aspect)
    return StreamProbe(
        size=(first.width, first.height),
        pixel_format=first.format.name,
        pixel_aspect=aspect if 0.1 <= aspect <= 10 else 1.0,
        rate=rate,
        first_pts=first.pts,
        interlaced=first.interlaced_frame,
        widened_chroma=has_widened_chroma(first),
        tags=tags_of(first, outer),
        side_data=side_data_of(first),
        siting=((siting[1][0] - 1) / 2, (siting[2][0] - 1) / 2) if siting else (0.0, 0.5),
        dolby=(dolby[1][0] >> 1, dolby[2][0] >> 4) if dolby else None,
        crop=crop,
        coded_aspect=coded_aspect,
        container_tags=outer,
        stereo=None if stereo == "mono" else stereo,
    )
