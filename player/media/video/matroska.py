"""The block headers of Matroska and WebM, which have no table of frames."""

import mmap
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from player.core.frame import Array
from player.media.video.packets import Packets

SEGMENT, CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
CLUSTER_TIME, SIMPLE_BLOCK, BLOCK_GROUP, BLOCK = 0xE7, 0xA3, 0xA0, 0xA1

_LENGTH = np.array([9 - first.bit_length() for first in range(256)])  # of a number, by its first byte
_MAX_ELEMENTS_PER_CLUSTER = 20_000


def _element(file: BinaryIO, position: int) -> tuple[bytes, int, int | None]:
    """Name, start and end of the content. The end is None where the writer left it open."""
    file.seek(position)
    header = file.read(12).ljust(20, b"\0")
    name_length = 9 - header[0].bit_length()
    length = 9 - header[name_length].bit_length()
    unknown = (1 << 7 * length) - 1
    size = int.from_bytes(header[name_length : name_length + length]) & unknown
    start = position + name_length + length
    return header[:name_length], start, None if size == unknown or name_length > 4 else start + size


def _segment(file: BinaryIO) -> tuple[int, int | None]:
    name, start, end = _element(file, _element(file, 0)[2] or 0)
    return (start, end) if name == SEGMENT else (0, None)


def is_cut_short(file: BinaryIO) -> bool:
    return (_segment(file)[1] or 0) > file.seek(0, 2)


def _clusters(file: BinaryIO) -> list[tuple[int, int]]:
    """Empty unless the whole file is in order."""
    position, segment_end = _segment(file)
    if segment_end is None or segment_end != file.seek(0, 2):
        return []
    clusters = []
    while position < segment_end:
        name, start, end = _element(file, position)
        if end is None or end > segment_end:
            return []
        if name == CLUSTER:
            clusters.append((start, end))
        position = end
    return clusters


def _numbers(data: Array, positions: Array, lengths: Array) -> Array:
    """Big-endian integers of up to eight bytes."""
    values = np.zeros(len(positions), np.int64)
    for offset in range(min(int(lengths.max(initial=0)), 8)):
        values = np.where(offset < lengths, values << 8 | data.take(positions + offset, mode="clip"), values)
    return values


def _walk(data: Array, clusters: list[tuple[int, int]]) -> Array | None:
    """Rows of position, cluster time and kind for every block.

    All clusters advance by one element at a time, so the loop is as long as a cluster, not as the file.
    """
    positions, ends = np.array(clusters).T
    times = np.zeros(len(positions), np.int64)
    found = []
    for _ in range(_MAX_ELEMENTS_PER_CLUSTER):
        names = data.take(positions, mode="clip")
        size_at = positions + _LENGTH[names]
        lengths = _LENGTH[data.take(size_at, mode="clip")]
        sizes = _numbers(data, size_at, lengths) & ((1 << 7 * np.minimum(lengths, 8)) - 1)
        starts = size_at + lengths
        if (names < 0x10).any() or (starts + sizes > ends).any():
            return None
        if (timing := names == CLUSTER_TIME).any():
            times[timing] = _numbers(data, starts[timing], sizes[timing])
        found.append(np.stack([starts, times, names])[:, (names == SIMPLE_BLOCK) | (names == BLOCK)])
        positions = np.where(names == BLOCK_GROUP, starts, starts + sizes)
        going = positions < ends
        positions, ends, times = positions[going], ends[going], times[going]
        if not len(positions):
            blocks = np.concatenate(found, axis=1)
            return blocks[:, blocks[0].argsort()]
    return None


def read_packets(file: BinaryIO, identifier: int | None) -> Iterator[Packets]:
    """Yields every track, since FFmpeg does not tell their numbers; nothing if the file is damaged."""
    clusters = _clusters(file)
    if not clusters:
        return
    data = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    blocks = _walk(data, clusters)
    if blocks is None:
        return
    starts, times, names = blocks
    tracks, high, low, flags = (data.take(starts + offset, mode="clip") for offset in range(4))
    stamps = times + high.view(np.int8).astype(np.int64) * 256 + low
    keys = (flags & 0x80 != 0) | (names == BLOCK)  # only a hint: a seek checks where it lands
    for track in np.flatnonzero(np.bincount(tracks)):
        own = tracks == track
        if not (flags[own] & 0x06).any():  # laced blocks hold several frames
            yield Packets(stamps[own], keys[own], np.ones(own.sum(), bool))
