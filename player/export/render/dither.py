"""Ordered dithering from 16 bits to 8, which trades banding for fine grain."""

from functools import lru_cache

import numpy as np

from player.core.frame import Array

_STEP = 257  # 16-bit codes in one 8-bit code


@lru_cache(maxsize=1)
def _thresholds(height: int, width: int) -> Array:
    """The R2 low-discrepancy lattice: even at every scale, and the same on each frame and machine."""
    rows, columns = np.ogrid[:height, :width]
    lattice = (columns * 49472 + rows * 37345) % 65536  # 1/g and 1/g² of the plastic number g, in 16 bits
    return (lattice * _STEP >> 16).astype(np.uint16)[..., None].repeat(4, axis=2)


def dither(pixels: Array) -> Array:
    """H×W×4 uint16 to uint8. Exact 8-bit levels, black and white among them, stay as they are."""
    codes = pixels // _STEP
    return codes.astype(np.uint8) + (pixels - codes * _STEP > _thresholds(*pixels.shape[:2]))
