"""Transfer functions, between signals and light."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from player.core.frame import Array, Transfer

HLG_PEAK = 1000.0
BT1886_GAMMA = 2.4  # With black at 0, ITU-R BT.1886 is this pure power.
# For the engines: PQ's light is the fourth power of this ratio of polynomials in √signal − ½, within 0.009 %
# above 0.01 cd/m². Less exactness shows where a channel nearly cancels on its way to Rec.709.
PQ_ROOT_TERMS = (
    (1.5067676, 6.3482422, 8.6415674, 5.5120592, 4.2024879, 3.3271166, 2.3788845),
    (1.0, 0.69458264, -2.2155828),
)

_M1, _M2 = 2610 / 16384, 2523 / 32
_C1, _C2, _C3 = 3424 / 4096, 2413 / 128, 2392 / 128


def pq_encode(light: ArrayLike) -> Array:
    """SMPTE ST 2084: cd/m² to signal."""
    y = (np.asarray(light) / 10000) ** _M1
    return ((_C1 + _C2 * y) / (1 + _C3 * y)) ** _M2


def pq_decode(signal: ArrayLike) -> Array:
    p = np.asarray(signal) ** (1 / _M2)
    return 10000 * (np.maximum(p - _C1, 0) / (_C2 - _C3 * p)) ** (1 / _M1)


def hlg_scene_light(signal: Array) -> Array:
    """ITU-R BT.2100's inverse OETF, per channel."""
    return np.where(
        signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    )


def hlg_signal(scene_light: Array) -> Array:
    """ITU-R BT.2100's OETF, per channel."""
    upper = 0.17883277 * np.log(np.maximum(12 * scene_light - 0.28466892, 0.1)) + 0.55991073
    return np.where(scene_light <= 1 / 12, np.sqrt(3 * scene_light), upper)


def hlg_gamma(peak: float) -> float:
    return 1.2 + 0.42 * math.log10(peak / 1000)


def hlg_gain(scene_luminance: Array, peak: float) -> Array:
    """The OOTF's factor from scene to display light. It acts on luminance, so hues are kept."""
    return peak * np.maximum(scene_luminance, 1e-30) ** (hlg_gamma(peak) - 1)


def srgb_encode(linear: Array) -> Array:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def srgb_decode(coded: Array) -> Array:
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


def linearise(coded: Array, transfer: Transfer) -> Array:
    """The part of a transfer function that acts on each channel alone."""
    curves = {Transfer.PQ: pq_decode, Transfer.HLG: hlg_scene_light, Transfer.SDR: srgb_decode}
    return curves[transfer](coded) if transfer in curves else coded


def drago_toe(gamma: float) -> tuple[float, float, float]:
    """Exponent, start and slope of Drago's transfer curve, whose straight toe is a tangent through 0."""
    exponent = 0.9 / gamma
    start = (0.099 / (1.099 * (1 - exponent))) ** (1 / exponent)
    return exponent, start, 1.099 * exponent * start ** (exponent - 1)


def encode(linear: Array, transfer: str | None, gamma: float) -> Array:
    if transfer == "srgb":
        return srgb_encode(linear)
    if transfer == "power":
        return linear ** (1 / gamma)
    if transfer == "drago":
        exponent, start, slope = drago_toe(gamma)
        return np.where(linear <= start, slope * linear, 1.099 * linear**exponent - 0.099)
    return linear


def toe_of(transfer: str | None, gamma: float) -> tuple[tuple[float, float, float], float]:
    """The exponent, start and slope of the srgb or drago curve, and the scale of its power."""
    return ((1 / 2.4, 0.0031308, 12.92), 1.055) if transfer == "srgb" else (drago_toe(gamma), 1.099)


@lru_cache(8)
def root_terms(transfer: str | None, gamma: float) -> tuple[float, ...]:
    """That curve beyond its toe as a polynomial in the fourth root, lowest term first, within 0.01 codes."""
    (exponent, start, _), scale = toe_of(transfer, gamma)
    # Chebyshev points that include both ends, so that white stays white.
    roots = np.interp((1 - np.cos(np.linspace(0, np.pi, 7))) / 2, (0, 1), (min(start**0.25, 0.5), 1))
    values = scale * roots ** (4 * exponent) + 1 - scale
    return tuple(np.linalg.solve(np.vander(roots, increasing=True), values).tolist())
