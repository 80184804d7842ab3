"""Tone-mapping operators: one module each, found by the registry."""

from collections.abc import Sequence

import numpy as np

from player.colour.light import luminance
from player.core.frame import Array, ClipInfo, Transfer
from player.core.scene import Scene
from player.core.settings import Settings
from player.operators.base import CurveOperator, Job, Operator
from player.operators.registry import (
    DEFAULT_OPERATOR,
    get_operator,
    make_settings,
    names,
    parameters_of,
    register,
)
from player.operators.shared import SHARED_PARAMETERS
from player.operators.stages import display_values

__all__ = [
    "SHARED_PARAMETERS",
    "CurveOperator",
    "Job",
    "Operator",
    "default_operator",
    "get_operator",
    "make_settings",
    "names",
    "parameters_of",
    "register",
    "tone_curve",
]


def default_operator(info: ClipInfo) -> str:
    """SDR video is tone-mapped already, and `clip` leaves it as it is."""
    return "clip" if info.transfer is Transfer.SDR else DEFAULT_OPERATOR


def tone_curve(
    settings: Settings, scene: Scene, luminances: Sequence[float] | Array, info: ClipInfo | None = None
) -> Array | None:
    """The displayed level, 0 to 1, of each grey in cd/m². None if the operator has no one curve."""
    operator = get_operator(settings.operator)
    if operator.local or (operator.own_statistics and scene.own.size == 0):
        return None
    pointwise = Settings(settings.operator, {**settings.values, **dict.fromkeys(operator.spatial, False)})
    job = Job(pointwise, scene, info) if info else Job(pointwise, scene)
    greys = np.repeat(np.asarray(luminances, np.float64)[None, :, None], 3, axis=-1)
    return luminance(display_values(operator, greys, job))[0]
