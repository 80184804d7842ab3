"""Derives what the engines need from an operator's declarations and the user's settings."""

from dataclasses import replace
from numbers import Real
from typing import Any

from player.core.frame import ClipInfo, Size
from player.core.settings import Parameter, Settings
from player.operators.base import CurveOperator, FormulaOperator, Job, Operator
from player.operators.compat import overridable, upgraded_parameter
from player.operators.shared import SHADOWABLE_PARAMETERS, SHARED_PARAMETERS


def all_parameters(operator: Operator) -> tuple[Parameter, ...]:
    """Gives the operator's own parameters, then the shared ones as it declares them."""
    own = {parameter.name: parameter for parameter in operator.parameters}
    shared = {parameter.name: parameter for parameter in (*SHARED_PARAMETERS, *operator.shared_overrides)}
    return (
        *(upgraded_parameter(operator, parameter, False) for parameter in own.values()),
        *(upgraded_parameter(operator, shared[name], True) for name in shared if name not in own),
    )


def spatial_parameters(operator: Operator) -> list[str]:
    return [parameter.name for parameter in all_parameters(operator) if parameter.spatial]


def pointwise(operator: Operator, job: Job) -> Job:
    """Turns off the switches that make a global operator look at neighbours, and drops kept images."""
    settings = job.settings.with_values(dict.fromkeys(spatial_parameters(operator), False))
    numbers = {name: value for name, value in job.kept.items() if isinstance(value, Real)}
    return replace(job, settings=settings, kept=numbers)


@overridable
def shared_value(operator: Operator, settings: Settings, name: str) -> Any:
    """Reads one of `SHADOWABLE_PARAMETERS`. If the operator uses that name for itself, the default stands."""
    if any(parameter.name == name for parameter in operator.parameters):
        return SHADOWABLE_PARAMETERS[name].default
    return settings[name]


@overridable
def is_robust(operator: Operator, settings: Settings, info: ClipInfo) -> bool:
    asked = shared_value(operator, settings, "statistics")
    by_default = asked == "auto" and operator.statistics_spec.robust and settings["peak-percentile"] == "auto"
    return info.frames > 1 and (asked == "robust" or by_default)


@overridable
def reduction_factor(operator: Operator, settings: Settings, size: Size) -> int:
    """Says how many times smaller a copy of the picture the operator runs on."""
    asked = shared_value(operator, settings, "reduction") if operator.local else 1
    limit = operator.input_spec.limit_reduction
    return limit(asked, size) if limit else asked


def frames_ahead(operator: Operator, settings: Settings) -> int:
    return int(shared_value(operator, settings, "adapt-ahead"))


def has_kernel(operator: Operator, settings: Settings) -> bool:
    """Says whether the `cpu` engine runs it as compiled code, which outruns a software rasteriser."""
    return (
        operator.is_curve(settings)
        if isinstance(operator, CurveOperator)
        else isinstance(operator, FormulaOperator)
    )


def peak_percentile(settings: Settings, info: ClipInfo) -> float:
    if settings["peak-percentile"] != "auto":
        return settings["peak-percentile"]
    return 99.9 if info.frames > 1 else 100.0


def adapt_floor(settings: Settings, info: ClipInfo) -> float:
    if settings["adapt-floor"] != "auto":
        return settings["adapt-floor"]
    return 1.0 if info.graded else 0.0
