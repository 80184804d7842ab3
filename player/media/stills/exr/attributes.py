"""Spells out the attributes of an OpenEXR header, for people to read."""

import struct

from player.core.timecode import unpack_timecode
from player.media.stills.exr.structure import ExrPart, decode_text

# `info` has lines of its own for these, and the last two only say how the file is laid out.
_SHOWN_ELSEWHERE = {"channels", "compression", "dataWindow", "displayWindow", "lineOrder", "chunkCount"}
# Each type of attribute is a row of numbers with this `struct` code.
_NUMBERS = {
    **dict.fromkeys(("int", "v2i", "v3i", "box2i", "keycode"), "i"),
    **dict.fromkeys(("float", "v2f", "v3f", "box2f", "m33f", "m44f", "chromaticities", "floatvector"), "f"),
    **dict.fromkeys(("double", "v2d", "v3d", "m33d", "m44d"), "d"),
}


def spelt_attributes(part: ExrPart) -> dict[str, str]:
    return {name: _spelt(part, name) for name in part.attributes if name not in _SHOWN_ELSEWHERE}


def _spelt(part: ExrPart, name: str) -> str:
    kind, value = part.attributes[name]
    if kind == "string":
        return decode_text(value)
    if kind == "stringvector":
        return ", ".join(_strings(value))
    if (code := _NUMBERS.get(kind)) and len(value) % struct.calcsize(code) == 0:
        form = {"i": "d", "f": ".7g", "d": ".15g"}[code]
        return " ".join(format(number, form) for (number,) in struct.iter_unpack(f"<{code}", value))
    if fraction := part.numbers(name, "rational", "<iI"):
        return "{}/{}".format(*fraction)
    if tiles := part.numbers(name, "tiledesc", "<IIx"):
        return "{}×{}".format(*tiles)
    packed = part.numbers(name, "timecode", "<I4x")
    return (packed and unpack_timecode(packed[0])) or f"({kind}, {len(value):,} bytes)"


def _strings(value: bytes) -> list[str]:
    found, start = [], 0
    while start + 4 <= len(value):
        end = start + 4 + int.from_bytes(value[start : start + 4], "little")
        found.append(decode_text(value[start + 4 : end]))
        start = end
    return found
