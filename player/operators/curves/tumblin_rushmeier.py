"""Matches brightness in the scene and on the display, after Tumblin and Rushmeier (1993, revised 1999)."""

import math

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.shared import DISPLAY_MAX
from player.operators.specs import InputSpec, StatisticsSpec


class TumblinRushmeier(CurveOperator):
    name = "tumblin-rushmeier"
    title = "Brightness matching"
    paper = "Tumblin and Rushmeier (1993); Tumblin, Hodgins and Guenter (1999)"
    summary = "Keeps dim scenes dim and bright ones bright, and lets highlights clip."
    departures = (
        "The bare logarithm in the dimming exponent is read as decimal. Only then is a scene as bright as "
        "the display left alone; with the natural one the picture is 1.65 times darker.",
        "The printed result is in cd/m², so it is divided by `display-max` and given a transfer curve.",
    )
    parameters = (
        Parameter("display-adapt", 20.0, "The luminance that the viewer is adapted to.", 10, 100, "cd/m²"),
        Parameter("contrast", 100.0, "The display's contrast ratio; more dims dark scenes.", 30, 1000),
        DISPLAY_MAX,
    )
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)

    def curve(self, level: Array, job: Job) -> Array:
        world, display = job.scene.log_average, job["display-adapt"]
        dimming = job["contrast"] ** ((_sensitivity(world) / (1.855 + 0.4 * math.log10(display)) - 1) / 2)
        exponent = _sensitivity(world) / _sensitivity(display)
        return dimming * display * (level / world) ** exponent / job["display-max"]


def _sensitivity(adaptation: float) -> float:
    return 2.655 if adaptation > 100 else 1.855 + 0.4 * math.log10(adaptation + 2.3e-5)
