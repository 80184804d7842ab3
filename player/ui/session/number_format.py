"""Formats parameter values and luminances for the controls."""

from player.core.settings import Settings, Value, spell


def brief(value: Value) -> str:
    """Formats a parameter's value briefly enough for its field."""
    if isinstance(value, tuple):
        return ", ".join(f"{part:.3g}" for part in value)
    return f"{value:.5g}" if isinstance(value, float) else spell(value)


def difference(settings: Settings, other: Settings) -> str:
    """Says what differs between the two sides of the wipe."""
    names = (
        [] if other.operator != settings.operator else [n for n in other.values if other[n] != settings[n]]
    )
    return f"{names[0]} {brief(settings[names[0]])}{', …' * (len(names) > 1)}" if names else settings.operator


def amount(light: float) -> str:
    """Formats to about three figures, with an exponent only at the extremes."""
    if 1000 <= light < 1e6:
        return f"{light:,.0f}"
    return f"{light:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def decade(exponent: int) -> str:
    if not -3 <= exponent <= 8:
        return f"1e{exponent}"
    thousands = max(exponent, 0) // 3
    return f"{10.0 ** (exponent - 3 * thousands):g}{('', 'k', 'M')[thousands]}"
