"""The frame times in an MPEG transport stream's packet headers."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from player.core.frame import Array
from player.media.video.packets import Packets

_SYNC, _PACKET_BYTES = 0x47, 188
_PACKETS_PER_READ = 1 << 15
_WRAP = 1 << 33


def _frames(packets: Array, identifier: int) -> tuple[Array, Array] | None:
    """Stamps and key flags of the frames that start in these rows; None if any lacks its time."""
    opening = packets[(packets[:, 1] & 0x5F == 0x40 | identifier >> 8) & (packets[:, 2] == identifier & 0xFF)]
    adapted = opening[:, 3] & 0x20 != 0
    payload = 4 + np.where(adapted, opening[:, 4].astype(np.intp) + 1, 0)
    if (payload + 14 > _PACKET_BYTES).any():
        return None
    header = np.take_along_axis(opening, payload[:, None] + np.arange(14), axis=1).astype(np.int64).T
    if (header[:3].T != (0, 0, 1)).any() or not (header[7] & 0x80).all():
        return None
    stamps = (
        (header[9] & 0x0E) << 29
        | header[10] << 22
        | header[11] >> 1 << 15
        | header[12] << 7
        | header[13] >> 1
    )
    return stamps, adapted & (opening[:, 4] > 0) & (opening[:, 5] & 0x40 != 0)


def read_packets(file: BinaryIO, identifier: int | None) -> Iterator[Packets]:
    """Yields nothing if the file loses its rhythm of 188 bytes (192 on Blu-ray and in AVCHD)."""
    if identifier is None:
        return
    file.seek(0)
    prefix = 0 if file.read(3 * _PACKET_BYTES)[::_PACKET_BYTES] == bytes([_SYNC] * 3) else 4
    stride = prefix + _PACKET_BYTES
    file.seek(0)
    found = []
    while len(chunk := file.read(stride * _PACKETS_PER_READ)) >= stride:
        packets = np.frombuffer(chunk, np.uint8, len(chunk) // stride * stride).reshape(-1, stride)[
            :, prefix:
        ]
        frames = _frames(packets, identifier)
        if frames is None or (packets[:, 0] != _SYNC).any():
            return
        found.append(frames)
    if found:
        stamps, keys = (np.concatenate(column) for column in zip(*found, strict=True))
        if keys.any():
            steps = (np.diff(stamps, prepend=stamps[0]) + _WRAP // 2) % _WRAP - _WRAP // 2
            yield Packets(stamps[0] + np.cumsum(steps), keys, np.ones(len(keys), bool))
