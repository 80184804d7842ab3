"""Draws the icon at any size: a play sign that runs from sunlight to ember."""

import numpy as np

from player.core.frame import Array

_TILE = (31, 33, 42)
_LIGHT = np.array([(255, 250, 225), (255, 179, 71), (235, 70, 50)])


def icon(side: int) -> Array:
    """Gives RGBA bytes with straight alpha."""
    y, x = (np.mgrid[:side, :side] + 0.5) * 2 / side - 1

    def coverage(distance: Array) -> Array:
        return np.clip(0.5 - distance * side / 2, 0, 1)[..., None]

    tile = np.hypot(np.maximum(abs(x) - 0.56, 0), np.maximum(abs(y) - 0.56, 0)) - 0.38
    sign = coverage(np.maximum(-0.36 - x, (x - 0.62) / 2 + abs(y) * 0.866))
    light = np.stack([np.interp(0.7 * x + y, (-0.7, 0, 0.5), channel) for channel in _LIGHT.T], axis=-1)
    return np.dstack([sign * light + (1 - sign) * _TILE, 255 * coverage(tile)]).round().astype(np.uint8)
