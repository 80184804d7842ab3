"""AVI's index, which lists every packet in decoding order, one tick apart."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from player.media.video.packets import Packets

_ENTRY = np.dtype([("stream", "S2"), ("kind", "S2"), ("flags", "<u4"), ("offset", "<u4"), ("size", "<u4")])
_KEY = 0x10


def _chunk(file: BinaryIO, position: int) -> tuple[bytes, int]:
    """Its name, and where it ends."""
    file.seek(position)
    header = file.read(8)
    return header[:4], position + 8 + int.from_bytes(header[4:], "little")


def is_cut_short(file: BinaryIO) -> bool:
    end = _chunk(file, 0)[1]
    return file.seek(0, 2) < end < 0xFFFFFFFF  # a writer that cannot seek back leaves the largest size


def read_packets(file: BinaryIO, identifier: int | None) -> Iterator[Packets]:
    """Yields each video stream; nothing for a file over a gigabyte, of which this indexes only the start."""
    position, size = 12, file.seek(0, 2)
    while position < size == _chunk(file, 0)[1]:
        name, end = _chunk(file, position)
        if name == b"idx1" and end <= size:
            entries = np.frombuffer(file.read((end - position - 8) // 16 * 16), _ENTRY)
            entries = entries[(entries["kind"] == b"dc") | (entries["kind"] == b"db")]
            for stream in np.unique(entries["stream"].view("<u2")):
                own = entries[entries["stream"].view("<u2") == stream]
                stamps = np.flatnonzero(own["size"])  # an empty packet lets the frame before stay
                if len(stamps):
                    yield Packets(stamps, own["flags"][stamps] & _KEY != 0, np.ones(len(stamps), bool))
        position = end + end % 2
