"""Implements Schlick (1994): a rational curve straight to display codes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.gpu import Gpu
from player.operators.specs import OutputSpec, StatisticsSpec

_USUAL_DEPTH = 48.0  # In ordinary footage, the log average is so many times the 1st percentile.


class Schlick(CurveOperator):
    name = "schlick"
    title = "Rational quantisation"
    paper = "Schlick (1994)"
    summary = "Puts the darkest level that matters on the darkest code that shows. Cheap and punchy."
    departures = (
        "The darkest level is the 1st percentile; with the minimum one pixel sets the frame's brightness.",
        "`p` is the exact solution for that level, where the printed one is an approximation.",
        "With robust statistics, as on clips, that level moves three quarters of the way, in stops, to 1/48 "
        "of the log average. Otherwise the whole picture pumps as a shadow enters the frame.",
    )
    parameters = (
        Parameter("darkest", 4.0, "The darkest 8-bit code that can be told from black.", 1, 32, "code"),
        Parameter("nonuniform", 0.0, "Adds contrast; 0.5 is the paper's non-uniform operator.", 0, 1),
        Parameter(
            "p",
            "auto",
            "The curve's strength. auto follows `darkest`.",
            1,
            1e6,
            words=("auto",),
            logarithmic=True,
        ),
    )
    statistics_spec = StatisticsSpec(sampled=True, robust=True, robust_band=0.1)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)

    def curve(self, level: Array, job: Job) -> Array:
        scene = job.scene
        low = scene.low * (scene.log_average / (_USUAL_DEPTH * scene.low)) ** _steadying(job)
        peak, strength = scene.maximum, job["p"]
        if strength == "auto":
            strength = max(1, job["darkest"] * (peak - low) / ((256 - job["darkest"]) * low))
        x = np.minimum(level, peak)
        lifted = strength * (1 - job["nonuniform"] + job["nonuniform"] * x / math.sqrt(low * peak)) * x
        return lifted / (lifted + (peak - x))

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        return {"steadying": _steadying(job), "usual_depth": _USUAL_DEPTH}


def _steadying(job: Job) -> float:
    return 0.75 if job.robust else 0.0
