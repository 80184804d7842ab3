"""Implements Durand and Dorsey (2002): compresses a bilateral base layer and keeps the detail."""

import math
from collections.abc import Callable

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters import bilateral, levels
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, luminance_image
from player.operators.gpu import Gpu, Image
from player.operators.shared import PIXEL_UNIT, shared_parameter, wide_sigma
from player.operators.specs import OutputSpec, StatisticsSpec

_BASE_PERCENTILES = (0.01, 0.995)


class Durand(Operator):
    name = "durand"
    title = "Base and detail layers"
    paper = "Durand and Dorsey (2002)"
    summary = (
        "Strong compression with all the texture kept and few halos. The usual choice for extreme range."
    )
    departures = (
        "The base is compressed by a fixed `exponent` and the result stretched between percentiles. "
        "`contrast=5` with `normalise=base` is the paper's way.",
        "The fast filter's levels lie at fixed luminances, so they do not move from frame to frame.",
        "The uncertainty is 1 minus the filter's support, and uncertain pixels take a blur of the base.",
        "`filter=exact` is refused above 2·10¹⁰ taps a frame, about 1150×650 pixels at the default width.",
    )
    parameters = (
        Parameter.choice(
            "filter", ("fast", "exact", "gaussian"), "How the base is found; gaussian makes halos."
        ),
        wide_sigma("sigma-space", 0.02, "The filter's width.", 0.002, 0.1),
        Parameter("sigma-range", 0.4, "Steps larger than this are edges.", 0.1, 1.5, "decades"),
        Parameter("exponent", 0.2, "The base's compression; 1 changes nothing.", 0.05, 1),
        Parameter(
            "contrast",
            "off",
            "Sets the exponent so that the base spans this ratio.",
            2,
            100,
            words=("off",),
            logarithmic=True,
        ),
        Parameter("fix-uncertainty", 0.1, "Mends jagged edges; 0 is off, and much brings small halos.", 0, 1),
        Parameter.choice("normalise", ("stretch", "base"), "Between black and white, or by the base's peak."),
        levels.BLACK,
        levels.WHITE,
        PIXEL_UNIT,
    )
    local = True
    statistics_spec = StatisticsSpec(own=True, robust=True)
    output_spec = OutputSpec(cancels_exposure=True, cancels_fades=True)
    shared_overrides = (shared_parameter("saturation", default=0.6),)

    def analyse(self, light: Array, job: Job) -> Analysis:
        decades = np.log10(np.maximum(luminance(light), EPSILON))
        base = _base(decades, job)
        statistics = _statistics(lambda a, b: levels.counted(a * decades + b * base, light), job)
        return Analysis({"decades": decades, "base": base}, statistics)

    def map(self, light: Array, job: Job) -> Array:
        own = job.scene.own
        exponent = _exponent(own[2:], job)
        raw = 10 ** (job.kept["decades"] + (exponent - 1) * job.kept["base"])
        if job["normalise"] == "base":
            return by_ratio(light, raw / 10 ** (exponent * own[3]), job["saturation"])
        return by_ratio(light, levels.stretch(raw, own, job.exposure), job["saturation"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        base = self._base_on_gpu(gpu, job)

        def sampled(*mix: float) -> Callable[[], Array]:
            return levels.sample_on_gpu(gpu, self.shader_path, base=base, sampled_mix=mix)

        if not _uses_base(job):
            raw = sampled(1, job["exponent"] - 1)
            return lambda: Analysis({"base": base}, _statistics(lambda *_: raw(), job))
        decades, bases = sampled(1, 0), sampled(0, 1)
        return lambda: Analysis({"base": base}, _statistics(lambda a, b: a * decades() + b * bases(), job))

    def _base_on_gpu(self, gpu: Gpu, job: Job) -> Image:
        decades = luminance_image(gpu, log_base=10)
        sigmas = job["sigma-space"] * job.span, job["sigma-range"]
        if job["filter"] == "gaussian":
            return Pyramid(gpu, decades).blur(sigmas[0])
        if job["filter"] == "exact":
            filtered = bilateral.exact_on_gpu(gpu, decades, *sigmas)
        else:
            filtered = bilateral.grid_on_gpu(gpu, decades, _extremes(job), *sigmas)
        if job["fix-uncertainty"] == 0:
            return filtered
        softened = Pyramid(gpu, filtered).inputs(softened=2 * job.unit)
        return gpu.run(self.shader_path, PASS="fix", filtered=filtered, **softened)


def _extremes(job: Job) -> tuple[float, float]:
    """Gives this frame's range in decades, with a margin for rounding, or for what samples have missed."""
    measured, margin = job.measured, 0.4 if job.sampled else 1e-3
    assert measured is not None
    all_counted = measured.counted == job.info.width * job.info.height
    return math.log10(measured.minimum if all_counted else EPSILON) - margin, math.log10(
        measured.maximum
    ) + margin


def _base(decades: Array, job: Job) -> Array:
    sigma_space = job["sigma-space"] * job.span
    if job["filter"] == "gaussian":
        return blur(decades, sigma_space)
    method = bilateral.exact if job["filter"] == "exact" else bilateral.by_levels
    base, support = method(
        decades.clip(*_extremes(job)) if job.sampled else decades, sigma_space, job["sigma-range"]
    )
    if job["fix-uncertainty"] == 0:
        return base
    return base + np.clip(1 - support, 0, 1) ** (1 / job["fix-uncertainty"]) * (
        blur(base, 2 * job.unit) - base
    )


def _exponent(base_range: Array, job: Job) -> float:
    if job["contrast"] == "off":
        return job["exponent"]
    return min(math.log10(job["contrast"]) / max(base_range[1] - base_range[0], 1e-6), 1)


def _uses_base(job: Job) -> bool:
    return job["contrast"] != "off" or job["normalise"] == "base"


def _statistics(mixed: Callable[[float, float], Array], job: Job) -> Array:
    """Gives ln black and ln white of the result, then the range of the base in decades, where that is used.

    `mixed(a, b)` gives a·decades + b·base at the counted pixels.
    """
    base_range = levels.percentiles(mixed(0, 1), _BASE_PERCENTILES) if _uses_base(job) else np.zeros(2)
    raw = mixed(1, _exponent(base_range, job) - 1)
    return np.concatenate(
        [levels.range_of(raw, (job["black"], job["white"]), job) * math.log(10), base_range]
    )
