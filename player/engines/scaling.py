"""Scales tone-mapped pictures with Lanczos and anti-ringing, as shaders/view/scale.frag does.

The result stays within the range of the pixels that it covers, so an edge gets no halo. Only at a peak or a
trough, such as a thin line, may it go a little further: clamping there too would cost 0.3 dB.
"""

import math
from functools import lru_cache

import numpy as np

from player.core.frame import Array, Size
from player.core.native import LANES, Code, Inputs, Value, compiled
from player.core.native.maths import clip, maximum, minimum

LOBES = 3
OVERSHOOT = 0.25  # A peak may rise by this share of its height over the pixels on both sides of it.


def scale(pixels: Array, size: Size) -> Array:
    """Scales H×W×4 uint16 across, then down."""
    if pixels.shape[1] != size[0]:
        pixels = _transposed(_scale_down_columns(_transposed(pixels), size[0]))
    return pixels if len(pixels) == size[1] else _scale_down_columns(pixels, size[1])


def _transposed(pixels: Array) -> Array:
    words = np.ascontiguousarray(pixels).view(np.uint64)[..., 0]
    return np.ascontiguousarray(words.T)[..., None].view(np.uint16)


def _scale_down_columns(pixels: Array, height: int) -> Array:
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1)
    width = rows.shape[1]
    if width < LANES:
        rows = np.pad(rows, ((0, 0), (0, LANES - width)))
    scaled = np.empty((height, rows.shape[1]), np.uint16)
    inputs: Inputs = {"source": rows, "scaled": scaled, "width": rows.shape[1], **_taps(len(rows), height)}
    compiled(_kernel)(inputs, 0, height)
    return scaled[:, :width].reshape(height, -1, 4)


@lru_cache(4)
def _taps(length: int, count: int) -> Inputs:
    stretch = max(length / count, 1)
    centres = (np.arange(count)[:, None] + 0.5) * length / count - 0.5
    rows = np.floor(centres - LOBES * stretch) + 1 + np.arange(math.ceil(2 * LOBES * stretch))
    distances = (rows - centres) / stretch
    weights = np.sinc(distances) * np.sinc(distances / LOBES) * (np.abs(distances) < LOBES)
    first, last = np.floor(centres - (stretch - 1) / 2), np.floor(centres + (stretch - 1) / 2) + 1
    limits = np.hstack([first - round(stretch), first, last, last + round(stretch)])
    return {
        "taps": rows.shape[1],
        "rows": rows.clip(0, length - 1).astype(np.int32),
        "weights": (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32),
        "limits": limits.clip(0, length - 1).astype(np.int32),
    }


def _kernel(code: Code) -> None:
    with code.each(code.start, code.stop) as y, code.across(code.integer("width")) as x:

        def at(row: Value) -> Value:
            return code.array("source", "uint16").row(row).lanes(x).floats()

        total = code.variable(code.vector(0))
        with code.each(0, code.integer("taps")) as tap:
            total.value += code.array("weights").row(y)[tap] * at(code.array("rows", "int32").row(y)[tap])
        before, first, last, after = (code.array("limits", "int32").row(y)[index] for index in range(4))
        low, high = code.variable(at(first)), code.variable(at(first))
        with code.each(first + 1, last + 1) as row:
            low.value, high.value = minimum(low.value, at(row)), maximum(high.value, at(row))
        floor = low.value - OVERSHOOT * maximum(minimum(at(before), at(after)) - low.value, 0)
        ceiling = high.value + OVERSHOOT * maximum(high.value - maximum(at(before), at(after)), 0)
        code.array("scaled", "uint16").row(y)[x] = (
            clip(clip(total.value, floor, ceiling), 0, 65535) + 0.5
        ).integers()
