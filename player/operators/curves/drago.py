"""Implements Drago, Myszkowski, Annen and Chiba (2003): adaptive logarithmic mapping."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Kind, Parameter, Settings
from player.core.statistics import EPSILON
from player.operators.base import CurveOperator, Job
from player.operators.gpu import Gpu
from player.operators.shared import DISPLAY_MAX
from player.operators.specs import FixationPoint, OutputSpec, StatisticsSpec

TILE_TOLERANCE = 0.02  # Sharing a tile's bias term may change a pixel's luminance by this much at most.
_STEEPEST_SLOPE = 0.3734  # This is the slope of ln(bias term) against ln(x), per unit of the bias power.


def _fixation(settings: Settings) -> FixationPoint | None:
    return (settings["centre"], settings["area"]) if settings["adaptation"] == "centre" else None


class Drago(CurveOperator):
    name = "drago"
    title = "Adaptive logarithmic mapping"
    paper = "Drago, Myszkowski, Annen and Chiba (2003)"
    summary = (
        "A logarithm whose base slides from 2 in the shadows to 10 in the highlights. It shows the whole "
        "range of almost any scene without tuning, which makes it the default for scene light."
    )
    departures = (
        "Input above the smoothed peak, and the curve's overshoot at a low bias, are limited to white, so "
        "the curve never falls.",
        "The paper gives no joint for its transfer curve. Ours is the true tangent through the origin; the "
        "BT.709 constants would leave a step of 8 codes at gamma 2.2.",
        "The paper names no threshold for its 3×3 tiles. A tile shares one bias term when that moves no "
        "luminance by more than 2 %. The Padé logarithm is the [2/2] form, used below 1.",
        "A clip that is measured on samples gets no tiles: finding them would cost more than they save.",
        "Centre-weighted adaptation uses an uncut Gaussian whose integral is `area` of the frame; the paper "
        "gives only the 15 %.",
    )
    parameters = (
        Parameter("bias", 0.85, "Lower gives more contrast and burns more highlights.", 0.5, 1),
        replace(DISPLAY_MAX, help="L_dmax, the display's peak luminance: a plain gain, 1 at 100."),
        Parameter.switch("bias-correction", True, "Keeps the overall brightness as the bias changes."),
        Parameter.choice("adaptation", ("frame", "centre"), "Adapt to the whole frame, or around a point."),
        Parameter(
            "area",
            0.15,
            "The share of the frame that centre adaptation covers.",
            0.01,
            1,
            needs=("adaptation", "centre"),
        ),
        Parameter(
            "centre",
            (0.5, 0.5),
            "The point of fixation, from the top left.",
            kind=Kind.POINT,
            needs=("adaptation", "centre"),
        ),
        Parameter.switch(
            "tiling",
            True,
            "The paper's shortcuts: 3×3 bias tiles and a Padé logarithm.",
            spatial=True,
            rare=True,
        ),
    )
    statistics_spec = StatisticsSpec(sampled=True, fixation=_fixation)
    output_spec = OutputSpec(transfer="drago")

    def curve(self, level: Array, job: Job) -> Array:
        x, x_max = _relative(level, job)
        return _equation_4(np.log1p(x), _bias_term(x, x_max, job), x_max, job)

    def map(self, light: Array, job: Job) -> Array:
        if not job["tiling"]:
            return super().map(light, job)
        level = luminance(light)
        x, x_max = _relative(level, job)
        shared = x if job.sampled else _tile_means(x, level > EPSILON * job.exposure, _tile_ratio(job))
        mapped = _equation_4(pade_log1p(x), _bias_term(shared, x_max, job), x_max, job)
        return by_ratio(light, mapped, job["saturation"])

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        if not job["tiling"] or job.sampled:
            return {}
        ranges, ratio = gpu.tiles(), _tile_ratio(job)
        bias = gpu.run(self.shader_path, ranges.size, PASS="tiles", ranges=ranges, ratio=ratio)
        return {"HAS_TILES": True, "tile_bias": bias}


def pade_log1p(x: Array) -> Array:
    return np.where(x < 1, x * (6 + 3 * x) / (6 + x * (6 + x)), np.log1p(x))


def _relative(level: Array, job: Job) -> tuple[Array, float]:
    """Divides luminance and its peak by the world adaptation. Exposure scales both, so white stays."""
    adaptation = job.scene.log_average
    if job["bias-correction"]:
        adaptation /= (1 + job["bias"] - 0.85) ** 5
    x_max = job.exposure * job.scene.maximum / adaptation
    return np.minimum(level / adaptation, x_max), x_max


def _bias_power(job: Job) -> float:
    return -math.log2(job["bias"])


def _bias_term(x: Array, x_max: float, job: Job) -> Array:
    return np.log(2 + 8 * (x / x_max) ** _bias_power(job))


def _equation_4(logarithm: Array, bias_term: Array, x_max: float, job: Job) -> Array:
    return job["display-max"] / 100 * np.minimum(logarithm / (bias_term * math.log10(1 + x_max)), 1)


def _tile_ratio(job: Job) -> float:
    """A tile qualifies if its greatest luminance is at most this many times its least."""
    return math.exp(min(math.log1p(TILE_TOLERANCE) / max(_STEEPEST_SLOPE * _bias_power(job), 1e-9), 40))


def _tile_means(x: Array, counted: Array, ratio: float) -> Array:
    """Gives `x`, with each complete tile that qualifies replaced by its mean."""
    rows, columns = x.shape[0] // 3, x.shape[1] // 3
    whole = np.s_[: rows * 3, : columns * 3]
    tiles = x[whole].reshape(rows, 3, columns, 3)
    even = tiles.max(axis=(1, 3), keepdims=True) <= ratio * tiles.min(axis=(1, 3), keepdims=True)
    lit = counted[whole].reshape(tiles.shape).all(axis=(1, 3), keepdims=True)
    result = x.copy()
    result[whole] = np.where(even & lit, tiles.mean(axis=(1, 3), keepdims=True), tiles).reshape(
        rows * 3, columns * 3
    )
    return result
