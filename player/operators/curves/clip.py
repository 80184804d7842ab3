"""Applies no tone mapping."""

from player.core.frame import REFERENCE_WHITE, Array
from player.operators.base import CurveOperator, Drive, Job
from player.operators.specs import InputSpec, StatisticsSpec


class HardClip(CurveOperator):
    name = "clip"
    title = "Exposure only"
    summary = (
        "Shows 203 cd/m² as white and clips the rest. It leaves SDR video as it is, and on HDR it shows "
        "what tone mapping saves."
    )
    drive = Drive.EACH_CHANNEL
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)

    def curve(self, level: Array, job: Job) -> Array:
        return level / REFERENCE_WHITE
