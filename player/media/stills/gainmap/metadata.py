"""Reads and writes gain map metadata in the ISO 21496-1, Adobe (Ultra HDR) and Apple forms."""

import math
import re
import struct
from dataclasses import dataclass

import numpy as np

from player.colour.primaries import Chromaticities
from player.core.frame import Array

ISO_NAME = b"urn:iso:std:iso:ts:21496:-1\0"
ADOBE_NAMESPACE = b"http://ns.adobe.com/hdr-gain-map/1.0/"
APPLE_NAME = b"urn:com:apple:photo:2020:aux:hdrgainmap"

_MAX_STOPS = 32
_THREE_CHANNELS, _BASE_COLOURS, _ONE_DENOMINATOR = 0x80, 0x40, 0x08
_DENOMINATOR = 1_000_000

Channels = tuple[float, ...]  # It has one value for all, or red, green and blue.


@dataclass(frozen=True)
class GainMap:
    """Defines other = (base + base_offset) × 2^gain − other_offset, with white at 1. Raises `ValueError`."""

    kind: str
    base_stops: float  # Each version is meant for its own headroom.
    other_stops: float
    # The map's lowest code gives so many stops of gain, towards the brighter version.
    least: Channels = (0.0,)
    most: Channels = (0.0,)
    gamma: Channels = (1.0,)
    base_offset: Channels = (0.0,)
    other_offset: Channels = (0.0,)
    base_colours: bool = True  # Otherwise the gain applies in `other_primaries`.
    other_primaries: Chromaticities | None = None

    def __post_init__(self) -> None:
        channels = (self.least, self.most, self.gamma, self.base_offset, self.other_offset)
        numbers = [self.base_stops, self.other_stops, *(number for each in channels for number in each)]
        valid = all(abs(number) <= _MAX_STOPS for number in numbers) and min(self.gamma, default=0) > 0.01
        if not valid or {len(each) for each in channels} - {1, 3}:
            raise ValueError("its numbers are out of range")

    def weight(self, headroom: float) -> float:
        """Says how much of the gain applies for a display whose peak is so many times its white."""
        span = self.other_stops - self.base_stops
        if not span:
            return 0.0
        return math.copysign(min(max((math.log2(max(headroom, 1)) - self.base_stops) / span, 0), 1), span)

    def stops(self, values: Array) -> Array:
        """Gives the gain for channels×H×W of the map's values, from 0 to 1."""
        least, most, gamma = (
            np.array(each, np.float32)[:, None, None] for each in (self.least, self.most, self.gamma)
        )
        if self.kind == "Apple":  # Apple's map is linear in light, and coded with Rec.709's curve.
            share = np.where(values < 0.081, values / 4.5, ((values + 0.099) / 1.099) ** (1 / 0.45))
            return np.log2(1 + (2**most - 1) * share)
        return least + (most - least) * (values if self.gamma == (1,) else values ** (1 / gamma))

    def describe(self) -> str:
        return f"{self.kind}, up to {2 ** max(self.base_stops, self.other_stops):.3g} times white"


def from_iso(data: bytes) -> GainMap:
    oldest_reader, _, flags = struct.unpack_from(">HHB", data)
    if oldest_reader:
        raise ValueError(f"it is of version {oldest_reader}, which is not known")
    count = 2 + 5 * (3 if flags & _THREE_CHANNELS else 1)
    if flags & _ONE_DENOMINATOR:  # This form is from a draft, and libultrahdr still writes it.
        below, *above = struct.unpack_from(f">I{count}i", data, 5)
        pairs = [(each, below) for each in above]
    else:
        pairs = [struct.unpack_from(">iI", data, 5 + 8 * place) for place in range(count)]
    base, other, *rest = (above / below if below else math.inf for above, below in pairs)
    least, most, gamma, base_offset, other_offset = (tuple(rest[place::5]) for place in range(5))
    return GainMap(
        "ISO 21496-1", base, other, least, most, gamma, base_offset, other_offset, bool(flags & _BASE_COLOURS)
    )


def to_iso(gain: GainMap) -> bytes:
    channels = zip(gain.least, gain.most, gain.gamma, gain.base_offset, gain.other_offset, strict=True)
    numbers = [gain.base_stops, gain.other_stops, *(number for channel in channels for number in channel)]
    flags = _BASE_COLOURS | _THREE_CHANNELS * (len(gain.most) == 3)
    fractions = (struct.pack(">iI", round(number * _DENOMINATOR), _DENOMINATOR) for number in numbers)
    return struct.pack(">HHB", 0, 0, flags) + b"".join(fractions)


def _property(xmp: bytes, name: str) -> list[bytes]:
    """Gives an attribute's value, an element's, or those of a list. The prefix is the writer's to choose."""
    word = name.encode()
    found = re.search(rb"(?s):%b\s*=\s*[\"']([^\"']*)|:%b>(.{0,600}?)</[\w.-]+:%b>" % (word, word, word), xmp)
    return re.sub(rb"<[^>]*>|,", b" ", found[1] or found[2] or b"").split() if found else []


def from_adobe(xmp: bytes) -> GainMap:
    def numbers(name: str, *default: float) -> Channels:
        return tuple(map(float, _property(xmp, name))) or default

    version = b"".join(_property(xmp, "Version")).decode("ascii", "replace")
    if not re.fullmatch(r"1(\.\d+)?", version):
        raise ValueError(f"it is of version {version[:10]!r}, which is not known")
    most = numbers("GainMapMax")
    low = numbers("HDRCapacityMin", 0)[0], numbers("OffsetSDR", 1 / 64)
    high = numbers("HDRCapacityMax", max(most, default=0))[0], numbers("OffsetHDR", 1 / 64)
    base, other = (
        (high, low) if b"".join(_property(xmp, "BaseRenditionIsHDR")).lower() == b"true" else (low, high)
    )
    least, gamma = numbers("GainMapMin", 0), numbers("Gamma", 1)
    return GainMap("Ultra HDR or Adobe", base[0], other[0], least, most, gamma, base[1], other[1])


def to_adobe(gain: GainMap) -> str:
    """Writes attributes, which are all that libultrahdr reads, so the channels must share their numbers."""
    numbers = {
        "GainMapMin": gain.least[0],
        "GainMapMax": gain.most[0],
        "Gamma": gain.gamma[0],
        "OffsetSDR": gain.base_offset[0],
        "OffsetHDR": gain.other_offset[0],
        "HDRCapacityMin": gain.base_stops,
        "HDRCapacityMax": gain.other_stops,
    }
    return (
        " ".join(f'hdrgm:{name}="{value:.6f}"' for name, value in numbers.items())
        + ' hdrgm:BaseRenditionIsHDR="False"'
    )


def from_apple(xmp: bytes, stops_in_exif: float | None) -> GainMap:
    headroom = _property(xmp, "HDRGainMapHeadroom")
    stops = math.log2(max(float(headroom[0]), 1)) if headroom else stops_in_exif
    if stops is None:
        raise ValueError("its headroom is missing")
    return GainMap("Apple", 0, stops, most=(stops,))
