"""Implements Reinhard, Stark, Shirley and Ferwerda (2002): the photographic operator's global form."""

from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Job
from player.operators.specs import StatisticsSpec


class Photographic(CurveOperator):
    name = "photographic"
    title = "Photographic tone reproduction"
    paper = "Reinhard, Stark, Shirley and Ferwerda (2002); Reinhard (2002)"
    summary = "Exposes the log average as middle grey and rolls highlights off. Natural on most scenes."
    departures = ("`white` is at least 1; below that the curve expands contrast and burns out flat frames.",)
    parameters = (
        Parameter(
            "key",
            0.18,
            "Where the log average lands. auto follows the histogram.",
            0.01,
            1,
            words=("auto",),
            logarithmic=True,
        ),
        Parameter(
            "white",
            "max",
            "The key-scaled luminance that burns out. max is the peak; auto follows the scene's range.",
            1,
            1000,
            words=("max", "auto"),
            logarithmic=True,
        ),
    )
    statistics_spec = StatisticsSpec(sampled=True)

    def curve(self, level: Array, job: Job) -> Array:
        scene = job.scene
        scale = (scene.automatic_key if job["key"] == "auto" else job["key"]) / scene.log_average
        named_whites = {"max": scale * scene.maximum, "auto": 1.5 * scene.high / scene.low / 32}
        white = max(named_whites.get(job["white"], job["white"]), 1)
        x = scale * level
        return x * (1 + x / white**2) / (1 + x)
