"""No tone mapping."""

from player.core.frame import REFERENCE_WHITE, Array
from player.operators.base import CurveOperator, Drive, Job


class HardClip(CurveOperator):
    name = "clip"
    title = "Exposure only"
    summary = (
        "Shows 203 cd/m² as white and clips the rest. It leaves SDR video as it is, and on HDR it shows "
        "what tone mapping saves."
    )
    absolute = True
    drive = Drive.EACH_CHANNEL
    every_pixel = False

    def curve(self, level: Array, job: Job) -> Array:
        return level / REFERENCE_WHITE
