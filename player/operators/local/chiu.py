"""Implements Chiu, Herf, Shirley, Swamy, Wang and Zimmerman (1993): divides by a wide blur."""

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator
from player.operators.filters.gaussian import blur
from player.operators.filters.levels import surround_limit
from player.operators.filters.pyramid import Pyramid, luminance_image
from player.operators.gpu import Gpu
from player.operators.shared import wide_sigma
from player.operators.specs import OutputSpec, StatisticsSpec


class Chiu(Operator):
    name = "chiu"
    title = "Spatially non-uniform scaling"
    paper = "Chiu, Herf, Shirley, Swamy, Wang and Zimmerman (1993)"
    summary = "The first local operator. The dark halos around lights belong to the method."
    departures = ("The iterated smoothing and the glare are left out, and the defaults are ours.",)
    parameters = (
        Parameter("k", 4.0, "How many times its surround a pixel must be to reach white.", 1, 16),
        wide_sigma("sigma", 0.1, "The surround's width, and so the halos'.", 0.005),
    )
    local = True
    statistics_spec = StatisticsSpec(robust_band=0.1)
    output_spec = OutputSpec(cancels_exposure=True, cancels_fades=True)

    def analyse(self, light: Array, job: Job) -> Analysis:
        level = np.minimum(luminance(light), surround_limit(job))
        return Analysis({"surround": np.maximum(blur(level, job["sigma"] * job.span), EPSILON)})

    def map(self, light: Array, job: Job) -> Array:
        mapped = np.minimum(luminance(light) / (job["k"] * job.kept["surround"]), 1 / job.exposure)
        return by_ratio(light, mapped, job["saturation"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> Analysis:
        level = luminance_image(gpu, limit=surround_limit(job))
        return Analysis(Pyramid(gpu, level).inputs(surround=job["sigma"] * job.span))
