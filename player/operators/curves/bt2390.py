"""The EETF of Report ITU-R BT.2390: bends only the highlights, in the PQ domain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from player.colour.transfer import pq_decode, pq_encode
from player.core.frame import Array, Transfer
from player.core.settings import Parameter
from player.operators.base import CurveOperator, Drive, Job
from player.operators.gpu import Gpu
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec


class Bt2390(CurveOperator):
    name = "bt2390"
    title = "Broadcast roll-off"
    paper = "Report ITU-R BT.2390"
    summary = "Leaves shadows and mid-tones as they were graded, and trusts the peak that a video states."
    departures = (
        "The curve is driven by the largest channel, which keeps hues. The source's black is taken as 0.",
    )
    parameters = (
        Parameter("target-peak", 203.0, "The luminance shown as white.", 50, 1000, "cd/m²", logarithmic=True),
        Parameter("target-black", 0.0, "The display's black level.", 0, 1, "cd/m²"),
        Parameter(
            "source-peak",
            "auto",
            "auto takes MaxCLL, the mastering peak, hlg-peak or the measured peak: the first there is.",
            100,
            10000,
            "cd/m²",
            ("auto",),
            logarithmic=True,
        ),
    )
    drive = Drive.LARGEST_CHANNEL
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(sampled=True)
    output_spec = OutputSpec(as_graded=True)

    def curve(self, level: Array, job: Job) -> Array:
        white, black = job["target-peak"], job["target-black"]
        peak = min(max(job.exposure * (_stated_peak(job) or job.scene.maximum), white), 10000)
        zero, span = pq_encode(0), pq_encode(peak) - pq_encode(0)
        top, bottom, signal = (
            (pq_encode(light) - zero) / span for light in (white, black, np.minimum(level, peak))
        )
        if peak > white:
            signal = _roll_off(signal, top)
        signal = signal + bottom * (1 - signal) ** 4
        return np.maximum(pq_decode(zero + signal * span) - black, 0) / (white - black)

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        return {"stated_peak": _stated_peak(job) or 0.0}


def _stated_peak(job: Job) -> float | None:
    if job["source-peak"] != "auto":
        return job["source-peak"]
    peak = job.info.peak or (job["hlg-peak"] if job.info.transfer is Transfer.HLG else None)
    return peak * job["prescale"] if peak and job["prescale"] != "auto" else None


def _roll_off(signal: Array, top: Array) -> Array:
    """A Hermite spline from the knee to the target's peak."""
    knee = 1.5 * top - 0.5
    t = (signal - knee) / np.maximum(1 - knee, 1e-15)
    spline = (
        (2 * t**3 - 3 * t**2 + 1) * knee + (t**3 - 2 * t**2 + t) * (1 - knee) + (3 * t**2 - 2 * t**3) * top
    )
    return np.where(signal < knee, signal, spline)
