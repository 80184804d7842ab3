"""Soft compression into a display's colours, at constant hue and intensity. Twin of lib/gamut.glsl.

The search for the gamut's edge depends only on the display's primaries, so it is done once, into a table.
Its axes are the hexagonal hue, the saturation (largest − least) / largest, and 1 / largest. The display's
limits lie on the table's own grid lines, and colours well within them come back unchanged.
"""

from functools import cache

import numpy as np

from player.colour.itp import from_itp, to_itp
from player.colour.primaries import from_rec709
from player.core.frame import REFERENCE_WHITE, Array

HUES, SATURATIONS, LEVELS = 73, 41, 33
MOST_SATURATION = 5 / 3  # beyond BT.2020's, as seen from Rec.709
DARKEST = 0.5  # of the display's peak; darker colours are treated as this one is
_GIVEN_UP = 0.06  # of the display's saturation, at most, to make room for the colours beyond it
_HALVINGS = 11
_BLENDED_BY = 0.15  # of saturation beyond the display's
# Degrees of ITP hue that a colour may turn towards its clipped self. Held exactly, BT.2020's blue comes out
# a dull teal, and a sunset salmon pink: to the eye, orange light yellows as it brightens.
_TURN, _TURN_OF_BLUE, _TURN_OF_FIRE = 1.0, 7.0, 10.0
_BRIGHTNESS_KEPT = 0.7  # of what blue would lose in its largest channel; it looks brighter than its intensity


def compress(colours: Array, primaries: str) -> Array:
    """Linear values in the display's primaries, with its peak at 1, to values from 0 to 1."""
    from scipy.ndimage import map_coordinates

    largest = np.maximum(colours.max(axis=-1), 1e-20)
    spread = np.maximum(largest - colours.min(axis=-1), 1e-30)
    place = [
        np.minimum(DARKEST / largest, 1) * (LEVELS - 1),
        np.minimum(spread / largest / MOST_SATURATION, 1) * (SATURATIONS - 1),
        _hue(colours, spread) * (HUES - 1) / 6,
    ]
    channels = np.moveaxis(table(primaries), -1, 0)
    found = [map_coordinates(channel, place, np.float64, order=1, mode="nearest") for channel in channels]
    return np.stack(found, axis=-1) * np.minimum(largest, 1)[..., None]


def safe_saturation(primaries: str) -> float:
    """Colours below this, and no brighter than the display's peak, are left alone."""
    step = MOST_SATURATION / (SATURATIONS - 1)
    return step * int(_knees(primaries)[0].min() / step + 1e-6)


@cache
def table(primaries: str) -> Array:
    """LEVELS × SATURATIONS × HUES × 3: the fitted colour, over the lesser of its largest channel and 1."""
    largest = DARKEST / np.linspace(0, 1, LEVELS).clip(0.01)[:, None, None]
    knee, edge = _knees(primaries)
    # Far beyond BT.2020 lie colours that no eye sees, and that have no hue.
    saturation = np.minimum(np.linspace(0, MOST_SATURATION, SATURATIONS)[:, None], edge + 0.05)
    colours = (largest[..., None] * (1 - saturation[..., None] * (1 - _pure_hues()))).astype(np.float32)
    allowed = np.broadcast_to(_compressed(saturation, knee, edge), colours.shape[:3])
    outside = (largest > 1) | (allowed < saturation)
    colours[outside] = _towards_grey(colours[outside], allowed[outside].astype(np.float32), primaries)
    # The display's corners would show as streaks in a sweep of hues that it does not have.
    beyond = np.clip((saturation - 1) / _BLENDED_BY, 0, 1)[..., None]
    colours += beyond * (_across_hues(colours.swapaxes(2, 3)).swapaxes(2, 3) - colours)
    return (colours / np.minimum(largest, 1)[..., None]).astype(np.float32)


def _across_hues(values: Array) -> Array:
    """Smoothed along the last axis, over about 30 degrees."""
    around = values[..., (np.arange(HUES)[:, None] + np.arange(-3, 4)) % (HUES - 1)]
    return around @ (np.array([1, 2, 3, 4, 3, 2, 1], np.float32) / 16)


