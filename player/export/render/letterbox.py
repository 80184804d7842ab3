"""Fits a picture of another shape into the output, between black bars."""

import numpy as np

from player.core.frame import Array, Size


def fitted_size(size: Size, widening: float) -> Size:
    """Fits a shape `widening` times as wide into `size`, between bars that are equally thick."""
    shares = min(widening, 1), min(1 / widening, 1)
    width, height = (
        max(side - 2 * round(side * (1 - share) / 2), 1) for side, share in zip(size, shares, strict=True)
    )
    return width, height


def letterboxed(pixels: Array, size: Size) -> Array:
    height, width = pixels.shape[:2]
    if (width, height) == size:
        return pixels
    framed = np.zeros((size[1], size[0], 4), pixels.dtype)
    framed[..., 3] = pixels[0, 0, 3]
    top, left = (size[1] - height) // 2, (size[0] - width) // 2
    framed[top : top + height, left : left + width] = pixels
    return framed
