"""What `film` does to coloured light that is brighter than the display. Twin of lib/bright_colours.glsl.

The eye sees an orange as yellower the brighter it is (the Bezold–Brücke shift). Where the brightness has to
go, the hue stands in for it, or fire looks salmon pink. The turn depends on the pixel and the display alone,
so it cannot flicker with a frame's statistics.
"""

from collections.abc import Sequence
from typing import Any

from player.colour.linear_light import LUMINANCE_WEIGHTS

Colour = Sequence[Any]

# Hue runs from 0 at red to 1 at yellow. Half of the turn is reached here, so red light stays red.
_LEAST_HUE = 0.07
# The turn nears this strength, and has half of it so many whites above white. With these two a sunset turns
# as far as in its SDR grade, and a flame about twice as far.
_TURN, _HALF_TURN = 0.57, 1.5
# Yellow can be shown brighter than orange, so the tone curve counts this much less of a warm colour's red.
_RED_SPARED = 0.4
# A colour above the peak gives up this share of the luminance that does not fit. With none, gamut mapping
# turns a bright red pink; with more, the colour comes out darker than its paler, dimmer neighbours.
_DIMMING = 0.4


def luminance(colour: Colour) -> Any:
    return dot(LUMINANCE_WEIGHTS.tolist(), colour)


def dot(weights: Sequence[Any], colour: Colour) -> Any:
    return colour[0] * weights[0] + colour[1] * weights[1] + colour[2] * weights[2]


def _warmth(xp: Any, colour: Colour) -> tuple[Any, Any]:
    """Gives a weight from 0 to 1, and the hue. The saturation's fourth power spares skin."""
    red, green, blue = colour
    span = xp.maximum(red - blue, 1e-9)
    hue = xp.minimum(xp.maximum(green - blue, 0) / span, 1)
    saturation = span / xp.maximum(red, span)
    weight = saturation * saturation * hue
    return weight * weight / (hue * hue + _LEAST_HUE**2), hue


def largest_once_turned(xp: Any, colour: Colour) -> Any:
    """Estimates the largest channel that the display will need, at the same luminance."""
    red, green, blue = colour
    return xp.maximum(red * (1 - _RED_SPARED * _warmth(xp, colour)[0]), xp.maximum(green, blue))


def turned(xp: Any, colour: Colour, red_over_white: Any, amount: Any) -> tuple[Colour, Any]:
    """Adds green to warm light whose red is above white. Gives that colour, and a gain for it."""
    red, green, blue = colour
    (warmth, hue), over = _warmth(xp, colour), xp.maximum(red_over_white - 1, 0)
    strength = amount * _TURN * warmth * over / (over + _HALF_TURN)
    added = xp.maximum(red - blue, 0) * strength * (1 - hue) * (1 - hue)
    # Half of the green's luminance is kept. All of it would make a flame's rim brighter than its pale core.
    gained = added * LUMINANCE_WEIGHTS[1].item()
    gain = 1 - 0.5 * gained / (xp.maximum(luminance(colour), 1e-9) + gained)
    return (red, green + added, blue), gain


def dimming(xp: Any, largest: Any) -> Any:
    """Gives the gain for a mapped colour, from its largest channel on the display."""
    return 1 - _DIMMING + _DIMMING / xp.maximum(largest, 1)
