"""Implements Miller, Ngai and Miller (1984): keeps ratios of perceived brightness."""

import math
from dataclasses import replace

import numpy as np

from player.core.frame import Array
from player.operators.base import CurveOperator, Job
from player.operators.shared import DISPLAY_MAX
from player.operators.specs import StatisticsSpec

_DARKEST, _BRIGHTEST = 1e-4, 1000.0  # The brightness fit rises only between these.


class Miller(CurveOperator):
    name = "miller"
    title = "Brightness ratios"
    paper = "Miller, Ngai and Miller (1984)"
    summary = "Nearly linear, so a scene with bright windows comes out dark. Of historical interest."
    departures = (
        "The 99th percentile is scaled to 1000 cd/m², not the maximum, which leaves interiors almost black.",
        "Input is limited to 0.0001–1000, because the brightness fit turns back beyond that range.",
    )
    parameters = (replace(DISPLAY_MAX, maximum=1000),)
    statistics_spec = StatisticsSpec(sampled=True, robust_band=0.1)

    def curve(self, level: Array, job: Job) -> Array:
        peak = job["display-max"]
        scene = np.clip(_BRIGHTEST * level / job.scene.high, _DARKEST, _BRIGHTEST)
        wanted = brightness(scene) * brightness(peak) / brightness(_BRIGHTEST)
        # Brightness has no closed inverse; this table's error is under 1e-6.
        logarithms = np.linspace(math.log(_DARKEST), math.log(peak), 8192)
        shown = np.exp(np.interp(wanted, brightness(np.exp(logarithms)), logarithms))
        return (shown - _DARKEST) / (peak - _DARKEST)


def brightness(level: Array | float) -> Array:
    return (6.1 - 1.5 * np.log10(level)) * level ** (0.338 * level**0.034)
