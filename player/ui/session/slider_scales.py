"""Picks the round value that a slider's position stands for."""

import math

from player.core.settings import Parameter

_POSITIONS = 200  # A slider offers about so many values, each a round number.


def value_at(parameter: Parameter, position: float) -> float:
    """Gives the valid value at that place. The default is easy to hit."""
    low, high, default = parameter.minimum, parameter.maximum, parameter.default
    if not 0 < position < 1:
        return parameter.nearest_valid(low if position <= 0 else high)
    if isinstance(default, int | float) and abs(parameter.position_of(default) - position) < 1 / _POSITIONS:
        return default
    value, digits = parameter.value_at(position), -math.floor(math.log10((high - low) / _POSITIONS) + 0.5)
    # Adding zero removes a negative zero.
    return parameter.nearest_valid(
        (float(f"{value:.3g}") if parameter.logarithmic else round(value, digits)) + 0.0
    )
