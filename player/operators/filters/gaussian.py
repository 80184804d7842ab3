"""Blurs with an exact Gaussian. Borders are mirrored with the edge repeated, which keeps the mean."""

import math
from functools import lru_cache

import numpy as np

from player.core.frame import Array

_WIDEST_DIRECT = 24  # Beyond this radius, the cosine transform is faster.


@lru_cache(256)
def half_kernel(sigma: float, rough: bool = False) -> Array:
    """Gives weights at 0, 1, 2…: the Gaussian's area over each pixel, which stays valid as sigma nears 0."""
    radius = max(1, math.ceil(2.6 * sigma - 0.5 if rough else 4 * sigma))
    areas = np.diff([math.erf((i - 0.5) / (sigma * math.sqrt(2))) for i in range(radius + 2)])
    return areas / (2 * areas.sum() - areas[0])


def kernel(sigma: float) -> Array:
    half = half_kernel(sigma)
    return np.concatenate([half[:0:-1], half])


def blur_axis(values: Array, sigma: float, axis: int) -> Array:
    from scipy import fft, ndimage

    half, length = half_kernel(sigma), values.shape[axis]
    if len(half) <= min(_WIDEST_DIRECT, length):
        return ndimage.correlate1d(values, kernel(sigma), axis, mode="reflect")
    # With mirrored borders a convolution is diagonal in the type-II cosine basis.
    wrapped = np.bincount(np.arange(1 - len(half), len(half)) % (2 * length), kernel(sigma), 2 * length)
    response = fft.rfft(wrapped).real[:length].reshape([-1] + [1] * (values.ndim - axis - 1))
    blurred = fft.idct(fft.dct(values, axis=axis) * response, axis=axis)
    return np.clip(blurred, values.min(), values.max())  # Rounding must not turn light negative.


def blur(values: Array, sigma: float) -> Array:
    """`sigma` is the standard deviation in pixels."""
    return blur_axis(blur_axis(values, sigma, 1), sigma, 0)


def mirrored(indices: Array, length: int) -> Array:
    folded = indices % (2 * length)
    return np.minimum(folded, 2 * length - 1 - folded)
