"""Reads the few Exif tags that decide how a photograph looks. Damaged ones count as absent."""

import struct
from contextlib import suppress
from dataclasses import dataclass

_MAKE, _ORIENTATION, _EXIF_DIRECTORY, _MAKER_NOTE = 0x10F, 0x112, 0x8769, 0x927C
_APPLE_NOTE, _APPLE_KIND, _APPLE_GAIN = b"Apple iOS\0", 33, 48
_SHORT, _RATIONAL, _SIGNED_RATIONAL = 3, 5, 10


def directory(data: bytes, start: int, order: str) -> dict[int, tuple[int, float]]:
    """Reads a TIFF directory: where each tag's value field is, and the number or offset in it."""
    entries = {}
    with suppress(struct.error):
        for index in range(struct.unpack_from(f"{order}H", data, start)[0]):
            place = start + 2 + 12 * index
            tag, kind, _, value = struct.unpack_from(f"{order}HHII", data, place)
            if kind == _SHORT:
                [value] = struct.unpack_from(f"{order}H", data, place + 8)
            elif kind in (_RATIONAL, _SIGNED_RATIONAL) and value + 8 <= len(data):
                above, below = struct.unpack_from(f"{order}2i", data, value)
                value = above / (below or 1)
            entries[tag] = place + 8, value
    return entries


@dataclass(frozen=True)
class Exif:
    orientation: int = 1
    from_camera: bool = False
    apple_stops: float | None = None  # Apple's gain map has this headroom.
    data: bytes = b""  # All of the Exif is kept, for copying.

    @classmethod
    def parse(cls, data: bytes) -> "Exif":
        data = data.removeprefix(b"Exif\0\0")
        order = "<" if data[:2] == b"II" else ">"

        def values(source: bytes, start: float, order: str) -> dict[int, float]:
            return {tag: value for tag, (_, value) in directory(source, max(int(start), 0), order).items()}

        first = values(data, int.from_bytes(data[4:8], "little" if order == "<" else "big"), order)
        second = values(data, first.get(_EXIF_DIRECTORY, len(data)), order)
        note = data[int(second.get(_MAKER_NOTE, len(data))) :]
        apple = values(note, 14, ">") if note.startswith(_APPLE_NOTE) else {}
        stops = _apple_stops(apple[_APPLE_KIND], apple.get(_APPLE_GAIN, 0)) if _APPLE_KIND in apple else None
        return cls(int(first.get(_ORIENTATION, 1)), _MAKE in first, stops, data)


def _apple_stops(kind: float, gain: float) -> float:
    """Follows Apple's "Applying Apple HDR effect to your photos"."""
    if kind < 1:
        return max(1.8 - 20 * gain if gain <= 0.01 else 1.601 - 0.101 * gain, 0)
    return max(3.0 - 70 * gain if gain <= 0.01 else 2.303 - 0.303 * gain, 0)
