"""Shows a gain-map picture as its author made it for this display."""

from collections.abc import Mapping
from typing import Any

from player.core.frame import Array
from player.operators.base import CurveOperator, Drive, Job
from player.operators.gpu import Gpu
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec


class Authored(CurveOperator):
    name = "authored"
    title = "The author's own version"
    summary = (
        "The default for a picture with a gain map: its base picture on an SDR display, and the map's "
        "own blend on an HDR one. Any other source is shown as it is, and clipped at the display's peak."
    )
    drive = Drive.EACH_CHANNEL
    input_spec = InputSpec(absolute=True, gain_mapped=True)
    statistics_spec = StatisticsSpec(sampled=True)
    output_spec = OutputSpec(fills_display=True)

    def curve(self, level: Array, job: Job) -> Array:
        return level / job.display.peak

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        return {"per_peak": 1 / job.display.peak}
