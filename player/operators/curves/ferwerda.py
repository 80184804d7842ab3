"""Implements Ferwerda, Pattanaik, Shirley and Greenberg (1996): separate adaptation of rods and cones."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from player.colour.ratios import saturated
from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import Job, Operator
from player.operators.gpu import Gpu
from player.operators.models.vision import ROD_WEIGHTS, acuity, cone_threshold, rod_threshold, threshold
from player.operators.shared import DISPLAY_MAX, FIELD_OF_VIEW
from player.operators.specs import InputSpec, StatisticsSpec

_BLUE_SHIFT = np.array([0.05, -0.03, 0.27])  # These values are from Durand and Dorsey (2000).


class Ferwerda(Operator):
    name = "ferwerda"
    title = "Rod and cone adaptation"
    paper = "Ferwerda, Pattanaik, Shirley and Greenberg (1996)"
    summary = "Ward's gain by day. At night colour fades and, if asked, detail blurs, as they do for the eye."
    departures = (
        "The rod signal is scaled to the display's cone threshold, because a display is seen with cones. "
        "With the rod threshold, as often printed, night scenes burn out.",
        "Rods fade in as adaptation falls from 6.3 to 0.003 cd/m²; otherwise they add grey to daylight.",
        "The eye adapts to the log average. The paper's half of the maximum (`anchor=half-max`) flickers, "
        "and leaves scenes with visible lights almost black.",
        "The acuity blur uses Ward Larson's acuity and a threshold contrast of at most 0.5, without which "
        "no such Gaussian exists in very dark scenes.",
    )
    parameters = (
        DISPLAY_MAX,
        Parameter("tint", 0.0, "How far night vision shifts towards blue.", 0, 1),
        Parameter.switch(
            "acuity", False, "Blurs detail that the eye could not resolve at this light level.", spatial=True
        ),
        replace(FIELD_OF_VIEW, needs=("acuity", True)),
        Parameter.choice("anchor", ("average", "half-max"), "What the eye is adapted to."),
    )
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)

    def map(self, light: Array, job: Job) -> Array:
        if job["acuity"]:
            from scipy.ndimage import correlate1d

            for axis in (1, 0):
                light = correlate1d(light, _acuity_kernel(job), axis, mode="nearest")
        colour = saturated(light, job["saturation"])
        world = _adaptation(job)
        display_step = cone_threshold(job["display-max"] / 2)
        rod_share = min(max((0.8 - math.log10(world)) / 3.3, 0), 1)
        cones = colour / cone_threshold(world)
        rods = (colour @ ROD_WEIGHTS)[..., None] * (1 + job["tint"] * _BLUE_SHIFT) / rod_threshold(world)
        return (cones + rod_share * rods) * display_step / job["display-max"]

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        if not job["acuity"]:
            return {}
        kernel = _acuity_kernel(job)
        # It is padded to one size, since the kernel follows the adaptation from frame to frame.
        padded = np.zeros((1, max(1024, 1 << len(kernel).bit_length())))
        padded[0, : len(kernel)] = kernel
        blur: dict[str, Any] = {"PASS": "blur", "kernel": gpu.upload(padded), "radius": len(kernel) // 2}
        image = gpu.run("decode/resize.frag", channels=4, SAME_SIZE=True)
        for along in ((1, 0), (0, 1)):
            image = gpu.run(self.shader_path, channels=4, image=image, along=along, **blur)
        return {"blurred": image}


def _adaptation(job: Job) -> float:
    return job.scene.log_average if job["anchor"] == "average" else job.scene.maximum / 2


def acuity_sigma(adaptation: float, pixels_per_degree: float) -> float:
    """Gives the Gaussian that takes the finest resolvable frequency down to the threshold contrast."""
    contrast = min(float(threshold(adaptation)) / adaptation, 0.5)
    return pixels_per_degree * math.sqrt(-math.log(contrast) / 2) / (math.pi * float(acuity(adaptation)))


def _acuity_kernel(job: Job) -> Array:
    sigma = acuity_sigma(_adaptation(job), job.size[0] / job["fov"])
    radius = math.ceil(3 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return kernel / kernel.sum()
