"""Implements Reinhard, Stark, Shirley and Ferwerda (2002): dodging and burning."""

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Kind, Parameter
from player.operators.base import Analysis, Job, Operator
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, luminance_image
from player.operators.gpu import Gpu
from player.operators.shared import PIXEL_UNIT


class PhotographicLocal(Operator):
    name = "photographic-local"
    title = "Photographic dodging and burning"
    paper = "Reinhard, Stark, Shirley and Ferwerda (2002)"
    summary = "`photographic`, with each pixel adapted to its widest even surround. Crisp and natural."
    departures = (
        "The first scale over the threshold is chosen, as the authors' program does, not the last under it.",
    )
    parameters = (
        Parameter("key", 0.18, "Where the log average lands.", 0.02, 1, logarithmic=True),
        Parameter("phi", 8.0, "Sharpening.", 1, 16),
        Parameter(
            "threshold", 0.05, "The contrast at which a surround stops growing.", 0.005, 0.5, logarithmic=True
        ),
        Parameter(
            "scales", 8, "How many surrounds are tried, each 1.6 times wider.", 2, 10, kind=Kind.INTEGER
        ),
        PIXEL_UNIT,
    )
    local = True

    def map(self, light: Array, job: Job) -> Array:
        scaled = luminance(light) * job["key"] / job.scene.log_average
        blurs = [blur(scaled, sigma) for sigma in _sigmas(job)]
        surround = blurs[-1]
        for i in reversed(range(len(blurs) - 1)):
            contrast = (blurs[i] - blurs[i + 1]) / (2 ** job["phi"] * job["key"] / 1.6 ** (2 * i) + blurs[i])
            surround = np.where(np.abs(contrast) > job["threshold"], blurs[i], surround)
        return by_ratio(light, scaled / (1 + surround), job["saturation"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> Analysis:
        return Analysis(Pyramid(gpu, luminance_image(gpu)).blurs(_sigmas(job)))


def _sigmas(job: Job) -> list[float]:
    return [job.unit * 1.6**i / 4 for i in range(job["scales"])]
