"""Implements Biswas and Pattanaik (2005): a sigmoid on the mean, sharpened by a local median."""

import math
from dataclasses import replace

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Kind, Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator
from player.operators.curves.biswas import MIDPOINT, midpoint
from player.operators.filters.gaussian import mirrored
from player.operators.filters.pyramid import luminance_image
from player.operators.gpu import Gpu
from player.operators.shared import PIXEL_UNIT
from player.operators.specs import OutputSpec, StatisticsSpec


class BiswasLocal(Operator):
    name = "biswas-local"
    title = "Sigmoid with a local median"
    paper = "Biswas and Pattanaik (2005)"
    summary = "`biswas` with fine detail lifted. The median leaves edges without halos."
    departures = ("The result is taken as display-coded; a transfer curve on top washes it out.",)
    parameters = (
        replace(MIDPOINT, default=0.15),
        Parameter("window", 3, "Taps a side of the median.", 3, 5, kind=Kind.INTEGER, step=2),
        PIXEL_UNIT,
    )
    local = True
    statistics_spec = StatisticsSpec(robust=True)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)

    def map(self, light: Array, job: Job) -> Array:
        level = luminance(light)
        offsets = (np.arange(job["window"]) - job["window"] // 2) * _spacing(job)
        rows, columns = ([mirrored(np.arange(n) + offset, n) for offset in offsets] for n in level.shape)
        median = np.median([level[np.ix_(row, column)] for row in rows for column in columns], axis=0)
        detail = median * np.log(1e-5 + median / np.maximum(level, EPSILON))
        mapped = np.minimum(level / np.maximum(level + detail + midpoint(job), 1e-20), 1)
        return by_ratio(light, mapped, job["saturation"], coded=True)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> Analysis:
        return Analysis({"levels": luminance_image(gpu), "spacing": _spacing(job), "WINDOW": job["window"]})


def _spacing(job: Job) -> int:
    """On a reduced copy it may come to 0: lifting coarser detail in its place would look nothing like it."""
    return math.floor(max(job.unit, 1 / job.reduction) + 0.5 - 1e-9 * (job.reduction > 1))
