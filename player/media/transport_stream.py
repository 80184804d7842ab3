"""Reads the packets and programme tables of an MPEG transport stream, which PyAV does not expose."""

from collections.abc import Iterator

import numpy as np

from player.core.frame import Array
from player.media.byte_sources import ByteSource

_TS_PACKET, _SYNC = 188, 0x47
_PROGRAMME_MAP = 2  # This is the table's ID.
# Broadcasters repeat each table twice a second, and a whole multiplex carries about 5 MB in a second.
_SEARCHED_BYTES = (64 << 10, 1 << 20, 8 << 20)


def aligned_runs(data: bytes) -> Iterator[tuple[int, int, Array]]:
    """Yields each run of whole packets with its start and spacing, since files are cut at any byte."""
    everything, place = np.frombuffer(data, np.uint8), 0
    while (place := data.find(_SYNC, place)) >= 0:
        sizes = (size for size in (188, 192, 204) if data[place : place + 5 * size : size] == b"G" * 5)
        if size := next(sizes, None):
            syncs = everything[place : len(data) - _TS_PACKET + 1 : size] == _SYNC
            count = len(syncs) if syncs.all() else int(syncs.argmin())
            yield (
                place,
                size,
                np.lib.stride_tricks.as_strided(everything[place:], (count, _TS_PACKET), (size, 1)),
            )
            place += (count - 1) * size
        place += 1


def stream_types(section: bytes) -> dict[int, int] | None:
    """Gives the type of each PID in a program map table. It gives None if the section is not all there."""
    end = 3 + (int.from_bytes(section[1:3]) & 0xFFF) - 4
    if not 12 <= end <= len(section):
        return None
    streams, place = {}, 12 + (int.from_bytes(section[10:12]) & 0xFFF)
    while place + 5 <= end:
        streams[int.from_bytes(section[place + 1 : place + 3]) & 0x1FFF] = section[place]
        place += 5 + (int.from_bytes(section[place + 3 : place + 5]) & 0xFFF)
    return streams


def has_valid_crc(section: bytes) -> bool:
    """A table that reception has damaged must not count as a change."""
    crc = 0xFFFFFFFF
    for byte in section[: 3 + (int.from_bytes(section[1:3]) & 0xFFF)]:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x04C11DB7 if crc >> 31 else 0)) & 0xFFFFFFFF
    return crc == 0


def payload_of(packet: bytes) -> bytes:
    return packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]


def _programme_maps(data: bytes) -> Iterator[frozenset[int]]:
    """Gives the PIDs in each program map table. A table may span packets, and a packet may hold several."""
    unfinished: dict[int, bytes] = {}
    for _, _, packets in aligned_runs(data):
        for row in packets:
            pid, starts = int.from_bytes(row[1:3].tobytes()) & 0x1FFF, row[1] & 0x40
            if not (starts or pid in unfinished) or not (payload := payload_of(row.tobytes())):
                continue
            earlier, pointer = unfinished.pop(pid, b""), 1 + payload[0]
            for held in (earlier + payload[1:pointer], payload[pointer:]) if starts else (earlier + payload,):
                while held and held[0] == _PROGRAMME_MAP:
                    length = 3 + (int.from_bytes(held[1:3]) & 0xFFF)
                    if len(held) < length:
                        unfinished[pid] = held
                        break
                    if has_valid_crc(held):
                        yield frozenset(stream_types(held) or ())
                    held = held[length:]


def programme_of(source: ByteSource, start: int, pid: int) -> frozenset[int]:
    """Gives the PIDs of the first programme after that byte that holds `pid`, if a table lists it."""
    for count in _SEARCHED_BYTES:
        if found := next(
            (pids for pids in _programme_maps(source.read_at(start, count)) if pid in pids), None
        ):
            return found
    return frozenset()
