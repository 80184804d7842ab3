"""Measures content light levels (MaxCLL and MaxFALL) on finished PQ or HLG pictures."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from player.colour import primaries
from player.colour.display import Display
from player.colour.transfer import hlg_gain, hlg_signal, linearise, pq_encode
from player.core.frame import Array, Transfer

_BAND_PIXELS = 1 << 16
_HLG_SCALE = 10_000  # This keeps HLG's darkest values within a half float's reach.


class ContentLightLevels(NamedTuple):
    """The levels are in cd/m², of each pixel's largest channel (CTA-861.3)."""

    brightest: float = 0.0  # MaxCLL
    average: float = 0.0  # MaxFALL

    def joined(self, other: "ContentLightLevels") -> "ContentLightLevels":
        return ContentLightLevels(max(self.brightest, other.brightest), max(self.average, other.average))

    def rounded(self) -> tuple[int, int]:
        """Rounds up, and never to 0, which would mean unknown."""
        return max(math.ceil(self.brightest - 0.1), 1), max(math.ceil(self.average - 0.1), 1)


@lru_cache(maxsize=2)
def _linear_table(transfer: str) -> Array:
    return linearise(np.linspace(0, 1, 1 << 16), Transfer(transfer)).astype(np.float32)


@lru_cache(maxsize=2)
def _code_table(transfer: str) -> Array:
    """Makes a table that is indexed by a half float's bits."""
    light = np.nan_to_num(np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(float)).clip(0, 10_000)
    return np.rint(65535 * (pq_encode(light) if transfer == "pq" else hlg_signal(light / _HLG_SCALE))).astype(
        "u2"
    )


def _bands(pixels: Array) -> list[slice]:
    step = max(_BAND_PIXELS // pixels.shape[1], 1)
    return [slice(top, top + step) for top in range(0, len(pixels), step)]


def light_in(pixels: Array, display: Display) -> Array:
    """Converts 16-bit RGB or RGBA codes to H×W×3 in cd/m², in the display's primaries."""
    light = _linear_table(display.transfer)[pixels[..., :3]]
    if display.transfer == "hlg":
        light *= hlg_gain(light @ display.luminance_weights.astype(np.float32), display.peak)[..., None]
    return light


def levels_of(pixels: Array, display: Display) -> ContentLightLevels:
    brightest = total = 0.0
    for band in (pixels[rows] for rows in _bands(pixels)):
        values = band if display.transfer == "pq" else light_in(band, display)
        largest = np.maximum(np.maximum(values[..., 0], values[..., 1]), values[..., 2])
        largest = _linear_table("pq")[largest] if display.transfer == "pq" else largest
        brightest, total = max(brightest, float(largest.max())), total + float(largest.sum())
    return ContentLightLevels(brightest, total / (pixels.shape[0] * pixels.shape[1]))


def in_bt2020(pixels: Array, display: Display) -> Array:
    """Gives the same colours in 16-bit RGBA codes of the primaries that televisions expect."""
    if display.primaries == "bt2020":
        return pixels
    matrix = primaries.from_rec709("bt2020") @ primaries.to_rec709(primaries.NAMED[display.primaries])
    matrix = (matrix.T * (1 if display.transfer == "pq" else _HLG_SCALE)).astype(np.float32)
    result = pixels.copy()
    for rows in _bands(pixels):
        linear = _linear_table(display.transfer)[pixels[rows, :, :3]] @ matrix
        result[rows, :, :3] = _code_table(display.transfer)[linear.astype(np.float16).view(np.uint16)]
    return result
