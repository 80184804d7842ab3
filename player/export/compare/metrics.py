"""Measures picture quality: PSNR, SSIM (Wang et al. 2004) and TMQI (Yeganeh and Wang 2013)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from player.colour.linear_light import luminance
from player.core.frame import Array

SSIM_WINDOW = 7
TMQI_WINDOW = 11
TMQI_MIN_SIDE = TMQI_WINDOW * 16  # This leaves one window at the fifth scale.
_UNCHANGED = (
    0.01  # Light that changes by less than this share is the same. It is about one step of 10-bit PQ.
)
_REGIONS = 8  # Flicker is judged in so many regions across and down, so that it cannot cancel between them.
_LEAST_UNCHANGED = 0.01  # With a smaller share of the frame, what is unchanged is so only by chance.

_SCALE_WEIGHTS = {16: 0.0448, 8: 0.2856, 4: 0.3001, 2: 0.2363, 1: 0.1333}  # The keys are cycles per degree.
_ROUNDING_NOISE = 2e-15  # This is the relative error of a windowed mean of squares.


@dataclass(frozen=True)
class Tmqi:
    """Holds the index and its two parts, each from 0 to 1."""

    quality: float
    fidelity: float
    naturalness: float


def _unit(codes: Array) -> Array:
    return codes / np.iinfo(codes.dtype).max


def psnr(first: Array, second: Array) -> float:
    """Gives decibels between two pictures of integer codes; infinite if they are equal."""
    error = float(np.mean((_unit(first) - _unit(second)) ** 2))
    return -10 * math.log10(error) if error else math.inf


def ssim(first: Array, second: Array) -> float | None:
    """Gives the mean over channels and over 7×7 windows inside the picture; None if no window fits."""
    if min(first.shape[:2]) < SSIM_WINDOW:
        return None
    channels = range(first.shape[2])
    return float(np.mean([_channel_ssim(_unit(first[..., c]), _unit(second[..., c])) for c in channels]))


def _channel_ssim(x: Array, y: Array) -> float:
    mean_x, mean_y, *moments = _local_moments(x, y, _box_mean)
    variance_x, variance_y, covariance = (m * SSIM_WINDOW**2 / (SSIM_WINDOW**2 - 1) for m in moments)
    brightness = (2 * mean_x * mean_y + 0.01**2) / (mean_x**2 + mean_y**2 + 0.01**2)
    structure = (2 * covariance + 0.03**2) / (variance_x + variance_y + 0.03**2)
    return float(np.mean(brightness * structure))


def _box_mean(values: Array) -> Array:
    edge = SSIM_WINDOW // 2
    return ndimage.uniform_filter(values, SSIM_WINDOW)[edge:-edge, edge:-edge]


def _gaussian_mean(values: Array) -> Array:
    edge = TMQI_WINDOW // 2
    return ndimage.gaussian_filter(values, 1.5, radius=edge)[edge:-edge, edge:-edge]


def _local_moments(x: Array, y: Array, mean: Callable[[Array], Array]) -> tuple[Array, ...]:
    """Gives both means, both variances and the covariance."""
    mean_x, mean_y = mean(x), mean(y)
    variance_x, variance_y = mean(x * x) - mean_x**2, mean(y * y) - mean_y**2
    return mean_x, mean_y, variance_x, variance_y, mean(x * y) - mean_x * mean_y


def tmqi(source_luminance: Array, codes: Array) -> Tmqi | None:
    """Judges H×W×3 display codes against the H×W luminance they show; None under 176 pixels a side."""
    if min(source_luminance.shape) < TMQI_MIN_SIDE:
        return None
    source = source_luminance.astype(np.float64)
    stretched = (source - source.min()) * ((2**32 - 1) / (np.ptp(source) or 1))
    shown = luminance(255 * _unit(codes))
    fidelity, naturalness = _fidelity(stretched, shown), _naturalness(shown)
    return Tmqi(0.8012 * fidelity**0.3046 + 0.1988 * naturalness**0.7088, fidelity, naturalness)


def _fidelity(x: Array, y: Array) -> float:
    product = 1.0
    for frequency, weight in _SCALE_WEIGHTS.items():
        product *= min(max(_scale_fidelity(x, y, frequency), 0.0), 1.0) ** weight
        x, y = (_blocks(picture, 2).mean(axis=(1, 3)) for picture in (x, y))
    return product


def _scale_fidelity(x: Array, y: Array, frequency: float) -> float:
    mean_x, mean_y, variance_x, variance_y, covariance = _local_moments(x, y, _gaussian_mean)
    sigma_x, sigma_y = _deviation(variance_x, mean_x), _deviation(variance_y, mean_y)
    sensitivity = 260 * (0.0192 + 0.114 * frequency) * math.exp(-((0.114 * frequency) ** 1.1))
    threshold = 128 / (1.4 * sensitivity)
    seen_x, seen_y = (special.ndtr((sigma - threshold) / (threshold / 3)) for sigma in (sigma_x, sigma_y))
    contrast = (2 * seen_x * seen_y + 0.01) / (seen_x**2 + seen_y**2 + 0.01)
    return float(np.mean(contrast * (covariance + 10) / (sigma_x * sigma_y + 10)))


def _deviation(variance: Array, mean: Array) -> Array:
    """At values near 2³², rounding alone would give a flat area a contrast far above the threshold."""
    return np.sqrt(np.where(variance > _ROUNDING_NOISE * mean**2, variance, 0))


def _naturalness(y: Array) -> float:
    contrast = float(_blocks(y, TMQI_WINDOW).std(axis=(1, 3), ddof=1).mean()) / 64.29
    if contrast >= 1:
        return 0.0
    # This is the Beta(4.4, 10.1) density over its value at the mode.
    likely_contrast = (contrast / 0.272) ** 3.4 * ((1 - contrast) / (1 - 0.272)) ** 9.1
    return math.exp(-((float(y.mean()) - 115.94) ** 2) / (2 * 27.99**2)) * likely_contrast


def _blocks(picture: Array, side: int) -> Array:
    """Gives the whole blocks of a picture, as rows × side × columns × side."""
    rows, columns = picture.shape[0] // side, picture.shape[1] // side
    return picture[: rows * side, : columns * side].reshape(rows, side, columns, side)


def unchanged_pixels(before: Array, after: Array) -> Array:
    """Marks the lit pixels whose luminance has stayed the same, to within the steps of 10-bit video."""
    return np.abs(after - before) < _UNCHANGED * after


def flicker(before: Array, after: Array, unchanged: Array) -> float | None:
    """Gives how far the picture moved where the source's light did not, or None if there is no such place.

    Each region's median change is taken, so the little that the light itself changed cancels out.
    """
    change, changes, counts = after - before, [], []
    for rows in np.array_split(np.arange(change.shape[0]), _REGIONS):
        for columns in np.array_split(np.arange(change.shape[1]), _REGIONS):
            region = np.ix_(rows, columns)
            if (steady := change[region][unchanged[region]]).size:
                changes.append(abs(float(np.median(steady))))
                counts.append(steady.size)
    return (
        float(np.average(changes, weights=counts)) if sum(counts) >= _LEAST_UNCHANGED * change.size else None
    )
