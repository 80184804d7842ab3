"""Decodes Blu-ray's Presentation Graphic Stream. PyAV would, but keeps the palette to itself."""

import re
import struct

import numpy as np

from player.colour.ycbcr import ycbcr_to_rgb
from player.core.frame import Array
from player.media.subtitles.cues import BadCue, Bitmap

_PALETTE, _OBJECT, _COMPOSITION, _END = 0x14, 0x15, 0x16, 0x80
_LARGEST_SIDE = 4096
_RUN = re.compile(rb"(?s)([^\0]+)|\0([\0-\x3f]|[\x40-\xbf].|[\xc0-\xff]..)")


def _indices(data: bytes) -> Array:
    width, height = struct.unpack_from(">HH", data)
    if not (0 < width <= _LARGEST_SIDE and 0 < height <= _LARGEST_SIDE):
        raise BadCue
    rows, row = list[bytes](), bytearray()
    for literal, code in (run.groups() for run in _RUN.finditer(data, 4)):
        if code == b"\0":
            rows.append(bytes(row[:width].ljust(width, b"\0")))
            row.clear()
            if len(rows) == height:
                return np.frombuffer(b"".join(rows), np.uint8).reshape(height, width)
        elif literal:
            row += literal
        elif len(row) < width:
            count = int.from_bytes(code[:2]) & 0x3FFF if code[0] & 0x40 else code[0] & 0x3F
            row += (code[-1:] if code[0] & 0x80 else b"\0") * count
    raise BadCue


class PgsDecoder:
    """Takes packets in order: a picture may reuse the objects and palettes of earlier ones."""

    def __init__(self, wide: bool, forced_only: bool = False) -> None:
        self._wide, self._forced_only = wide, forced_only
        self._palettes: dict[int, Array] = {}
        self._objects: dict[bytes, bytes] = {}
        self._composition: tuple[float, bytes] | None = None

    def feed(self, seconds: float, data: bytes) -> tuple[float, list[Bitmap]] | None:
        """Once a picture is complete, gives its time and all that is on screen from then on."""
        place, result = 0, None
        try:
            while place < len(data):
                kind, size = struct.unpack_from(">BH", data, place)
                body, place = data[place + 3 : place + 3 + size], place + 3 + size
                if kind == _COMPOSITION:
                    self._composition = seconds, body
                    if body[7] & 0x80:  # A new epoch starts.
                        self._objects, self._palettes = {}, {}
                elif kind == _PALETTE:
                    entries = np.frombuffer(body, np.uint8, (len(body) - 2) // 5 * 5, 2).reshape(-1, 5)
                    self._palettes.setdefault(body[0], np.zeros((256, 4)))[entries[:, 0]] = entries[:, 1:]
                elif kind == _OBJECT:
                    first, name = body[3] & 0x80, body[:2]
                    self._objects[name] = body[7:] if first else self._objects.get(name, b"") + body[4:]
                elif kind == _END and self._composition:
                    result, self._composition = (
                        (self._composition[0], self._shown(self._composition[1])),
                        None,
                    )
        except (struct.error, IndexError, ValueError):
            raise BadCue from None
        return result

    def _shown(self, composition: bytes) -> list[Bitmap]:
        width, height, palette, count = struct.unpack_from(">HH5xBB", composition)
        if not (width and height):
            raise BadCue
        bitmaps, place = [], 11
        for _ in range(min(count, 2)):
            name, flags, x, y = struct.unpack_from(">2sxBHH", composition, place)
            cropped, forced = flags & 0x80, bool(flags & 0x40)
            crop = struct.unpack_from(">4H", composition, place + 8) if cropped else (0, 0, None, None)
            place += 16 if cropped else 8
            if self._forced_only and not forced:
                continue
            # Any that are missing came before a seek.
            if name in self._objects and palette in self._palettes:
                indices = _indices(self._objects[name])[crop[1] :, crop[0] :][: crop[3], : crop[2]]
                bitmaps.append(Bitmap(x, y, indices, self._colours(palette, height), (width, height), forced))
        return bitmaps

    def _colours(self, palette: int, height: int) -> Array:
        luma, red, blue, opacity = self._palettes[palette].T
        signal = np.column_stack([(luma - 16) / 219, (blue - 128) / 224, (red - 128) / 224])
        matrix = ycbcr_to_rgb("bt2020" if self._wide else "bt709" if height > 576 else "bt601")
        return np.column_stack([np.clip(signal @ matrix.T, 0, 1), opacity / 255])
