"""The stages around an operator: exposure, fades, highlights and the transfer curve."""

import numpy as np

from player.colour.light import luminance
from player.colour.ratios import CODING_GAMMA, keep_hue
from player.colour.transfer import encode
from player.core.frame import Array
from player.core.settings import Settings
from player.operators.base import Job, Operator


def transfer_of(operator: Operator, settings: Settings) -> str | None:
    if operator.is_coded(settings):
        return None
    return operator.transfer if settings["transfer"] == "auto" else settings["transfer"]


def gains(operator: Operator, job: Job) -> tuple[float, float]:
    """The factors on the operator's input and on its result."""
    fade = job.scene.fade if operator.cancels_fades else 1.0
    if operator.is_coded(job.settings):
        fade **= 1 / CODING_GAMMA
    return (1.0, job.exposure * fade) if operator.cancels_exposure else (job.exposure, fade)


def display_values(operator: Operator, light: Array, job: Job) -> Array:
    """Unexposed light to display-coded values from 0 to 1: the reference for every engine."""
    before, after = gains(operator, job)
    mapped = np.maximum(operator.map(light * before, job) * after, 0)
    if operator.local:
        mapped[luminance(light) == 0] = 0
    if job["highlights"] == "keep-hue":
        mapped = keep_hue(mapped)
    return encode(np.clip(mapped, 0, 1), transfer_of(operator, job.settings), job["gamma"])
