"""Implements the global part of Biswas and Pattanaik (2005): a sigmoid around the mean."""

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.specs import OutputSpec, StatisticsSpec

MIDPOINT = Parameter(
    "c",
    "auto",
    "The sigmoid's midpoint over the mean; larger is darker.",
    0.045,
    0.72,
    words=("auto",),
    logarithmic=True,
)


class Biswas(CurveOperator):
    name = "biswas"
    title = "Sigmoid on the mean"
    paper = "Biswas and Pattanaik (2005), with the automatic c of Kaur and Kaur"
    summary = "A bright picture with strong mid-tone contrast."
    departures = (
        "The automatic `c` doubles the log average in its exponent, as Reinhard's key does; as printed it "
        "depends on the unit. It uses the 1st and 99th percentiles. The original's fixed value is 0.15.",
        "The midpoint follows the arithmetic mean and the result is display-coded. The log average with a "
        "transfer curve on top, as Kaur and Kaur have it, washes the picture out.",
    )
    parameters = (MIDPOINT,)
    statistics_spec = StatisticsSpec(sampled=True, robust=True)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)

    def curve(self, level: Array, job: Job) -> Array:
        return level / (level + midpoint(job))


def midpoint(job: Job) -> float:
    return job.scene.mean * (0.18 * 2**job.scene.key_position if job["c"] == "auto" else job["c"])
