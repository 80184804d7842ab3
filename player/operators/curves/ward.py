"""Implements Ward (1994): one multiplier that keeps a just-visible difference just visible."""

from player.core.frame import Array
from player.operators.base import CurveOperator, Job
from player.operators.shared import DISPLAY_MAX
from player.operators.specs import InputSpec, StatisticsSpec


class Ward(CurveOperator):
    name = "ward"
    title = "Contrast-based scale factor"
    paper = "Ward (1994)"
    summary = "A plain gain that preserves what is visible. Contrast is true, and much of an HDR scene clips."
    parameters = (DISPLAY_MAX,)
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)

    def curve(self, level: Array, job: Job) -> Array:
        peak = job["display-max"]
        return level / peak * ((1.219 + (peak / 2) ** 0.4) / (1.219 + job.scene.log_average**0.4)) ** 2.5
