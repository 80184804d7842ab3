"""Gamut mapping, in two steps that keep the order of brightness.

A colour that is too saturated becomes the nearest one of the same luminance, as judged in Oklab. One that is
too bright then goes towards white at constant hue, again at the same luminance.

The search depends only on the display's primaries, so it is done once, into a table whose axes are the
hexagonal hue, the saturation (largest − least) / largest, and 1 / largest. The display's limits lie on its
grid lines, so colours within them come back unchanged. Twin of shaders/lib/gamut.glsl.
"""

from functools import cache

import numpy as np

from player.colour.oklab import from_oklab, to_oklab
from player.colour.primaries import NAMED, from_rec709, to_xyz
from player.core.frame import Array

HUES, SATURATIONS, LEVELS = 73, 41, 25
MOST_SATURATION = 5 / 3  # This lies beyond BT.2020's, as seen from Rec.709.
_SATURATION_STEP = MOST_SATURATION / (SATURATIONS - 1)
# Grey is mixed into the display's purest colours, so that wider ones still differ from them: this much of
# their luminance, and at most this much of their largest channel.
_MARGIN, _MOST_MARGIN = 0.06, 0.035
_WHITENING_STEPS = 16  # The way to white is drawn through so many points.
_BEYOND_WHITE = 1.1  # The table runs on to this luminance, or interpolation would stop short of white.
# Pure yellow is nearly as light as white, so it would turn white in a visible step. The way to white takes at
# least the first number times the squared Oklab chroma, in luminance, and that need never pass the second.
# This leaves only strong yellows, greens and cyans darker than they should be.
_RUN_PER_CHROMA, _LONGEST_RUN = 14.0, 0.56
_HUE_WEIGHT = 1.5  # Hue counts so many times as much as chroma. With more, deep blue turns teal.
# The steps are finest near 0, as blue needs.
_TURNS = np.radians(np.linspace(-6, 6, 49) * np.abs(np.linspace(-6, 6, 49)))
_SHARPNESS = 8  # The higher it is, the more the blend favours the nearest candidate.


def compress(colours: Array, primaries: str) -> Array:
    """Linear values in the display's primaries, with its peak at 1, to values from 0 to 1."""
    from scipy.ndimage import map_coordinates

    largest = np.maximum(colours.max(axis=-1), 1e-20)
    spread = np.maximum(largest - colours.min(axis=-1), 1e-30)
    place = [
        np.minimum(1 / largest, 1) * (LEVELS - 1),
        np.minimum(spread / largest / MOST_SATURATION, 1) * (SATURATIONS - 1),
        _hue(colours, spread) * (HUES - 1) / 6,
    ]
    channels = np.moveaxis(table(primaries), -1, 0)
    found = [map_coordinates(channel, place, np.float64, order=1, mode="nearest") for channel in channels]
    return np.minimum(np.stack(found, axis=-1), 1) * np.minimum(largest, 1)[..., None]


def safe_saturation(primaries: str) -> float:
    """Colours up to this, and no brighter than the display's peak, are left alone."""
    return 1.0 if primaries == "bt2020" else 1 - _SATURATION_STEP


@cache
def table(primaries: str) -> Array:
    """LEVELS × SATURATIONS × HUES × 3: the fitted colour, over the lesser of its largest channel and 1."""
    saturation = np.linspace(0, MOST_SATURATION, SATURATIONS)[:, None]
    colours = 1 - saturation[..., None] * (1 - _pure_hues())
    steps_beyond = (saturation - safe_saturation(primaries)) / _SATURATION_STEP
    wide = steps_beyond[:, 0] > 0.5
    level = np.maximum(colours[wide] @ _luminance_weights(primaries), 0.02)  # Less is no real colour.
    margin = np.minimum(_MARGIN, _MOST_MARGIN / level) / steps_beyond[wide] ** 3 * (primaries != "bt2020")
    colours[wide] = _nearest(colours[wide], level, margin, primaries)
    largest = 1 / np.linspace(0, 1, LEVELS).clip(0.005)
    fitted = _whitened(colours, largest, primaries).astype(np.float32)
    fitted[:, 0] = 1  # This keeps greys free of rounding.
    return fitted


