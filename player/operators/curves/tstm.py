"""Implements Ferradans, Provenzi, Bertalmío and Caselles (2009): Naka–Rushton with Weber–Fechner contrast."""

import math

import numpy as np

from player.colour.linear_light import luminance
from player.colour.ratios import saturated
from player.core.frame import Array
from player.core.scene import Scene
from player.core.settings import Parameter
from player.operators.base import Job, Operator
from player.operators.specs import OutputSpec

RHO = Parameter("rho", 0.85, "Mid-grey lies between the log average (0) and the mean (1).", 0, 1)


class Tstm(Operator):
    name = "tstm"
    title = "Two-stage tone mapper, first stage"
    paper = "Ferradans, Provenzi, Bertalmío and Caselles (2009)"
    summary = "A shifted logarithm for up to five decades. Flat by itself; `tstm-contrast` adds stage two."
    departures = (
        "The curve is written in a form without the paper's pole, and is made straight where it would "
        "turn convex.",
        "The paper defines k in two ways, one the reciprocal of the other; that of its equations 11–14 "
        "is used.",
        "Luminance is Rec.709's, not the mean of the channels.",
    )
    parameters = (RHO,)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)

    def map(self, light: Array, job: Job) -> Array:
        return naka_rushton(light, response(luminance(light), job.scene, job["rho"]), job["saturation"])


def shifted_logarithm(level: Array, low: float, high: float, bend: float) -> Array:
    """Takes `low` to 0 and `high` to 1."""
    return np.log1p(bend * np.clip((level - low) / (high - low), 0, 1)) / math.log1p(bend)


def response(level: Array, scene: Scene, rho: float) -> Array:
    low, high = scene.minimum, scene.maximum
    middle = min(max(scene.mean**rho * scene.log_average ** (1 - rho), 1.01 * low), high)
    return shifted_logarithm(level, low, high, max(((high - middle) / (middle - low)) ** 2 - 1, 0.001))


def naka_rushton(light: Array, grey_response: Array, saturation: float) -> Array:
    """Places each channel's sigmoid so that a grey of the pixel's luminance gives `grey_response`."""
    excited = saturated(light, saturation) * grey_response[..., None]
    total = excited + (luminance(light) * (1 - grey_response))[..., None]
    return excited / np.where(total > 0, total, 1)
