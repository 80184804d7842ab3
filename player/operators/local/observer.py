"""Implements Pattanaik, Ferwerda, Fairchild and Greenberg (1998): the multiscale observer model."""

import numpy as np

from player.colour.ratios import saturated
from player.core.frame import Array
from player.core.settings import Parameter
from player.operators.base import Analysis, Job, Operator
from player.operators.filters.gaussian import blur
from player.operators.filters.pyramid import Pyramid, colour_image
from player.operators.gpu import Gpu
from player.operators.models.vision import FROM_CONES, TO_CONES
from player.operators.shared import PIXEL_UNIT, shared_parameter
from player.operators.specs import InputSpec, StatisticsSpec

_BANDS = 6


class Observer(Operator):
    name = "observer"
    title = "Multiscale observer model"
    paper = "Pattanaik, Ferwerda, Fairchild and Greenberg (1998)"
    summary = (
        "Gain control in six bands of each cone signal. Sharp, with dark rims at strong edges. It suits a "
        "log average near 50 cd/m²; `prescale=auto` gets there."
    )
    departures = (
        "This is the reduced form of Reinhard et al. (2005), with no rods, glare or contrast transducers.",
        "The finest band starts from the unblurred picture, so no detail is lost.",
        "`detail` and the display peak of twice `display-mean` are ours; `detail=0` is the published model.",
    )
    parameters = (
        Parameter("adaptation", 0.8, "How far the eye adapts locally; more is flatter.", 0, 1),
        Parameter(
            "sigma",
            0.05,
            "The finest blur; wider brings halos.",
            0.03,
            2,
            "reference pixels",
            logarithmic=True,
        ),
        Parameter("detail", 0.0, "Extra gain for the finer bands.", 0, 2),
        Parameter("display-mean", 50.0, "The display's mean luminance.", 10, 200, "cd/m²"),
        PIXEL_UNIT,
    )
    local = True
    input_spec = InputSpec(absolute=True)
    statistics_spec = StatisticsSpec(robust=True)
    shared_overrides = (shared_parameter("saturation", stage="analysis"),)

    def map(self, light: Array, job: Job) -> Array:
        cones = saturated(light, job["saturation"]) @ TO_CONES.T
        blurs = [cones, *(blur(cones, sigma) for sigma in _sigmas(job))]
        adaptation = (1 - job["adaptation"]) * (TO_CONES @ job.scene.mean_rgb) + job["adaptation"] * blurs[-1]
        shown = blurs[-1] * _gain(adaptation) / _gain(job["display-mean"])
        for band in reversed(range(_BANDS)):
            contrast = (blurs[band] - blurs[band + 1]) * _gain(blurs[band + 1])
            shown = np.maximum(shown + (1 + job["detail"] * (5 - band) / 5) * contrast / _gain(shown), 0)
        return shown @ FROM_CONES.T / (2 * job["display-mean"])

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> Analysis:
        # Beside a light the bands nearly cancel, and half floats would be tens of codes off there.
        pyramid = Pyramid(gpu, colour_image(gpu, TO_CONES))
        kept = pyramid.inputs(**{f"blur{n + 1}": sigma for n, sigma in enumerate(_sigmas(job))})
        return Analysis({**kept, "to_cones": TO_CONES.T, "from_cones": FROM_CONES.T})


def _sigmas(job: Job) -> list[float]:
    return [job["sigma"] * job.unit * 2**band for band in range(_BANDS)]


def _gain(adaptation: Array) -> Array:
    return 1 / (0.555 * (adaptation + 1) ** 0.85)
