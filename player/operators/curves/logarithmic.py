"""Implements Stockham (1972): a plain logarithm."""

import math

import numpy as np

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.specs import StatisticsSpec


class Logarithmic(CurveOperator):
    name = "logarithmic"
    title = "Logarithmic mapping"
    paper = "Stockham (1972)"
    summary = "The simplest curve that shows everything. Flatter than `drago`, which is this at bias 1."
    departures = ("The knee is the log average. The usual knee of 1 looks very flat in cd/m².",)
    parameters = (
        Parameter(
            "knee",
            "auto",
            "Where the curve turns from linear to logarithmic.",
            0.01,
            1000,
            "cd/m²",
            ("auto",),
            logarithmic=True,
        ),
    )
    statistics_spec = StatisticsSpec(sampled=True, robust=True)

    def curve(self, level: Array, job: Job) -> Array:
        knee = job.scene.log_average if job["knee"] == "auto" else job["knee"]
        return np.log1p(level / knee) / math.log1p(job.scene.maximum / knee)
