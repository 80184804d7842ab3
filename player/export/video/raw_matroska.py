"""Writes just enough Matroska to carry raw Y'CbCr pictures, with their times, into FFmpeg."""

import struct
from fractions import Fraction

from player.colour.display import Display
from player.colour.planar import PlanarFormat
from player.colour.primaries import NAMED
from player.core.frame import Size
from player.export.video.hdr_metadata import PLACEHOLDER_LEVELS

SEGMENT, CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
CLUSTER_TIME, BLOCK_GROUP, BLOCK = 0xE7, 0xA0, 0xA1
_OPEN_ENDED = b"\xff"
# The key is the depth and the chroma step.
_FOURCC = {
    (8, (2, 2)): b"I420",
    (10, (2, 2)): b"Y3\x0b\x0a",
    (10, (2, 1)): b"Y3\x0a\x0a",
    (10, (1, 1)): b"Y3\0\x0a",
}


def _element_header(name: int, size: int) -> bytes:
    return name.to_bytes((name.bit_length() + 7) // 8) + (1 << 56 | size).to_bytes(8)


def _element(name: int, *contents: bytes | int) -> bytes:
    data = b"".join(part.to_bytes(8) if isinstance(part, int) else part for part in contents)
    return _element_header(name, len(data)) + data


def _nanoseconds(seconds: Fraction) -> int:
    return round(seconds * 10**9)


def _mastering(display: Display) -> list[bytes]:
    """FFmpeg hands these on to the encoder and to the container."""
    numbers = (*NAMED[display.primaries], display.peak, display.black)
    volume = (_element(0x55D1 + place, struct.pack(">d", number)) for place, number in enumerate(numbers))
    return [
        _element(
            0x55B0,
            _element(0x55BC, PLACEHOLDER_LEVELS[0]),
            _element(0x55BD, PLACEHOLDER_LEVELS[1]),
            _element(0x55D0, *volume),
        )
    ]


def stream_header(size: Size, planar: PlanarFormat, rate: Fraction, display: Display) -> bytes:
    picture = _element(
        0xE0,
        _element(0xB0, size[0]),
        _element(0xBA, size[1]),
        _element(0x2EB524, _FOURCC[planar.depth, planar.chroma_step]),
        *(_mastering(display) if display.hdr else ()),
    )
    track = _element(
        0xAE,
        _element(0xD7, 1),  # TrackNumber
        _element(0x83, 1),  # TrackType
        _element(0x86, b"V_UNCOMPRESSED"),
        _element(0x23E383, _nanoseconds(1 / rate)),  # DefaultDuration
        picture,
    )
    document = _element(0x1A45DFA3, _element(0x4282, b"matroska"))
    nanosecond_clock = _element(0x1549A966, _element(0x2AD7B1, 1))
    return document + SEGMENT + _OPEN_ENDED + nanosecond_clock + _element(0x1654AE6B, track)


def picture_header(start: Fraction, duration: Fraction, picture_bytes: int) -> bytes:
    """Gives what precedes the pixels: a cluster that holds this picture alone."""
    track_time_and_flags = b"\x81\0\0\0"
    block = _element_header(BLOCK, len(track_time_and_flags) + picture_bytes) + track_time_and_flags
    group = _element(0x9B, _nanoseconds(duration)) + block
    content = (
        _element(CLUSTER_TIME, _nanoseconds(start))
        + _element_header(BLOCK_GROUP, len(group) + picture_bytes)
        + group
    )
    return _element_header(int.from_bytes(CLUSTER), len(content) + picture_bytes) + content
