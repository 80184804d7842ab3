"""Implements Ashikhmin (2002): a curve of just-noticeable steps, applied to a local adaptation level."""

from dataclasses import replace

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.frame import Array
from player.core.settings import Kind, Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters import levels
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, luminance_image
from player.operators.gpu import Gpu
from player.operators.shared import PIXEL_UNIT, shared_parameter
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec


class Ashikhmin(Operator):
    name = "ashikhmin"
    title = "Perceptual capacity"
    paper = "Ashikhmin (2002)"
    summary = (
        "Compresses the adaptation level and keeps the detail on top. Pale; `coded=on` has more contrast."
    )
    departures = (
        "The capacity function uses natural logarithms. With the decimal ones sometimes printed, its pieces "
        "do not meet.",
        "Local contrast is taken as an absolute value, or the dark side of an edge would never stop the "
        "surround, and the level is interpolated between scales, so that `threshold=0` is global.",
        "Percentiles replace the minimum and the maximum.",
    )
    parameters = (
        Parameter("threshold", 0.5, "The contrast at which a surround stops growing; 0 is global.", 0, 1),
        Parameter("scales", 10, "How many surrounds are tried.", 1, 10, kind=Kind.INTEGER),
        replace(levels.BLACK, default=0.001, maximum=0.05),
        replace(levels.WHITE, default=0.999, minimum=0.95),
        Parameter.switch("coded", False, "Takes the result as display-coded. Use saturation 1 with it."),
        PIXEL_UNIT,
    )
    local = True
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(own=True, robust=True)
    output_spec = OutputSpec(cancels_fades=True, display_coded=lambda settings: settings["coded"])
    shared_overrides = (shared_parameter("saturation", default=0.7),)

    def analyse(self, light: Array, job: Job) -> Analysis:
        lit = levels.counted(luminance(light), light)
        return Analysis(statistics=levels.log_range(lit, (job["black"], job["white"]), job))

    def map(self, light: Array, job: Job) -> Array:
        level = luminance(light)
        adaptation = np.maximum(local_adaptation(level, job), EPSILON)
        low, high = capacity(np.exp(job.scene.own))
        spread = max(1 - (high - low), 0) / 2
        shown = np.maximum(capacity(adaptation) - (low - spread), 0) / (high - low + 2 * spread)
        return by_ratio(light, shown * level / adaptation, job["saturation"], job["coded"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        # In half floats, some pixels would cross the threshold at another scale.
        blurs = Pyramid(gpu, luminance_image(gpu)).blurs(list(_sigmas(job).values()))
        kept = {**blurs, "SCALES": job["scales"]}
        lit = levels.sample_on_gpu(gpu, self.shader_path)
        return lambda: Analysis(kept, levels.log_range(lit(), (job["black"], job["white"]), job))


def capacity(level: Array) -> Array:
    """Gives the number of just-noticeable steps up from black."""
    return np.select(
        [level < 0.0034, level < 1, level < 7.2444],
        [level / 0.0014, 2.4483 + np.log(level / 0.0034) / 0.4027, 16.5630 + (level - 1) / 0.4027],
        32.0693 + np.log(level / 7.2444) / 0.0556,
    )


def _sigmas(job: Job) -> dict[int, float]:
    """Gives a sigma for each scale and its double, in rising order."""
    scales = range(1, job["scales"] + 1)
    return {scale: scale * job.unit / 5 for scale in sorted({*scales, *(2 * scale for scale in scales)})}


def local_adaptation(level: Array, job: Job) -> Array:
    blurs = {0: level} | {scale: blur(level, sigma) for scale, sigma in _sigmas(job).items()}
    limit = job["threshold"]
    adaptation, searching, before = blurs[job["scales"]], np.ones(level.shape, bool), np.zeros_like(level)
    for scale in range(1, job["scales"] + 1):
        contrast = np.abs(blurs[scale] - blurs[2 * scale]) / np.maximum(blurs[scale], EPSILON)
        found = searching & (contrast > limit)
        share = (limit - before) / np.where(found, contrast - before, 1)
        adaptation = np.where(found, blurs[scale - 1] + share * (blurs[scale] - blurs[scale - 1]), adaptation)
        searching, before = searching & ~found, contrast
    return adaptation
