"""Implements Pattanaik and Yee (2002): adapts each pixel to the neighbours that resemble it."""

import math

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator
from player.operators.filters.gaussian import mirrored
from player.operators.filters.pyramid import luminance_image
from player.operators.gpu import Gpu
from player.operators.shared import PIXEL_UNIT

SIGMOID_PARAMETERS = (
    Parameter("key", 0.18, "Where the log average lands.", 0.02, 0.8, logarithmic=True),
    Parameter("compression", 0.4, "How far the curve follows the local adaptation.", 0, 1),
)
SIGMOID_DEPARTURE = (
    "The paper gives the adaptation level and leaves the curve open. Ours is the photoreceptor sigmoid of "
    "`reinhard-devlin` on luminance, set so that the log average lands on `key`."
)


class GainControl(Operator):
    name = "gain-control"
    title = "Adaptive gain control"
    paper = "Pattanaik and Yee (2002)"
    summary = "A small, edge-preserving surround that lifts fine texture without halos."
    departures = (SIGMOID_DEPARTURE, "The disc has the same number of taps at any resolution, spaced wider.")
    parameters = (
        Parameter("radius", 4.0, "How far the neighbourhood reaches.", 1, 8, "reference pixels"),
        Parameter("ratio", 5.0, "Neighbours beyond this ratio of luminance are left out.", 1.5, 20),
        Parameter("power", 25.0, "How sharply they are left out.", 2, 25),
        *SIGMOID_PARAMETERS,
        PIXEL_UNIT,
    )
    local = True

    def analyse(self, light: Array, job: Job) -> Analysis:
        level = np.maximum(luminance(light), EPSILON)
        logarithm = np.log(level) / math.log(job["ratio"])
        total, weights = np.zeros_like(level), np.zeros_like(level)
        for offset in _disc(job):
            at = np.ix_(
                *(mirrored(np.arange(n) + shift, n) for n, shift in zip(level.shape, offset, strict=True))
            )
            weight = np.exp(-(np.minimum(np.abs(logarithm[at] - logarithm), 2) ** job["power"]))
            total += weight * level[at]
            weights += weight
        return Analysis({"adaptation": total / weights})

    def map(self, light: Array, job: Job) -> Array:
        return sigmoid(light, job.kept["adaptation"], job)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> Analysis:
        logarithms = luminance_image(gpu, log_base=2)
        radius, unit = _taps(job)
        adaptation = gpu.run(
            self.shader_path,
            PASS="adapt",
            logarithms=logarithms,
            unit=unit,
            REACH=int(radius),
            REACH_SQUARED=int(radius**2),
            MIRRORED_ONCE=radius * unit + 1 <= min(gpu.size),
        )
        return Analysis({"adaptation": adaptation})


def _taps(job: Job) -> tuple[float, float]:
    """Gives the disc's radius in taps, and their spacing. On a reduced copy many would fall on one texel."""
    if job.reduction > 1 and job.unit < 1:
        return job["radius"] * job.unit + 0.25, 1.0
    return job["radius"], job.unit


def _disc(job: Job) -> list[tuple[int, int]]:
    radius, unit = _taps(job)

    def spaced(index: int) -> int:
        return int(math.copysign(math.floor(abs(index) * unit + 0.5), index))

    span = range(-int(radius), int(radius) + 1)
    return [(spaced(i), spaced(j)) for i in span for j in span if i * i + j * j <= radius**2]


def sigmoid(light: Array, unexposed_adaptation: Array, job: Job) -> Array:
    level, average = luminance(light), job.scene.log_average
    midpoint = (
        (1 / job["key"] - 1) * average * (job.exposure * unexposed_adaptation / average) ** job["compression"]
    )
    return by_ratio(light, level / (level + midpoint), job["saturation"])
