"""Implements Reinhard and Devlin (2005): each channel passes through a photoreceptor's sigmoid."""

import math

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import saturated
from player.core.frame import REFERENCE_WHITE, Array
from player.core.settings import Parameter
from player.operators.base import Job, Operator
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec


class ReinhardDevlin(Operator):
    name = "reinhard-devlin"
    title = "Photoreceptor model"
    paper = "Reinhard and Devlin (2005)"
    summary = "A sigmoid on each channel, with soft highlights. It can also remove a colour cast."
    departures = (
        "Light is taken in units of reference white, 203 cd/m². Raw cd/m² washes the picture out.",
        "The result is divided by the response to the peak. The usual stretch between the darkest and "
        "brightest channel flickers, and wipes out the weak channels of coloured pixels.",
        "The key is taken on logarithms. On plain luminances, as sometimes printed, it is always near 1.",
    )
    parameters = (
        Parameter("brightness", 0.0, "Higher is brighter.", -8, 8),
        Parameter("light-adapt", 1.0, "0 adapts to the frame's mean, 1 to each pixel.", 0, 1),
        Parameter("colour-adapt", 0.0, "1 adapts each channel alone, which removes colour casts.", 0, 1),
        Parameter(
            "contrast",
            "auto",
            "The sigmoid's exponent. auto follows the scene's key.",
            0.3,
            1,
            words=("auto",),
        ),
    )
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(robust=True)
    output_spec = OutputSpec(transfer=None)

    def map(self, light: Array, job: Job) -> Array:
        scene, own_share = job.scene, job["colour-adapt"]
        colour = saturated(light, job["saturation"])
        local = own_share * colour + (1 - own_share) * luminance(light)[..., None]
        overall = own_share * np.array(scene.mean_rgb) + (1 - own_share) * scene.mean
        peak = np.array(scene.maximum)
        return _response(colour, local, overall, job) / _response(peak, peak, np.array(scene.mean), job)


def _response(signal: Array, local: Array, overall: Array, job: Job) -> Array:
    scene, exponent = job.scene, job["contrast"]
    if exponent == "auto":
        key = math.log(scene.maximum / scene.log_average) / math.log(scene.maximum / scene.minimum)
        exponent = 0.3 + 0.7 * key**1.4
    adaptation = job["light-adapt"] * local + (1 - job["light-adapt"]) * overall
    midpoint = REFERENCE_WHITE * (math.exp(-job["brightness"]) * adaptation / REFERENCE_WHITE) ** exponent
    return signal / np.where(signal > 0, signal + midpoint, 1)
