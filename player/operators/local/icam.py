"""Implements iCAM, the appearance model of Fairchild and Johnson (2002); Johnson and Fairchild (2003)."""

from typing import Any

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import saturated
from player.core.frame import Array
from player.core.settings import Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters import levels
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, colour_image, luminance_image
from player.operators.gpu import Gpu
from player.operators.models.vision import FROM_CONES, TO_CONES
from player.operators.shared import shared_parameter, wide_sigma
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec

_TO_CAT02 = np.array([[0.41127, 0.57933, 0.00940], [0.06842, 0.93027, 0.00131], [0.02125, 0.11773, 0.86102]])
_CAT02_TO_CONES = TO_CONES @ np.linalg.inv(_TO_CAT02)


class Icam(Operator):
    name = "icam"
    title = "Image colour appearance model"
    paper = "Fairchild and Johnson (2002); Johnson and Fairchild (2003)"
    summary = "Adapts to a local white, then compresses by a power that follows the surround. Soft and even."
    departures = (
        "The power is limited to `exponent-min`–`exponent-max`; otherwise dim scenes wash out and bright "
        "ones go nearly black. Limits of 0 and 2, with `white=0.99`, give the printed model.",
        "The adaptation factor has 1/(5A + 1) in both terms, as in CIECAM02; one is often misprinted.",
        "The last step from D65 to equal-energy white is left out: on a D65 display it is a red cast.",
    )
    parameters = (
        Parameter("adaptation", 0.5, "How fully the eye adapts to the local white.", 0, 1),
        Parameter.choice("white-from", ("luminance", "channels"), "channels also removes colour casts."),
        wide_sigma("sigma-white", 0.25, "The width of the local white."),
        wide_sigma("sigma-surround", 1 / 3, "The width of the surround that sets the power."),
        Parameter("exponent-min", 0.5, "The least power; lower washes dim scenes out.", 0, 1),
        Parameter("exponent-max", 0.6, "The greatest power; it wins if the two cross.", 0.3, 2),
        levels.SCALE_WHITE,
    )
    local = True
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(own=True, robust_band=0.1)
    output_spec = OutputSpec(cancels_exposure=True, cancels_fades=True)
    shared_overrides = (shared_parameter("saturation", stage="analysis"),)

    def analyse(self, light: Array, job: Job) -> Analysis:
        limit = levels.surround_limit(job)
        level = np.minimum(luminance(light), limit)[..., None]
        sharpened = saturated(light, job["saturation"]) @ _TO_CAT02.T
        white = blur(
            np.minimum(sharpened, limit) if job["white-from"] == "channels" else level,
            job["sigma-white"] * job.span,
        )
        adapted = sharpened * (100 * job["adaptation"] / np.maximum(white, EPSILON) + 1 - job["adaptation"])
        cones = adapted @ _CAT02_TO_CONES.T
        exponent = surround_exponent(blur(level, job["sigma-surround"] * job.span))
        exponent = np.minimum(np.maximum(exponent, job["exponent-min"]), job["exponent-max"])
        raw = np.maximum((np.sign(cones) * np.abs(cones) ** exponent) @ FROM_CONES.T, 0)
        return Analysis({"raw": raw}, levels.scale_statistics(levels.counted(luminance(raw), light), job))

    def map(self, light: Array, job: Job) -> Array:
        return levels.scale(job.kept["raw"], job.scene.own)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        limit = levels.surround_limit(job)
        greys = Pyramid(gpu, luminance_image(gpu, limit=limit))
        whites = (
            Pyramid(gpu, colour_image(gpu, _TO_CAT02, limit)) if job["white-from"] == "channels" else greys
        )
        kept: dict[str, Any] = {
            **whites.inputs(local_white=job["sigma-white"] * job.span),
            **greys.widened(greys.small_blur(job["sigma-surround"] * job.span), gpu.size).inputs("surround"),
            "to_cat02": _TO_CAT02.T,
            "cat02_to_cones": _CAT02_TO_CONES.T,
            "from_cones": FROM_CONES.T,
        }
        samples = levels.sample_on_gpu(gpu, self.shader_path, **kept)
        return lambda: Analysis(kept, levels.scale_statistics(samples(), job))


def surround_exponent(surround: Array) -> Array:
    """Gives CIECAM02's luminance adaptation factor, over 1.7."""
    dim = 1 / (5 * surround + 1) ** 4
    return (dim * surround + 0.1 * (1 - dim) ** 2 * np.cbrt(5 * surround)) / 1.7
