"""Reads the boxes of ISO base media files, in which HEIF and JPEG XL keep their parts."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

_MAX_BOXES = 100_000


def boxes(file: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Yields each box's name, and where its contents start and end."""
    for _ in range(_MAX_BOXES):
        if start + 8 > end:
            return
        file.seek(start)
        (size, name), header = struct.unpack(">I4s", file.read(8)), 8
        if size == 1:
            size, header = int.from_bytes(file.read(8)), 16
        if 0 < size < header:
            return
        following = min(start + size, end) if size else end
        yield name, min(start + header, following), following
        start = following
