"""Pushes pixels from their neighbours in rounds, for local contrast (Palma-Amestoy et al. 2009)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from player.core.frame import Array, Size
from player.core.matrix_product import matrix_product
from player.operators.filters.gaussian import blur_axis

Blur = Callable[[Array], None]  # It blurs a stack of pictures, in place.

# These are a polynomial's coefficients, by power.
_SOFT_SIGN = {1: 3.7891, 3: -11.013, 5: 15.836, 7: -7.7456}
_ATTACHMENT = 255 / 253
_STEP = 0.2
_LEAST_PEAK = 0.5  # Real pictures give about 0.93; without a floor a flat frame's noise would be the signal.
# Row p, column j is the factor on value^p · (j-th moment) in the mean of sign(value − neighbour).
_EXPANSION = np.array(
    [[_SOFT_SIGN.get(p + j, 0) * math.comb(p + j, j) * (-1) ** j for j in range(8)] for p in range(8)]
)


@dataclass
class Rounds:
    """Pictures here are 3×H×W, display-coded. `images[0]` is the picture; any others ride along, pushed
    by its neighbours without being anyone's neighbour."""

    start: Array
    mean: Array
    strength: float
    blur: Blur

    def __post_init__(self) -> None:
        self.images = self.start

    def advance(self, peaks: Array | None = None) -> tuple[Array, Array]:
        """Runs one round, and gives the push as 8 polynomial coefficients, and the peaks that divided it."""
        moments = np.ones((8, *self.images.shape[1:]))
        for degree in range(1, 8):
            np.multiply(moments[degree - 1], self.images[0], out=moments[degree])
        self.blur(moments[1:])
        polynomial = np.tensordot(_EXPANSION, moments, 1)
        push = polynomial[-1] * self.images + polynomial[-2]
        for coefficient in polynomial[-3::-1]:
            push *= self.images
            push += coefficient
        push.clip(-1, 1, out=push)
        if peaks is None:
            peaks = np.maximum(np.abs(push).max(axis=(0, 2, 3)), _LEAST_PEAK)
        pull = (
            self.start
            + _ATTACHMENT * self.mean[:, None, None]
            + push * (self.strength / peaks[:, None, None])
        )
        self.images = np.clip((self.images + _STEP * pull) / (1 + _STEP * (1 + _ATTACHMENT)), 0, 1)
        return polynomial, peaks


def full_blur(sigma: float) -> Blur:
    def blur(pictures: Array) -> None:
        for picture in pictures:
            picture[:] = blur_axis(blur_axis(picture, sigma, 2), sigma, 1)

    return blur


@lru_cache(8)
def small_blur(size: Size, full: Size, sigma: float) -> Blur:
    """Blurs a small copy of a `full` picture, where two matrix products beat a convolution."""
    across, down = (blur_axis(np.eye(m), sigma * m / n, 0) for m, n in zip(size, full, strict=True))

    def blur(pictures: Array) -> None:
        rows = matrix_product(pictures.reshape(-1, size[0]), across.T)
        matrix_product(down, rows.reshape(pictures.shape), out=pictures)

    return blur
