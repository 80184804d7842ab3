"""Implements Hable (2010): the filmic curve of the game Uncharted 2."""

from player.core.frame import REFERENCE_WHITE, Array
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Drive, Job
from player.operators.specs import InputSpec, StatisticsSpec

_EXPOSURE_BIAS = 2


class Hable(CurveOperator):
    name = "hable"
    title = "Filmic curve"
    paper = "Hable (2010)"
    summary = "A fixed toe and shoulder on each channel, so highlights fade to white. It does not adapt."
    parameters = (
        Parameter(
            "white", 11.2, "The input that reaches white; 11.2 is 1137 cd/m².", 2, 100, logarithmic=True
        ),
    )
    drive = Drive.EACH_CHANNEL
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)

    def curve(self, level: Array, job: Job) -> Array:
        return _filmic(_EXPOSURE_BIAS * level / REFERENCE_WHITE) / _filmic(job["white"])


def _filmic(x: Array) -> Array:
    """Gives Hable's A to F of 0.15, 0.5, 0.1, 0.2, 0.02 and 0.3, over one denominator."""
    return x * (0.14 * x + 1 / 60) / (x * (0.15 * x + 0.5) + 0.06)
