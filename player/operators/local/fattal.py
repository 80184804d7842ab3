"""Implements Fattal, Lischinski and Werman (2002): shrinks the large gradients and solves for the picture."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array, Size
from player.core.settings import Kind, Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters import levels, poisson
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, luminance_image
from player.operators.filters.resampling import (
    cell_means_on_gpu,
    halved,
    reduce,
    reduce_on_gpu,
    resample,
    resample_on_gpu,
    size_of,
)
from player.operators.gpu import Gpu, Image
from player.operators.shared import shared_parameter, wide_sigma
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec

Level = TypeVar("Level")

_LEAST_MEAN_GRADIENT = 1e-4
_NEAR = 1.1  # Within so many times the working size, resampling gains nothing.
_SMALL_SIDE = 800  # With fewer pixels a side, a copy would be far below the working size.


def _limit_reduction(asked: int, size: Size) -> int:
    factor = asked
    while factor > 2 and min(size) * asked < _SMALL_SIDE * factor:
        factor //= 2
    return factor


class Fattal(Operator):
    name = "fattal"
    title = "Gradient-domain compression"
    paper = "Fattal, Lischinski and Werman (2002)"
    summary = "Brings out the most detail of all, in shadows and highlights alike. Vivid more than natural."
    departures = (
        "Gradients are judged at a fixed working size. From full size, as in the paper, the strength would "
        "depend on the resolution.",
        "`noise` limits the boost of flat areas, which is infinite in the paper.",
        "A picture under 800 pixels a side gets less `reduction` than is asked for, though at least 2: the "
        "copy would be far smaller than the working size.",
        "The solver has true Neumann borders. The textbook type-I cosine solver darkens the picture's edges.",
    )
    parameters = (
        Parameter(
            "alpha", 0.3, "The gradient left unchanged, relative to the mean.", 0.05, 2, logarithmic=True
        ),
        Parameter("beta", 0.85, "Lower compresses more; 1 changes nothing.", 0.6, 1),
        Parameter("noise", 0.05, "Limits the boost of flat areas.", 0.001, 0.5, logarithmic=True),
        Parameter("levels", 4, "How many levels the gradient pyramid has.", 1, 7, kind=Kind.INTEGER),
        Parameter("coarsest", 32, "The last level's shorter side.", 8, 64, "pixels", kind=Kind.INTEGER),
        Parameter("post-exponent", 1.0, "Compresses what large-scale contrast is left; 1 is off.", 0.1, 1),
        wide_sigma("post-sigma", 0.1, "The scale that post-exponent acts on."),
        levels.BLACK,
        levels.WHITE,
    )
    local = True
    input_spec = InputSpec(limit_reduction=_limit_reduction)
    statistics_spec = StatisticsSpec(own=True)
    output_spec = OutputSpec(cancels_exposure=True, cancels_fades=True)
    shared_overrides = (shared_parameter("saturation", default=0.6),)

    def analyse(self, light: Array, job: Job) -> Analysis:
        logarithm = np.log(np.maximum(luminance(light), EPSILON))
        factors, mean_gradients = attenuation(logarithm, job)
        solved = poisson.solve(_divergence(logarithm, factors))
        if job["post-exponent"] < 1:
            solved -= (1 - job["post-exponent"]) * blur(solved, job["post-sigma"] * job.span)
        return _analysis(solved, levels.counted(solved, light), mean_gradients, job)

    def map(self, light: Array, job: Job) -> Array:
        raw = np.exp(np.minimum((job.kept["solved"] - job.kept["offset"]) * _steadying(job), 80))
        return by_ratio(light, levels.stretch(raw, job.scene.own, job.exposure), job["saturation"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        shader, logarithm = self.shader_path, luminance_image(gpu, log_base=math.e)
        factors, means = self._attenuation_on_gpu(gpu, logarithm, job)
        divergence = gpu.run(shader, PASS="divergence", image=logarithm, factors=factors)
        solved = poisson.Multigrid(gpu, gpu.size).solve(divergence)
        if job["post-exponent"] < 1:
            wide = Pyramid(gpu, solved).blur(job["post-sigma"] * job.span)
            solved = gpu.run(shader, PASS="flatten", image=solved, wide=wide)
        samples = levels.sample_on_gpu(gpu, shader, solved=solved)
        reads = [gpu.read_later(mean) for mean in means]
        return lambda: _analysis(solved, samples(), [float(read()[0, 0]) for read in reads], job)

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        return {**job.kept, "steadying": _steadying(job)}

    def _attenuation_on_gpu(self, gpu: Gpu, image: Image, job: Job) -> tuple[Image, list[Image]]:
        pyramid = _pyramid(image, gpu.size, job, partial(reduce_on_gpu, gpu), partial(resample_on_gpu, gpu))
        means: list[Image] = []
        coarser: dict[str, Any] = {}
        for level in reversed(pyramid):
            gradients = gpu.run(self.shader_path, level.size, PASS="gradient", image=level)
            means.append(cell_means_on_gpu(gpu, gradients, (1, 1)))
            factors = gpu.run(
                self.shader_path, level.size, PASS="attenuate", image=gradients, mean=means[-1], **coarser
            )
            coarser = {"COARSER": True, "factors": factors}
        return resample_on_gpu(gpu, factors, gpu.size), means


def _work_size(size: Size, job: Job) -> Size:
    short = job["coarsest"] * 2 ** (job["levels"] - 1)
    long = min(4 * short, math.floor(short * max(size) / min(size) + 0.5))
    return (long, short) if size[0] >= size[1] else (short, long)


def _pyramid(
    image: Level,
    size: Size,
    job: Job,
    halve: Callable[[Level], Level],
    resize: Callable[[Level, Size], Level],
) -> list[Level]:
    """Lists levels from the working size down. A reduced copy stands in for those near it, or finer."""
    wanted, finer = _work_size(size, job), list[Level]()
    while job.reduction > 1 and _NEAR * min(wanted) > min(size) and len(finer) < job["levels"] - 1:
        wanted, finer = halved(wanted), [*finer, image]
    while min(size) >= 2 * min(wanted):
        image, size = halve(image), halved(size)
    pyramid = [*finer, resize(image, wanted)]
    while len(pyramid) < job["levels"]:
        pyramid.append(halve(pyramid[-1]))
    return pyramid


def attenuation(logarithm: Array, job: Job) -> tuple[Array, list[float]]:
    """Gives the factor for each pixel's gradient, and each level's mean gradient."""
    pyramid = _pyramid(logarithm, size_of(logarithm), job, reduce, resample)
    factors, means = np.ones((1, 1)), []
    for level in reversed(pyramid):
        padded = np.pad(level, 1, "edge")
        gradients = np.hypot(padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]) / 2
        means.append(gradients.mean())
        relative = gradients / max(means[-1], _LEAST_MEAN_GRADIENT) + job["noise"]
        factors = resample(factors, size_of(level)) * (relative / job["alpha"]) ** (job["beta"] - 1)
    return resample(factors, size_of(logarithm)), means


def _divergence(logarithm: Array, factors: Array) -> Array:
    across = np.diff(logarithm, axis=1) * (factors[:, 1:] + factors[:, :-1]) / 2
    down = np.diff(logarithm, axis=0) * (factors[1:] + factors[:-1]) / 2
    return np.diff(across, axis=1, prepend=0, append=0) + np.diff(down, axis=0, prepend=0, append=0)


def _analysis(solved: Array | Image, lit: Array, mean_gradients: list[float], job: Job) -> Analysis:
    """The solution's offset is arbitrary, so it is removed before black and white are smoothed."""
    offset = float(lit.mean(dtype=np.float64))
    roughness = float(np.log(np.maximum(mean_gradients, _LEAST_MEAN_GRADIENT)).sum())
    black, white = levels.range_of(lit, (job["black"], job["white"]), job) - offset
    return Analysis(
        {"solved": solved, "offset": offset, "roughness": roughness}, np.array([black, white, roughness])
    )


def _steadying(job: Job) -> float:
    """The solution is proportional to the mean gradients to the power 1 − β, so smoothing them is a gain."""
    return math.exp((1 - job["beta"]) * (job.scene.own[2] - job.kept["roughness"]))
