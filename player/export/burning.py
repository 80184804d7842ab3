"""Draws subtitles into a finished picture."""

import numpy as np

from player.core.frame import Array
from player.media.subtitles import Overlay


def burnt(pixels: Array, overlay: Overlay | None) -> Array:
    if overlay is None:
        return pixels
    pixels, (height, width) = pixels.copy(), overlay.pixels.shape[:2]
    place = pixels[overlay.y : overlay.y + height, overlay.x : overlay.x + width, :3]
    colours, opacity = np.split(overlay.pixels / np.float32(255), [3], axis=2)
    place[:] = np.minimum(colours * (top := np.iinfo(pixels.dtype).max) + place * (1 - opacity) + 0.5, top)
    return pixels
