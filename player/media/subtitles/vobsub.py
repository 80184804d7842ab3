"""Decodes DVD subpictures. PyAV would, but keeps the palette to itself."""

import re
import struct

import numpy as np

from player.core.frame import Array, Size
from player.media.subtitles.cues import BadCue, Bitmap

_START, _FORCED_START, _STOP, _COLOURS, _OPACITIES, _AREA, _FIELDS = 1, 0, 2, 3, 4, 5, 6
_ARGUMENT_BYTES = {_COLOURS: 2, _OPACITIES: 2, _AREA: 6, _FIELDS: 4}
_TICK = 1024 / 90_000
_RUN = re.compile(r"[4-9a-f]|[1-3].|0[4-9a-f].|0...")  # It matches hexadecimal digits.
# These are the background, the letters and two edges.
_WITHOUT_PALETTE = ((0, 0, 0), (255, 255, 255), (0, 0, 0), (128, 128, 128))


def _field(data: bytes, width: int, height: int) -> Array:
    digits, place, rows = data.hex(), 0, bytearray()
    for _ in range(height):
        left = width
        while left:
            if not (run := _RUN.match(digits, place)):
                raise BadCue
            count, colour = divmod(int(run[0], 16), 4)
            count, place = min(count or left, left), run.end()
            rows += bytes([colour]) * count
            left -= count
        place += place % 2
    return np.frombuffer(rows, np.uint8).reshape(height, width)


def _commands(data: bytes) -> dict[int, tuple[float, bytes]]:
    """Gives the time and argument of the first of each kind."""
    commands: dict[int, tuple[float, bytes]] = {}
    previous, sequence = -1, int.from_bytes(data[2:4])
    while sequence > previous:
        place, previous = sequence + 4, sequence
        delay, sequence = struct.unpack_from(">HH", data, sequence)
        while (command := data[place]) <= _FIELDS:
            size = _ARGUMENT_BYTES.get(command, 0)
            commands.setdefault(command, (delay * _TICK, data[place + 1 : place + 1 + size]))
            place += 1 + size
    return commands


class VobSubDecoder:
    def __init__(self, header: str, video: Size) -> None:
        size = re.search(r"(?m)^size:\s*([1-9]\d{1,3})x([1-9]\d{1,3})", header)
        self._canvas = (int(size[1]), int(size[2])) if size else (720, 576 if video[1] == 576 else 480)
        palette = re.search(r"(?m)^palette:(.*)", header)
        self._palette = [
            tuple(bytes.fromhex(c)) for c in re.findall(r"[\da-fA-F]{6}", palette[1] if palette else "")
        ]
        self._pending = b""

    def feed(self, data: bytes) -> tuple[float, float | None, Bitmap] | None:
        """Gives a complete picture, and how long after its packet it appears and goes."""
        data, self._pending = self._pending + data, b""
        if len(data) < int.from_bytes(data[:2]):
            self._pending = data
            return None
        try:
            commands = _commands(data)
            start = (commands.get(_START) or commands.get(_FORCED_START) or (0.0,))[0]
            return start, commands[_STOP][0] if _STOP in commands else None, self._bitmap(data, commands)
        except (struct.error, LookupError, ValueError):
            raise BadCue from None

    def _bitmap(self, data: bytes, commands: dict[int, tuple[float, bytes]]) -> Bitmap:
        area, colours, opacities = (commands[name][1].hex() for name in (_AREA, _COLOURS, _OPACITIES))
        left, right, top, bottom = (int(area[at : at + 3], 16) for at in range(0, 12, 3))
        indices = np.empty((bottom - top + 1, right - left + 1), np.uint8)
        for parity, start in enumerate(struct.unpack(">HH", commands[_FIELDS][1])):
            indices[parity::2] = _field(data[start:], indices.shape[1], len(indices[parity::2]))
        palette = np.zeros((256, 4))
        for index, (colour, opacity) in enumerate(zip(colours[::-1], opacities[::-1], strict=True)):
            codes = self._palette[int(colour, 16)] if len(self._palette) >= 16 else _WITHOUT_PALETTE[index]
            palette[index] = [*np.divide(codes, 255), int(opacity, 16) / 15]
        return Bitmap(left, top, indices, palette, self._canvas, _FORCED_START in commands)
