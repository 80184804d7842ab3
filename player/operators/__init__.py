"""Holds the tone-mapping operators, one to a module, where the registry finds them."""

from collections.abc import Sequence

import numpy as np

from player.colour.display import STANDARD, Display
from player.core.frame import Array, ClipInfo, Transfer
from player.core.scene import Scene
from player.core.settings import Parameter, Settings
from player.operators.base import Analysis, CurveOperator, Drive, Job, Operator
from player.operators.registry import (
    DEFAULT_OPERATOR,
    FILM_OPERATOR,
    get_operator,
    make_settings,
    names,
    parameters_of,
    register,
)
from player.operators.shared import SHARED_PARAMETERS, shared_parameter
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec
from player.operators.stages import grey_levels

__all__ = [
    "SHARED_PARAMETERS",
    "Analysis",
    "CurveOperator",
    "Drive",
    "InputSpec",
    "Job",
    "Operator",
    "OutputSpec",
    "Parameter",
    "StatisticsSpec",
    "default_operator",
    "get_operator",
    "make_settings",
    "names",
    "parameters_of",
    "register",
    "shared_parameter",
    "tone_curve",
]


def default_operator(info: ClipInfo) -> str:
    """SDR and a gain map's base are tone-mapped already. A grade is `film`'s, and scene light `drago`'s."""
    if info.gain_map:
        return "authored"
    if info.transfer is Transfer.SDR:
        return "clip"
    return FILM_OPERATOR if info.graded else DEFAULT_OPERATOR


def tone_curve(
    settings: Settings,
    scene: Scene,
    luminances: Sequence[float] | Array,
    info: ClipInfo | None = None,
    display: Display = STANDARD,
) -> Array | None:
    """Gives the displayed code, 0 to 1, of each grey in cd/m², or None if there is no one curve."""
    job = Job(settings, scene, info or ClipInfo("", 1, 1), display=display)
    return grey_levels(get_operator(settings.operator), job, np.asarray(luminances))
