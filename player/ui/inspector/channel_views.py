"""Shows single channels, alpha, and the map of NaN, infinite and negative pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array, Frame, Layout, as_matrix
from player.engines.base import Picture

BAD_PIXELS = (("NaN", (255, 0, 255)), ("Infinite", (255, 230, 0)), ("Negative", (0, 220, 255)))
_SIDES = 2
_MIN_MARK = 3  # screen pixels
_OPAQUE = Picture(np.ones((1, 1), np.float32))
_MARK_COLOURS = np.array([(0, 0, 0, 0), *((*colour, 255) for _, colour in reversed(BAD_PIXELS))], np.uint8)


class Channel(Enum):
    ALL = "All channels"
    RED = "Red"
    GREEN = "Green"
    BLUE = "Blue"
    ALPHA = "Alpha"
    LUMINANCE = "Luminance"


@dataclass(frozen=True)
class BadPixelMap:
    picture: Picture  # It is premultiplied.
    scale: tuple[float, float]  # The frame covers this much of it.
    counts: tuple[int, ...]  # They are in the order of BAD_PIXELS.


@lru_cache(_SIDES)
def isolated(frame: Frame, channel: Channel) -> Frame:
    """Shows one of the file's own channels, or the luminance, as grey. Grey pixels stay as they were."""
    weights = luminance(np.transpose(frame.to_light))
    if channel is not Channel.LUMINANCE:
        weights = weights.sum() * np.eye(3)[(Channel.RED, Channel.GREEN, Channel.BLUE).index(channel)]
    own = frame.version_for
    version_for = None if own is None else lambda headroom: isolated(own(headroom), channel)
    return replace(frame, to_light=as_matrix([weights] * 3), version_for=version_for)


def alpha_picture(frame: Frame) -> Picture:
    return _OPAQUE if frame.alpha is None else _alpha_picture(frame)


@lru_cache(_SIDES)
def _alpha_picture(frame: Frame) -> Picture:
    assert frame.alpha is not None
    return Picture(np.nan_to_num(frame.alpha).clip(0, 1) if frame.alpha.dtype.kind == "f" else frame.alpha)


def mark_step(frame: Frame, width_on_screen: float) -> int:
    return math.ceil(_MIN_MARK * frame.size[0] / width_on_screen)


@lru_cache(_SIDES)
def bad_pixels(frame: Frame, step: int) -> BadPixelMap:
    """Each mark stands for a square of `step` pixels, so that a single one shows at any zoom."""
    if frame.layout is not Layout.FLOAT:  # No other layout can hold any.
        return BadPixelMap(Picture(_MARK_COLOURS[None, :1]), (1, 1), (0,) * len(BAD_PIXELS))
    ranks = np.maximum.reduce([_ranks(plane) for plane in frame.planes])
    counts = tuple(int(np.count_nonzero(ranks == rank)) for rank in range(len(BAD_PIXELS), 0, -1))
    for axis in (0, 1) if step > 1 else ():
        ranks = np.maximum.reduceat(ranks, np.arange(0, ranks.shape[axis], step), axis)
    (width, height), (rows, columns) = frame.size, ranks.shape
    return BadPixelMap(
        Picture(_MARK_COLOURS[ranks]), (width / (columns * step), height / (rows * step)), counts
    )


def bad_pixel_keys(frames: Sequence[Frame], width_on_screen: float) -> list[tuple[str, tuple[int, int, int]]]:
    """Gives the legend's labels and colours, with a count for each side."""
    sides = [bad_pixels(frame, mark_step(frame, width_on_screen)).counts for frame in frames]
    form = "{}: A {:,}, B {:,}" if len(sides) > 1 else "{}: {:,}"
    return [
        (form.format(name, *counts), codes) for (name, codes), *counts in zip(BAD_PIXELS, *sides, strict=True)
    ]


def _ranks(plane: Array) -> Array:
    """NaN ranks 3, infinite 2 and negative 1. The bits are read, since NumPy is slow on half floats."""
    kind = f"u{plane.itemsize}"
    sign, infinity = np.array([-0.0, np.inf], plane.dtype).view(kind)
    bits = plane.view(kind)
    size = bits & (sign - 1)
    not_finite = 2 * (size >= infinity).view(np.uint8) + (size > infinity).view(np.uint8)
    return np.maximum(not_finite, (bits > sign).view(np.uint8))


def stored_values(frame: Frame, x: int, y: int) -> tuple[str, list[float]]:
    """Names the channels, and gives their values at a pixel: video's codes, or the file's own numbers."""
    if frame.signal is not None:
        across, down = frame.signal.chroma_step
        chroma = [plane[y // down, x // across] for plane in frame.planes[1:]]
        is_rgb = np.count_nonzero(frame.signal.matrix) == 3
        order = np.argmax(np.abs(frame.signal.matrix), axis=1) if is_rgb else range(3)
        names, values = "RGB" if is_rgb else "Y′CbCr", [[frame.planes[0][y, x], *chroma][n] for n in order]
    elif frame.layout is Layout.RGBE:
        *mantissas, exponent = map(int, frame.planes[0][y, x])
        names, values = (
            "RGB",
            [(value + 0.5) * 2.0 ** (exponent - 136) * bool(exponent) for value in mantissas],
        )
    else:
        names, values = "RGB", [plane[y, x] for plane in frame.planes]
    if frame.alpha is not None:
        names, values = f"{names}A", [*values, frame.alpha[y, x]]
    return names, [float(value) for value in values]
