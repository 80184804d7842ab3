"""Finds the bytes at which an MPEG transport or program stream's clock jumps or its streams change.

It reads the packet headers itself, since FFmpeg hides both. A small file is read whole. A large one is
sampled, and bisected wherever the time between two samples does not fit the bytes between them.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from player.media.byte_sources import ByteSource
from player.media.tracks import MPEG_CLOCK, MPEG_WRAP
from player.media.transport_stream import aligned_runs, has_valid_crc, payload_of, stream_types

LONGEST_GAP = 10 * MPEG_CLOCK  # A shorter step forward is a dropout, and keeps its time.
READ_WHOLE = 32 << 20

_REORDERING = MPEG_CLOCK  # Times may step back by so much in a stream that gives no decoding times.
_FIRST_SAMPLES, _SAMPLES, _MAX_PROBES = 16, 256, 1500
_LEAF, _SAMPLE_BYTES, _LONGEST_SAMPLE = 1 << 20, 32 << 10, 4 << 20
_ANY_PID = -1
_PACK_HEADER = b"\0\0\1\xba"
_PS_VIDEO = re.compile(
    rb"(?s)\x00\x00\x01\xe0..(?:[\x80-\xbf][\x80-\xff].|\xff{0,16}(?:[\x40-\x7f].)?)([\x21-\x3f].{9})"
)
_DATA_STREAM_TYPES = (0x05, 0x0A, 0x0B, 0x0C, 0x0D, 0x15, 0x86)  # Carousels and cues come and go.


class _Picture(NamedTuple):
    position: int  # A segment that begins with it would start at this byte.
    time: int  # This is the decoding time.
    pid: int
    streams: bytes | None  # These are the programme's stream types and PIDs, if its table has been seen.


def _step(earlier: _Picture, later: _Picture) -> int:
    return (later.time - earlier.time + MPEG_WRAP // 2) % MPEG_WRAP - MPEG_WRAP // 2


def _streams_differ(first: _Picture, second: _Picture) -> bool:
    return first.streams != second.streams and not {first.streams, second.streams} & {None, b"unknown"}


def _timestamp(fields: bytes) -> int:
    """Gives the DTS from a PES header's ten bytes of times, or else the PTS."""
    value = int.from_bytes(fields[5:10] if fields[0] & 0x10 else fields[:5])
    return (value >> 33 & 7) << 30 | (value >> 17 & 0x7FFF) << 15 | value >> 1 & 0x7FFF


