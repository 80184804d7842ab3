"""Keeps working the subclasses of `Operator` that were written before its specs.

Nothing else in the package reads the names in `LegacyOperator`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, ClassVar, TypeVar, cast

from player.core.frame import Array
from player.core.settings import Parameter, Settings, Value

Function = TypeVar("Function", bound=Callable[..., Any])

# This pairs each earlier name with the spec field that replaced it.
_FIELDS = {
    "absolute": ("input_spec", "absolute"),
    "sees_wide": ("input_spec", "wide_gamut"),
    "takes_version": ("input_spec", "gain_mapped"),
    "every_pixel": ("statistics_spec", "sampled"),  # The meaning is inverted.
    "needs_robust": ("statistics_spec", "robust"),
    "own_statistics": ("statistics_spec", "own"),
    "reads_scene": ("statistics_spec", "uses_scene"),
    "point_of_fixation": ("statistics_spec", "fixation"),
    "steadied": ("statistics_spec", "filter_history"),
    "transfer": ("output_spec", "transfer"),
    "is_coded": ("output_spec", "display_coded"),
    "encodes_itself": ("output_spec", "final"),
    "fills_display": ("output_spec", "fills_display"),
    "cancels_exposure": ("output_spec", "cancels_exposure"),
    "cancels_fades": ("output_spec", "cancels_fades"),
}
# These built-in operators came after the first release. A program's own operator of that name wins.
_LATER_OPERATORS = ("authored", "film", "ocio")


class LegacyOperator:
    """Holds the earlier names and defaults, which a subclass may read, set, or call through `super()`."""

    defaults: ClassVar[Mapping[str, Value]] = {}
    transfer: ClassVar[str | None] = "srgb"
    spatial: ClassVar[tuple[str, ...]] = ()
    analysis_reads: ClassVar[tuple[str, ...]] = ()
    analysis_ignores: ClassVar[tuple[str, ...]] = ()
    every_pixel = reads_scene = True
    absolute = own_statistics = needs_robust = sees_wide = fills_display = False
    takes_version = late_name = cancels_exposure = cancels_fades = False

    def is_coded(self, settings: Settings) -> bool:
        return self.transfer is None

    def encodes_itself(self, settings: Settings) -> bool:
        return False

    def point_of_fixation(self, settings: Settings) -> Any:
        return None

    def steadied(self, rows: Array) -> Array:
        return rows


def overridable(function: Function) -> Function:
    """Marks a function that used to be an operator's method, so that a subclass's override still wins."""
    setattr(LegacyOperator, function.__name__, function)

    @wraps(function)
    def call(operator: LegacyOperator, *arguments: Any) -> Any:
        return getattr(operator, function.__name__)(*arguments)

    return cast(Function, call)


def upgrade(operator: LegacyOperator) -> None:
    """Copies whatever the operator sets under an earlier name into its specs."""
    owners = operator, *(base for base in type(operator).__mro__ if base is not LegacyOperator)
    for name, (spec, field) in _FIELDS.items():
        if any(name in vars(owner) for owner in owners):
            value = not operator.every_pixel if name == "every_pixel" else getattr(operator, name)
            vars(operator)[spec] = replace(getattr(operator, spec), **{field: value})


def upgraded_parameter(operator: LegacyOperator, parameter: Parameter, shared: bool) -> Parameter:
    """Adds what the operator says of the parameter under the earlier names."""
    changes: dict[str, Any] = {}
    if shared and parameter.name in operator.defaults:
        changes["default"] = operator.defaults[parameter.name]
    if parameter.name in operator.spatial:
        changes["spatial"] = True
    if parameter.name in (*operator.analysis_reads, *operator.analysis_ignores):
        changes["stage"] = "map" if parameter.name in operator.analysis_ignores else "analysis"
    return replace(parameter, **changes) if changes else parameter


def yields_name(name: str, operator: LegacyOperator) -> bool:
    """Says whether another operator may be registered in its place."""
    return operator.late_name or (name in _LATER_OPERATORS and operator.__module__.startswith("player."))
