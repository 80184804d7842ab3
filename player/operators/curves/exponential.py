"""Implements Ferschin, Tastl and Purgathofer (1994): exponential mapping."""

import numpy as np

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.specs import OutputSpec, StatisticsSpec


class Exponential(CurveOperator):
    name = "exponential"
    title = "Exponential mapping"
    paper = "Ferschin, Tastl and Purgathofer (1994)"
    summary = "Linear in the shadows with a soft shoulder, like film. Good for scenes of moderate range."
    parameters = (
        Parameter.choice(
            "anchor", ("mean", "average", "max"), "What maps to 63 %: the mean, the log average or the peak."
        ),
    )
    statistics_spec = StatisticsSpec(sampled=True, robust=True)
    output_spec = OutputSpec(cancels_fades=True)

    def curve(self, level: Array, job: Job) -> Array:
        anchors = {"mean": job.scene.mean, "average": job.scene.log_average, "max": job.scene.maximum}
        return -np.expm1(-level / anchors[job["anchor"]])
