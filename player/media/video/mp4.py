"""The sample tables of MP4 and MOV, which time every frame in a few kilobytes."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from player.core.frame import Array
from player.media.video.packets import Packets

_MAX_INDEX_BYTES = 256 << 20
_MAX_SAMPLES = 20_000_000


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The name of each box, and where its content starts and claims to end."""
    while start + 8 <= end:
        file.seek(start)
        header = file.read(16)
        size, content = int.from_bytes(header[:4]), start + 8
        if size == 1:
            size, content = int.from_bytes(header[8:]), start + 16
        elif size == 0:
            size = end - start
        if start + size < content:
            return
        yield header[4:8], content, start + size
        start += size


def _find(file: BinaryIO, span: tuple[int, int], *names: bytes) -> tuple[int, int] | None:
    for name, start, end in _boxes(file, *span):
        if name == names[0] and end <= span[1]:
            return _find(file, (start, end), *names[1:]) if names[1:] else (start, end)
    return None


def _read(file: BinaryIO, span: tuple[int, int], *names: bytes) -> bytes:
    start, end = _find(file, span, *names) or (0, 0)
    file.seek(start)
    return file.read(min(end - start, _MAX_INDEX_BYTES))


def _after_dates(header: bytes) -> int:
    """The field that follows the two dates: a time scale in mvhd and mdhd, the track's number in tkhd."""
    return int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16])


def _table(box: bytes, columns: int) -> Array:
    rows = min(int.from_bytes(box[4:8]), max(len(box) - 8, 0) // (4 * columns))
    return np.frombuffer(box[8 : 8 + 4 * rows * columns], ">i4").astype(np.int64).reshape(rows, columns)


def _expand(runs: Array) -> Array:
    if (runs[:, 0] < 0).any() or runs[:, 0].sum() > _MAX_SAMPLES:
        return runs[:0, 1]
    return np.repeat(runs[:, 1], runs[:, 0])


def _edits(box: bytes) -> list[tuple[int, int]]:
    """Length and media start of each edit that shows something."""
    entry = struct.Struct(">Qq4x" if box[:1] == b"\1" else ">Ii4x")
    count = min(int.from_bytes(box[4:8]), max(len(box) - 8, 0) // entry.size)
    return [
        (length, start) for length, start in entry.iter_unpack(box[8 : 8 + count * entry.size]) if start >= 0
    ]


def _movie_and_track(file: BinaryIO, identifier: int | None) -> tuple[tuple[int, int], tuple[int, int]]:
    """Both are empty spans if there is no such track."""
    movie = _find(file, (0, file.seek(0, 2)), b"moov") or (0, 0)
    for name, start, end in _boxes(file, *movie):
        if name == b"trak" and end <= movie[1]:
            number = _after_dates(_read(file, (start, end), b"tkhd"))
            if identifier in (None, number):
                return movie, (start, end)
    return (0, 0), (0, 0)


def read_packets(file: BinaryIO, identifier: int | None) -> Iterator[Packets]:
    """Yields nothing for fragmented files, several edits or tables that disagree."""
    movie, track = _movie_and_track(file, identifier)
    tables = _find(file, track, b"mdia", b"minf", b"stbl")
    edits = _edits(_read(file, track, b"edts", b"elst"))
    if tables is None or len(edits) > 1 or _find(file, movie, b"mvex"):
        return
    durations = _expand(_table(_read(file, tables, b"stts"), 2))
    offsets = _expand(_table(_read(file, tables, b"ctts"), 2))
    count = int.from_bytes(_read(file, tables, b"stsz")[8:12])
    if not count or len(durations) != count or len(offsets) not in (0, count) or (durations < 0).any():
        return
    stamps = np.cumsum(durations) - durations + (offsets if len(offsets) else 0)
    sync_samples = _table(_read(file, tables, b"stss"), 1)
    keys = np.isin(np.arange(1, count + 1), sync_samples) if len(sync_samples) else np.ones(count, bool)

    shown = np.ones(count, bool)
    movie_scale = _after_dates(_read(file, movie, b"mvhd"))
    if edits and movie_scale:
        length, start = edits[0]
        scale = _after_dates(_read(file, track, b"mdia", b"mdhd"))
        shown = stamps >= start
        if length:
            shown &= stamps < start + (length * scale + movie_scale // 2) // movie_scale
    if shown.any():
        yield Packets(stamps, keys, shown, int(durations[shown][stamps[shown].argmax()]))


def display_matrix(file: BinaryIO, identifier: int | None) -> tuple[int, int, int, int] | None:
    """a, b, c, d of the track's matrix, which shows the stored point (x, y) at (ax + cy, bx + dy)."""
    header = _read(file, _movie_and_track(file, identifier)[1], b"tkhd")
    matrix = header[52:72] if header[:1] == b"\1" else header[40:60]
    return struct.unpack(">ii4xii", matrix) if len(matrix) == 20 else None


def is_cut_short(file: BinaryIO) -> bool:
    size = file.seek(0, 2)
    return any(name in (b"mdat", b"moof") and end > size for name, _, end in _boxes(file, 0, size))
