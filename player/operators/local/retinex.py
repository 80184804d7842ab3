"""Implements Rahman, Jobson and Woodell (1996, 1997): single-scale and multi-scale retinex."""

from typing import Any

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import saturated
from player.core.frame import Array, Size
from player.core.settings import Kind, Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters import levels
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, colour_image
from player.operators.filters.resampling import added_to
from player.operators.gpu import Gpu, Image
from player.operators.shared import PIXEL_UNIT, shared_parameter
from player.operators.specs import OutputSpec, StatisticsSpec


class Retinex(Operator):
    name = "retinex"
    title = "Multi-scale retinex"
    paper = "Rahman, Jobson and Woodell (1996); Jobson, Rahman and Woodell (1997)"
    summary = (
        "Divides each channel by its surrounds, so it evens out light and colour casts alike; large areas "
        "drift towards grey. Single-scale retinex is `scales=1` with `sigma=64`."
    )
    departures = (
        "The result is linear, with no colour restoration, as in Reinhard et al. (2005).",
        "Scale n of N weighs (N − n)^f. The printed (N − n − 1)^f raises 0 and −1 to fractional powers.",
    )
    parameters = (
        Parameter("k", 0.6, "Compression.", 0, 1),
        Parameter("f", 0.0, "Positive favours the small scales.", -3, 3),
        Parameter(
            "scales", 6, "How many surrounds, each twice as wide as the last.", 1, 8, kind=Kind.INTEGER
        ),
        Parameter("sigma", 2.0, "The narrowest surround.", 0.5, 256, "reference pixels", logarithmic=True),
        levels.SCALE_WHITE,
        PIXEL_UNIT,
    )
    local = True
    statistics_spec = StatisticsSpec(own=True)
    output_spec = OutputSpec(cancels_exposure=True, cancels_fades=True)
    shared_overrides = (shared_parameter("saturation", stage="analysis"),)

    def analyse(self, light: Array, job: Job) -> Analysis:
        colour = saturated(light, job["saturation"])
        surround = sum(
            weight * np.log(np.maximum(blur(colour, sigma), EPSILON)) for sigma, weight in _scales(job)
        )
        raw = colour * np.exp(-job["k"] * surround)
        return Analysis({"raw": raw}, levels.scale_statistics(levels.counted(luminance(raw), light), job))

    def map(self, light: Array, job: Job) -> Array:
        return levels.scale(job.kept["raw"], job.scene.own)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        light = colour_image(gpu, half=not gpu.rough)
        blurs, sums = Pyramid(gpu, light, half=not gpu.rough), Pyramid(gpu, light)
        kept = self._reduced(gpu, blurs, job) if gpu.rough else self._exact(gpu, blurs, sums, job)
        kept["unblurred"] = light
        samples = levels.sample_on_gpu(gpu, self.shader_path, **kept)
        return lambda: Analysis(kept, levels.scale_statistics(samples(), job))

    def _exact(self, gpu: Gpu, blurs: Pyramid, sums: Pyramid, job: Job) -> dict[str, Any]:
        """The wider surrounds are smooth enough to be summed at the size of the narrowest one's level."""
        (sigma, weight), *wider = _scales(job)
        size, total = blurs.size_for(sigma), None
        kept = blurs.inputs(narrowest=sigma) | {"narrowest_share": weight}
        for sigma, weight in wider:
            total = self._summed(gpu, blurs, blurs.small_blur(sigma, size), size, weight, total)
        return kept | (sums.widened(total, gpu.size).inputs("logarithms") if total else {})

    def _reduced(self, gpu: Gpu, blurs: Pyramid, job: Job) -> dict[str, Any]:
        """Each surround is added on its own level."""
        total = None
        for sigma, weight in reversed(_scales(job)):
            blurred = blurs.small_blur(sigma)
            total = self._summed(
                gpu, blurs, blurred, blurred.size, weight, total and blurs.enlarged(total, blurred.size)
            )
        assert total is not None
        return blurs.widened(total, gpu.size).inputs("logarithms")

    def _summed(
        self, gpu: Gpu, blurs: Pyramid, blurred: Image, size: Size, weight: float, total: Image | None
    ) -> Image:
        inputs = blurs.widened(blurred, size).inputs("blurred") | added_to(total)
        return gpu.run(self.shader_path, size, 4, PASS="sum", weight=weight, unblurred=blurred, **inputs)


def _scales(job: Job) -> list[tuple[float, float]]:
    weights = [(job["scales"] - n) ** job["f"] for n in range(job["scales"])]
    return [(job["sigma"] * job.unit * 2**n, weight / sum(weights)) for n, weight in enumerate(weights)]
