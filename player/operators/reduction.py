"""Runs a local operator on a reduced copy, and carries what it did over to the full picture.

Around each texel of the copy, the logarithm of the result is fitted as a line in the logarithm of the
luminance, through the texel's own value. The lines are enlarged and applied to every pixel. A line next to
an edge has seen both sides of it, so it leaves no halo. It mirrors shaders/reduction/.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from player.colour.linear_light import LUMINANCE_WEIGHTS, luminance
from player.colour.ratios import CODING_GAMMA
from player.core.frame import Array, Size
from player.core.statistics import EPSILON
from player.operators.base import Job, Operator
from player.operators.filters.resampling import resample, size_of

_HIGHLIGHT = 500.0  # A highlight is so many times the log average.
_REGULARISER = 0.05  # Where the copy's variance is under so many stops², contrast is left as it is.
_STEEPEST = 1.5
_BRIGHTEST = 4.0  # Beyond so many times white, how far a result is clipped says nothing.
# These are added to a result, which may be 0, before its logarithm is taken.
_BLACK, _CODED_BLACK = 0.002, 0.02
_GREY = 0.25  # This is added to a channel's ratio, so that an operator may put light into an empty one.


def reduced_size(size: Size, factor: int) -> Size:
    return -(-size[0] // factor), -(-size[1] // factor)


def reduced_job(job: Job, factor: int) -> Job:
    return replace(job, size=reduced_size(job.size, factor), reduction=factor)


def centres(length: int, count: int) -> Array:
    """Gives the pixel in the middle of each texel."""
    return (2 * np.arange(count) + 1) * length // (2 * count)


def highlight_level(job: Job) -> float:
    assert job.measured is not None
    return _HIGHLIGHT * max(job.measured.log_average, EPSILON)


def copy_of(points: Array, means: Array, job: Job) -> Array:
    """Makes the reduced copy from `points` and `means`, which have three planes each.

    Single pixels keep the percentiles that operators scale by, which averaging would narrow. But a sun
    must be neither missed nor counted sixteen times, so extreme highlights are averaged.
    """
    points, means = np.maximum(points, 0), np.maximum(means, 0)
    highlight = np.square(np.minimum(_grey(means) / highlight_level(job), 1e6))
    mixed = points / (1 + highlight) + means * (highlight / (1 + highlight))
    return np.stack(list(mixed), axis=-1, dtype=np.float64)


def constants(operator: Operator, job: Job) -> dict[str, float]:
    coded = operator.output_spec.is_display_coded(job.settings)
    plain_slope = 1 / CODING_GAMMA if coded else 1.0
    return {
        "plain_slope": plain_slope,
        "colour_power": job["saturation"] * plain_slope,
        "black_offset": _CODED_BLACK if coded else _BLACK,
    }


def _grey(channels: Any) -> Any:
    red, green, blue = LUMINANCE_WEIGHTS.tolist()
    return red * channels[0] + green * channels[1] + blue * channels[2]


def logarithms(xp: Any, light: Any, mapped: Any, k: Any) -> list[Any]:
    """Gives those of a texel's luminance, of its whole result, and of each channel's without the texel's
    colour."""
    level = _grey(light)
    ratios = [xp.power((channel + 1e-12) / (level + 1e-12), k["colour_power"]) for channel in light]
    per_ratio = [1 / (ratio + _GREY) for ratio in ratios]
    result = [xp.minimum(own, _BRIGHTEST) * per for own, per in zip(mapped, per_ratio, strict=True)]
    grey = _GREY * _grey(result) / (1 - _GREY * _grey(per_ratio))
    shown = [
        xp.log2(own + grey * per + k["black_offset"]) for own, per in zip(result, per_ratio, strict=True)
    ]
    return [xp.log2(xp.maximum(level, EPSILON)), _grey(shown), *shown]


def line(xp: Any, at: Callable[[int, int, int], Any], k: Any) -> list[Any]:
    """Gives the slope, and each channel's offset. `at` gives one of `logarithms` at a row and a column of
    3×3."""
    x = y = xx = xy = 0
    for row, column in np.ndindex(3, 3):
        if (row, column) != (1, 1):
            across, up = (at(n, row, column) - at(n, 1, 1) for n in (0, 1))
            weight = (1 + row % 2) * (1 + column % 2) / 16
            weighted = weight * across
            x, y, xx, xy = x + weighted, y + weight * up, xx + weighted * across, xy + weighted * up
    slope = xp.clip(
        (xy - x * y + _REGULARISER * k["plain_slope"]) / (xx - x * x + _REGULARISER), 0, _STEEPEST
    )
    return [slope, *(at(n, 1, 1) - slope * at(0, 1, 1) for n in (2, 3, 4))]


def fit(copy: Array, mapped: Array, k: dict[str, float]) -> Array:
    height, width = copy.shape[:2]
    planes = logarithms(np, np.moveaxis(copy, -1, 0), np.moveaxis(mapped, -1, 0), k)
    padded = [np.pad(plane, 1, "edge") for plane in planes]
    return np.stack(line(np, lambda n, y, x: padded[n][y : y + height, x : x + width], k))


def applied(xp: Any, level: Any, ratios: Any, lines: Any, k: Any) -> list[Any]:
    """Takes a pixel's luminance, its channels' ratios to that, raised to `colour_power`, and its lines."""
    stops = lines[0] * xp.log2(xp.maximum(level, EPSILON))
    shown = [xp.maximum(xp.exp2(stops + offset) - k["black_offset"], 0) for offset in lines[1:]]
    grey = _GREY * _grey(shown)
    return [xp.maximum((ratio + _GREY) * own - grey, 0) for ratio, own in zip(ratios, shown, strict=True)]


def enlarged(light: Array, lines: Array, k: dict[str, float]) -> Array:
    level = luminance(light)
    ratios = (np.moveaxis(light, -1, 0) / np.maximum(level, 1e-30)) ** k["colour_power"]
    wide = [resample(plane, size_of(level)) for plane in lines]
    return np.stack(applied(np, level, ratios, wide, k), axis=-1) * (level > 0)[..., None]