class _Scanner:
    def __init__(self, source: ByteSource, transport: bool, pid: int) -> None:
        self._source, self._transport, self._pid = source, transport, pid
        self._probes = 0
        self._tables: dict[bytes, dict[int, bytes]] = {}

    def pictures(self, start: int, stop: int) -> list[_Picture]:
        return self._parse(self._source.read_at(start, stop - start), start)

    def _parse(self, data: bytes, start: int) -> list[_Picture]:
        if not self._transport:
            return [
                _Picture(
                    start + max(data.rfind(_PACK_HEADER, 0, found.start()), 0), _timestamp(found[1]), 0, None
                )
                for found in _PS_VIDEO.finditer(data)
            ]
        found = list(self._in_transport_stream(data, start))
        # The stream has several programmes.
        if sum(a.pid != b.pid for a, b in pairwise(found)) > max(len(found) // 8, 2):
            pids = Counter(each.pid for each in found)
            pid = self._pid if self._pid in pids else pids.most_common(1)[0][0]
            found = [each for each in found if each.pid == pid]
        return found

    def sample(self, position: int) -> _Picture | None:
        """Gives a picture soon after that byte: the first whose programme table has been seen."""
        self._probes += 1
        data, found = b"", []
        while len(data) < _LONGEST_SAMPLE:
            if not (more := self._source.read_at(position + len(data), max(len(data) // 2, _SAMPLE_BYTES))):
                break
            found = self._parse(data := data + more, position)
            own = [each for each in found if each.pid in (self._pid, 0) or len(data) > _LEAF]
            if known := [each for each in own if each.streams or not self._transport]:
                return known[0]
        return next(iter(found), None)

    def between(self, first: _Picture, last: _Picture, ticks_per_byte: float, spacing: int) -> list[int]:
        """Lists the joins between two pictures. Samples need not be closer than `spacing` bytes."""
        length, step = last.position - first.position, _step(first, last)
        expected = length * ticks_per_byte
        too_long = step > max(LONGEST_GAP, 1.5 * expected)
        too_short = step <= 0 or (expected > LONGEST_GAP / 5 and step < expected / 3)
        suspect = too_long or too_short or _streams_differ(first, last)
        if not suspect and (step < LONGEST_GAP / 2 or length < 2 * spacing):
            return []
        middle = (
            self.sample(first.position + length // 2)
            if length > _LEAF and self._probes < _MAX_PROBES
            else None
        )
        if middle and first.position < middle.position < last.position:
            halves = (first, middle), (middle, last)
            return [join for half in halves for join in self.between(*half, ticks_per_byte, spacing)]
        if not suspect or length > (READ_WHOLE if self._probes < _MAX_PROBES else _LEAF):
            return []
        pictures = self.pictures(first.position, last.position + 8 * _SAMPLE_BYTES)
        found = _joins([each._replace(streams=each.streams or first.streams) for each in pictures])
        return [join for join in found if join <= last.position]

    def _in_transport_stream(self, data: bytes, origin: int) -> Iterator[_Picture]:
        streams: dict[int, bytes] = {}
        for start, size, packets in aligned_runs(data):
            pids, tables_at = (packets[:, 1].astype(np.int32) & 0x1F) << 8 | packets[:, 2], None
            # These are the undamaged starts of units.
            for row in np.flatnonzero(packets[:, 1] & 0xC0 == 0x40).tolist():
                payload, pid = payload_of(packets[row].tobytes()), int(pids[row])
                if pid == 0:
                    tables_at = row
                elif payload[:2] == b"\0\2":
                    streams |= self._streams_by_pid(payload[1:])
                elif (
                    payload[:3] == b"\0\0\1"
                    and len(payload) > 18
                    and payload[7] & 0x80
                    and (payload[3] & 0xF0 == 0xE0)
                ):
                    # A segment starts with its tables, unless they came in the middle of a picture.
                    clean = tables_at is not None and pid not in pids[tables_at:row]
                    position = origin + start + size * (tables_at if clean and tables_at is not None else row)
                    yield _Picture(
                        position - 4 * (size == 192),
                        _timestamp(payload[9:19]),
                        pid,
                        streams.get(pid, streams.get(_ANY_PID)),
                    )
                    tables_at = None

    def _streams_by_pid(self, section: bytes) -> dict[int, bytes]:
        # This happens on a disc with many tracks, which never change.
        if (streams := stream_types(section)) is None:
            return {_ANY_PID: b"unknown"}
        if section not in self._tables:
            streams = streams if has_valid_crc(section) else {}
            listed = repr(sorted(each for each in streams.items() if each[1] not in _DATA_STREAM_TYPES))
            self._tables[section] = dict.fromkeys(streams, listed.encode())
        return self._tables[section]


def _joins(pictures: list[_Picture]) -> list[int]:
    steps = [_step(*pair) for pair in pairwise(pictures)]
    reordered = sum(-_REORDERING < step < 0 for step in steps) > max(len(steps) // 6, 1)

    def jumps(step: int) -> bool:
        return not -_REORDERING * reordered <= step <= LONGEST_GAP

    joins, last = [], None
    for picture, following in zip(pictures, [*pictures[1:], None], strict=False):
        if last and (jumps(_step(last, picture)) or _streams_differ(last, picture)):
            one_bad_time = (
                following and jumps(_step(picture, following)) and not jumps(_step(last, following))
            )
            if one_bad_time:
                continue
            joins.append(picture.position)
        last = picture
    return joins


def find_joins(source: ByteSource, transport: bool, pid: int, sparingly: bool, start: int = 0) -> list[int]:
    """Gives byte positions after `start`, rising. `pid` is the video's. `sparingly` is for a slow source."""
    scanner, size = _Scanner(source, transport, pid), source.size
    if size - start <= (2 * _LEAF if sparingly else READ_WHOLE):
        return _joins(scanner.pictures(start, size))
    spacing = max((size - start) // _SAMPLES, 4 * _LEAF if sparingly else _LEAF // 4)
    tails = (scanner.pictures(max(size - count, 0), size) for count in (_LEAF // 4, _LEAF, _LONGEST_SAMPLE))
    places = range(start, size, max((size - start) // _FIRST_SAMPLES, spacing))
    found = {*filter(None, map(scanner.sample, places)), *next(filter(None, tails), [])[-1:]}
    pairs = list(pairwise(sorted(found, key=lambda each: each.position)))
    rates = [_step(a, b) / (b.position - a.position) for a, b in pairs if b.position > a.position]
    rates = [rate for rate in rates if rate > 0] or [0]
    usual = median(rates) if len(rates) >= 8 else min(rates)  # With so few, the median may span a jump.
    return sorted({join for pair in pairs for join in scanner.between(*pair, usual, spacing)})
