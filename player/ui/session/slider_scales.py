"""Maps parameter values to slider positions and back."""

import math

from player.core.settings import Kind, Parameter

_POSITIONS = 200  # A slider offers about so many values, each a round number.
_DECADES_ABOVE_ZERO = 4  # A logarithmic slider that starts at 0 spans so many decades.


def position_of(parameter: Parameter, value: float) -> float:
    """Says where a value lies along its slider, from 0 to 1."""
    low, high = parameter.minimum, parameter.maximum
    if parameter.logarithmic:
        low = _lowest_positive(parameter)
        return math.log(max(value, low) / low) / math.log(high / low)
    return (value - low) / (high - low)


def value_at(parameter: Parameter, position: float) -> float:
    """Gives the valid value at that place. The default is easy to hit."""
    low, high = parameter.minimum, parameter.maximum
    if not 0 < position < 1:
        return _valid(parameter, low if position <= 0 else high)
    default = parameter.default
    if isinstance(default, int | float) and abs(position_of(parameter, default) - position) < 1 / _POSITIONS:
        return default
    if parameter.logarithmic:
        low = _lowest_positive(parameter)
        return _valid(parameter, float(f"{low * (high / low) ** position:.3g}"))
    digits = -math.floor(math.log10((high - low) / _POSITIONS) + 0.5)
    return _valid(parameter, round(low + (high - low) * position, digits))


def _lowest_positive(parameter: Parameter) -> float:
    return parameter.minimum if parameter.minimum > 0 else parameter.maximum / 10**_DECADES_ABOVE_ZERO


def _valid(parameter: Parameter, value: float) -> float:
    value = min(max(value, parameter.minimum), parameter.maximum)
    if parameter.kind is not Kind.INTEGER:
        return float(value) + 0.0  # Adding zero removes a negative zero.
    return min(parameter.integers, key=lambda allowed: abs(allowed - value))