def _nearest(colours: Array, level: Array, margin: Array, primaries: str) -> Array:
    """Among the colours of this luminance whose least channel is `margin` of it.

    The candidates lie to either side of the straight way to grey. The best few are blended, since choosing
    one would leave steps in a sweep of hues.
    """
    weights, to_rec709 = _luminance_weights(primaries), np.linalg.inv(from_rec709(primaries))
    along = colours - colours.mean(axis=-1, keepdims=True)
    across = (along[..., [2, 0, 1]] - along[..., [1, 2, 0]]) / 3**0.5
    directions = np.multiply.outer(np.cos(_TURNS), along) + np.multiply.outer(np.sin(_TURNS), across)
    directions -= (directions @ weights)[..., None]
    candidates = level[..., None] * (1 + ((margin - 1) / directions.min(axis=-1))[..., None] * directions)
    found, wanted = (to_oklab(each @ to_rec709.T) @ [0, 1, 1j] for each in (candidates, colours))
    distances = (np.abs(found / wanted) - 1) ** 2 + (_HUE_WEIGHT * np.angle(found / wanted)) ** 2 + 1e-9
    shares = (distances.min(axis=0) / distances) ** _SHARPNESS
    return (shares[..., None] * candidates).sum(axis=0) / shares.sum(axis=0)[..., None]


def _whitened(colours: Array, gains: Array, primaries: str) -> Array:
    """Fits each colour at each of these gains, keeping its luminance as far as it can.

    A colour above the peak moves from there along the straight line to white in Oklab, with its largest
    channel held at the peak. A loss of luminance makes it darker than a paler, dimmer neighbour.
    """
    matrix, weights = from_rec709(primaries).T, _luminance_weights(primaries)
    largest = colours.max(axis=-1, keepdims=True)
    lab = to_oklab(colours / largest @ np.linalg.inv(matrix))
    shares = np.linspace(0, 1, _WHITENING_STEPS)[:, None, None, None]
    path = (from_oklab(lab + shares * ([1, 0, 0] - lab)) @ matrix).clip(0)
    path /= path.max(axis=-1, keepdims=True)
    levels = path @ weights
    run = np.minimum(_RUN_PER_CHROMA * np.abs(lab @ [0, 1, 1j]) ** 2, _LONGEST_RUN)
    pace = np.minimum((1 - levels[0]) / (run + 1e-9), 1)
    wanted = levels[0] + pace * (np.multiply.outer(gains, colours @ weights) - levels[0])
    step = (levels[1:-1, None] < wanted).sum(axis=0)
    (low, high), (dimmer, paler) = (
        [each[step + n, *np.indices(step.shape[1:])] for n in (0, 1)] for each in (levels, path)
    )
    share = ((wanted.clip(None, _BEYOND_WHITE) - low) / np.maximum(high - low, 1e-6)).clip(0)[..., None]
    brightened = np.multiply.outer(gains, colours)
    return np.where(
        np.multiply.outer(gains, largest) > 1, dimmer + share * (paler - dimmer), brightened.clip(0)
    )


def _luminance_weights(primaries: str) -> Array:
    return to_xyz(NAMED[primaries])[1].astype(np.float32)


def _hue(colours: Array, spread: Array) -> Array:
    """From 0 to 6: red, yellow, green, cyan, blue, magenta."""
    red, green, blue = np.moveaxis(colours, -1, 0)
    by_red, by_green = (red >= green) & (red >= blue), green >= blue
    rising = np.where(by_red, green - blue, np.where(by_green, blue - red, red - green))
    return rising / spread + np.where(by_red, np.where(by_green, 0, 6), np.where(by_green, 2, 4))


def _pure_hues() -> Array:
    hues = np.linspace(0, 6, HUES)[:, None]
    return np.clip(np.abs((hues + np.array([0, 4, 2])) % 6 - 3) - 1, 0, 1)
