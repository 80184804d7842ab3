"""Numbers as the controls show them: a slider's travel, and luminances."""

import math

from player.core.settings import Kind, Parameter, Settings, Value, spell

_POSITIONS = 200  # about how many values a slider offers; each is a round number
_DECADES_ABOVE_ZERO = 4  # what a logarithmic slider that starts at 0 spans


def position_of(parameter: Parameter, value: float) -> float:
    """Where a value lies along its slider, from 0 to 1."""
    low, high = parameter.minimum, parameter.maximum
    if parameter.logarithmic:
        low = _lowest_positive(parameter)
        return math.log(max(value, low) / low) / math.log(high / low)
    return (value - low) / (high - low)


def value_at(parameter: Parameter, position: float) -> float:
    """The valid value at that place. The default is easy to hit."""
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
        return float(value) + 0.0  # no negative zero
    return min(parameter.integers, key=lambda allowed: abs(allowed - value))


def brief(value: Value) -> str:
    """A parameter's value, short enough for its field."""
    if isinstance(value, tuple):
        return ", ".join(f"{part:.3g}" for part in value)
    return f"{value:.5g}" if isinstance(value, float) else spell(value)


def difference(settings: Settings, other: Settings) -> str:
    """What tells one side of the wipe from the other."""
    names = (
        [] if other.operator != settings.operator else [n for n in other.values if other[n] != settings[n]]
    )
    return f"{names[0]} {brief(settings[names[0]])}{', …' * (len(names) > 1)}" if names else settings.operator


def amount(light: float) -> str:
    """Three figures or so, and an exponent only at the extremes."""
    if 1000 <= light < 1e6:
        return f"{light:,.0f}"
    return f"{light:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def decade(exponent: int) -> str:
    """A power of ten for an axis: 0.01, 100, 10k."""
    if not -3 <= exponent <= 8:
        return f"1e{exponent}"
    thousands = max(exponent, 0) // 3
    return f"{10.0 ** (exponent - 3 * thousands):g}{('', 'k', 'M')[thousands]}"
