"""Dithers from 16 bits to 8 in an ordered pattern, which trades banding for fine grain."""

from functools import lru_cache

import numpy as np

from player.core.frame import Array

_STEP = 257  # One 8-bit code spans so many 16-bit codes.


@lru_cache(maxsize=1)
def _thresholds(height: int, width: int) -> Array:
    """Gives the R2 low-discrepancy lattice, which is even at every scale and the same everywhere."""
    rows, columns = np.ogrid[:height, :width]
    # These are 1/g and 1/g² of the plastic number g, in 16 bits.
    lattice = (columns * 49472 + rows * 37345) % 65536
    return (lattice * _STEP >> 16).astype(np.uint16)[..., None].repeat(4, axis=2)


def dither(pixels: Array) -> Array:
    """Converts H×W×4 uint16 to uint8. Exact 8-bit levels, black and white among them, stay as they are."""
    codes = pixels // _STEP
    return codes.astype(np.uint8) + (pixels - codes * _STEP > _thresholds(*pixels.shape[:2]))