def _hue(colours: Array, spread: Array) -> Array:
    """From 0 to 6: red, yellow, green, cyan, blue, magenta."""
    red, green, blue = np.moveaxis(colours, -1, 0)
    by_red, by_green = (red >= green) & (red >= blue), green >= blue
    rising = np.where(by_red, green - blue, np.where(by_green, blue - red, red - green))
    return rising / spread + np.where(by_red, np.where(by_green, 0, 6), np.where(by_green, 2, 4))


def _pure_hues() -> Array:
    hues = np.linspace(0, 6, HUES)[:, None]
    return np.clip(np.abs((hues + np.array([0, 4, 2])) % 6 - 3) - 1, 0, 1)


def _knees(primaries: str) -> tuple[Array, Array]:
    """For each hue, the saturation at which compression starts, and that of BT.2020's edge."""
    to_bt2020 = from_rec709("bt2020") @ np.linalg.inv(from_rec709(primaries))
    edge = (1 / ((1 - _pure_hues()) @ to_bt2020.T).max(axis=-1)).round(5).clip(1)
    edge = _across_hues(edge)  # or the corners of BT.2020 would show as streaks
    return 1 - np.minimum(edge - 1, _GIVEN_UP), edge


def _compressed(saturation: Array, knee: Array, edge: Array) -> Array:
    """Leaves the knee at a slope of 1, and takes the edge to 1."""
    over = np.clip(saturation, knee, edge) - knee
    bend = (edge - 1) / np.maximum((edge - knee) * (1 - knee), 1e-12)
    return np.minimum(saturation, knee) + over / (1 + bend * over)


def _clipped(colours: Array, saturation: Array) -> Array:
    largest = colours.max(axis=-1, keepdims=True)
    return np.clip(colours, np.minimum(largest * (1 - saturation[:, None]), 1), 1)


def _turned(itp: Array, colours: Array, clipped: Array) -> Array:
    """The chroma of `itp`, turned a little towards that of `clipped`."""
    own, theirs = (values[:, 1] + 1j * values[:, 2] for values in (itp, clipped))
    largest = colours.max(axis=-1)
    red, green, blue = colours.T / largest
    fiery = np.clip(red - blue, 0, 1) * np.clip(3 - 3 / largest, 0, 1)
    deep_blue = np.clip(blue - 4 * np.maximum(np.maximum(red, green), 0), 0, 1)
    most = np.radians(_TURN + (_TURN_OF_FIRE - _TURN) * fiery + (_TURN_OF_BLUE - _TURN) * deep_blue)
    # A colour that clips to white has no hue to turn to.
    turn = np.angle(theirs * own.conj()) * np.minimum(np.abs(theirs) / 10, 1)
    turned = own * np.exp(1j * most * np.tanh(turn / most))
    return np.stack([np.zeros_like(red), turned.real, turned.imag], axis=-1, dtype=np.float32)


def _towards_grey(colours: Array, saturation: Array, primaries: str) -> Array:
    """The most chroma with which each colour has at most that saturation, and no channel above 1."""
    matrix = (from_rec709(primaries) / REFERENCE_WHITE).T.astype(np.float32)
    itp = to_itp(colours @ np.linalg.inv(matrix))
    grey = np.minimum(itp, to_itp(np.full(3, REFERENCE_WHITE, np.float32))) * np.array([1, 0, 0], np.float32)
    chroma = _turned(itp, colours, to_itp(_clipped(colours, saturation) @ np.linalg.inv(matrix)))
    share = np.zeros((len(colours), 1), np.float32)
    for halving in range(1, _HALVINGS + 1):
        red, green, blue = (from_itp(grey + (share + 0.5**halving) * chroma) @ matrix).T
        most, least = np.maximum(np.maximum(red, green), blue), np.minimum(np.minimum(red, green), blue)
        share[(most <= 1) & (least >= (1 - saturation) * most)] += 0.5**halving
    fitted = (from_itp(grey + share * chroma) @ matrix).clip(0, 1)
    lost = colours.max(axis=-1).clip(None, 1) / fitted.max(axis=-1).clip(1e-3)
    return fitted * lost.clip(1)[:, None] ** _BRIGHTNESS_KEPT
