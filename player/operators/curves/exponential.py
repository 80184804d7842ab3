"""Ferschin, Tastl and Purgathofer (1994): exponential mapping."""

import numpy as np

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job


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
    cancels_fades = True
    every_pixel = False
    needs_robust = True

    def curve(self, level: Array, job: Job) -> Array:
        anchors = {"mean": job.scene.mean, "average": job.scene.log_average, "max": job.scene.maximum}
        return -np.expm1(-level / anchors[job["anchor"]])
