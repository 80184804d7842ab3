"""Runs a local operator on a reduced copy, and carries what it did over to the full picture.

Around each texel of the copy, the logarithm of the result is fitted as a line in the logarithm of the
luminance, through the texel's own value. The lines are enlarged and applied to every pixel. A line next to
an edge has seen both sides of it, so it leaves no halo. Twin of shaders/reduction/.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from player.colour.light import LUMINANCE_WEIGHTS, luminance
from player.colour.ratios import CODING_GAMMA
from player.core.frame import Array, Size
from player.core.statistics import EPSILON
from player.operators.base import Job, Operator
from player.operators.filters.resampling import resample, size_of

_DAZZLING = 500.0  # times the log average
_REGULARISER = 0.05  # stops². Where the copy is flatter than this, contrast is left as it is
_STEEPEST = 1.5
_BRIGHTEST = 4.0  # of white; beyond it, how far a result is clipped says nothing
_BLACK, _CODED_BLACK = 0.002, 0.02  # added to a result, which may be 0, before its logarithm is taken
_GREY = 0.25  # added to a channel's ratio, so that an operator may put light into an empty one


def reduced_size(size: Size, factor: int) -> Size:
    return -(-size[0] // factor), -(-size[1] // factor)


def reduced_job(job: Job, factor: int) -> Job:
    return replace(job, size=reduced_size(job.size, factor), reduction=factor)


def centres(length: int, count: int) -> Array:
    """The pixel in the middle of each texel."""
    return (2 * np.arange(count) + 1) * length // (2 * count)


def dazzling_level(job: Job) -> float:
    assert job.measured is not None
    return _DAZZLING * max(job.measured.log_average, EPSILON)


def copy_of(points: Array, means: Array, job: Job) -> Array:
    """Single pixels keep the percentiles that operators scale by, which averaging would narrow. But a sun
    must be neither missed nor counted sixteen times, so dazzling areas are averaged."""
    dazzle = np.square(luminance(means) / dazzling_level(job))[..., None]
    return points + (means - points) * (dazzle / (1 + dazzle))


def constants(operator: Operator, job: Job) -> dict[str, float]:
    coded = operator.is_coded(job.settings)
    plain_slope = 1 / CODING_GAMMA if coded else 1.0
    return {
        "plain_slope": plain_slope,
        "colour_power": job["saturation"] * plain_slope,
        "black_offset": _CODED_BLACK if coded else _BLACK,
    }


def fit(copy: Array, mapped: Array, k: dict[str, float]) -> Array:
    """Four planes: the slope, and each channel's offset."""
    weights = LUMINANCE_WEIGHTS.astype(np.float32)
    light, result = (np.ascontiguousarray(np.moveaxis(each, -1, 0), np.float32) for each in (copy, mapped))
    level = np.tensordot(weights, light, 1)
    per_ratio = 1 / (((light + 1e-12) / (level + 1e-12)) ** np.float32(k["colour_power"]) + _GREY)
    result = np.minimum(result, _BRIGHTEST) * per_ratio
    grey = np.tensordot(weights, result, 1) / (1 - _GREY * np.tensordot(weights, per_ratio, 1))
    shown = np.log2(result + _GREY * grey * per_ratio + k["black_offset"])
    stops, target = np.log2(np.maximum(level, EPSILON)), np.tensordot(weights, shown, 1)

    x, y, xx, xy = np.zeros((4, *level.shape), np.float32)
    padded = np.pad(np.stack([stops, target]), ((0, 0), (1, 1), (1, 1)), "edge")
    for row, column in np.ndindex(3, 3):
        across, up = padded[:, row : row + len(level), column : column + level.shape[1]] - (stops, target)
        weight = (1 + row % 2) * (1 + column % 2) / 16
        weighted = weight * across
        x, y, xx, xy = x + weighted, y + weight * up, xx + weighted * across, xy + weighted * up
    slope = ((xy - x * y + _REGULARISER * k["plain_slope"]) / (xx - x * x + _REGULARISER)).clip(0, _STEEPEST)
    return np.concatenate([slope[None], shown - slope * stops])


def applied(xp: Any, level: Any, ratios: Any, lines: Any, k: Any) -> list[Any]:
    """From a pixel's luminance, its channels' ratios to that, raised to `colour_power`, and its lines."""
    stops = lines[0] * xp.log2(xp.maximum(level, EPSILON))
    shown = [xp.maximum(xp.exp2(stops + offset) - k["black_offset"], 0) for offset in lines[1:]]
    grey = _GREY * (0.2126 * shown[0] + 0.7152 * shown[1] + 0.0722 * shown[2])
    return [xp.maximum((ratio + _GREY) * own - grey, 0) for ratio, own in zip(ratios, shown, strict=True)]


def enlarged(light: Array, lines: Array, k: dict[str, float]) -> Array:
    """The operator's result for the full picture."""
    level = luminance(light)
    ratios = (np.moveaxis(light, -1, 0) / np.maximum(level, 1e-30)) ** k["colour_power"]
    wide = [resample(plane.astype(float), size_of(level)) for plane in lines]
    return np.stack(applied(np, level, ratios, wide, k), axis=-1) * (level > 0)[..., None]
