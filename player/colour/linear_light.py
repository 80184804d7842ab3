"""Converts stored frames to linear Rec.709 light in cd/m², in float64, as `shaders/decode/` does on the
GPU."""

import numpy as np

from player.colour.transfer import BT1886_GAMMA, HLG_PEAK, hlg_gain, linearise
from player.colour.ycbcr import LMS_FROM_BT2020
from player.core.frame import Array, Frame, Layout, Signal, Transfer

LUMINANCE_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
BT2020_WEIGHTS = np.array([0.2627, 0.6780, 0.0593])
_LMS_WEIGHTS = BT2020_WEIGHTS @ np.linalg.inv(LMS_FROM_BT2020)
MAX_LIGHT = 1e10
MAX_STORED = 1e25  # This keeps infinities out of the colour matrix, where 0·∞ would spoil the other channels.


def luminance(rgb: Array) -> Array:
    return rgb @ LUMINANCE_WEIGHTS


def hlg_weights(signal: Signal) -> Array:
    """Gives the weights of a signal's linear channels in the luminance that HLG's system gamma acts on."""
    return _LMS_WEIGHTS if signal.cones else BT2020_WEIGHTS


def interpolate_axis(values: Array, positions: Array, axis: int) -> Array:
    """Interpolates linearly at fractional indices along one axis, holding the edges."""
    last = values.shape[axis] - 1
    positions = np.clip(positions, 0, last)
    below = positions.astype(np.intp)
    share = (positions - np.floor(positions)).reshape([-1] + [1] * (values.ndim - axis - 1))
    return values.take(below, axis) * (1 - share) + values.take(np.minimum(below + 1, last), axis) * share


def signals_of(planes: tuple[Array, ...], signal: Signal, dtype: type = np.float64) -> Array:
    """Gives H×W×3 R'G'B', not yet clamped."""
    height, width = planes[0].shape
    columns = (np.arange(width, dtype=dtype) - signal.chroma_origin[0]) / signal.chroma_step[0]
    rows = (np.arange(height, dtype=dtype) - signal.chroma_origin[1]) / signal.chroma_step[1]
    chroma = [interpolate_axis(interpolate_axis(plane, columns, 1), rows, 0) for plane in planes[1:]]
    codes: Array = np.stack([planes[0], *chroma], axis=-1, dtype=dtype)
    return codes @ np.array(signal.matrix, dtype).T + np.array(signal.offset, dtype)


def _video_values(planes: tuple[Array, ...], signal: Signal, hlg_peak: float, bt1886: bool) -> Array:
    coded = np.clip(signals_of(planes, signal), 0, 1)
    linear = coded**BT1886_GAMMA if bt1886 else linearise(coded, signal.transfer)
    if signal.transfer is Transfer.HLG:
        linear *= hlg_gain(linear @ hlg_weights(signal), hlg_peak)[..., None]
    return linear


def stored_values(frame: Frame, hlg_peak: float = HLG_PEAK, bt1886: bool = False) -> Array:
    if frame.signal is not None:
        return _video_values(frame.planes, frame.signal, hlg_peak, bt1886)
    if frame.layout is Layout.RGBE:
        exponent = frame.planes[0][..., 3:].astype(np.int32)
        return (frame.planes[0][..., :3] + 0.5) * np.where(exponent > 0, np.ldexp(1.0, exponent - 136), 0)
    with np.errstate(invalid="ignore"):  # A file may hold signalling NaNs.
        return np.stack(frame.planes, axis=-1, dtype=np.float64)


def unclipped_light(frame: Frame, hlg_peak: float = HLG_PEAK, bt1886: bool = False) -> Array:
    """Gives H×W×3 finite light in which colours outside Rec.709 keep their negative channels."""
    stored = stored_values(frame, hlg_peak, bt1886)
    stored[np.isnan(stored)] = 0
    return np.clip(stored, -MAX_STORED, MAX_STORED) @ np.transpose(frame.to_light)


def to_light(
    frame: Frame, prescale: float = 1.0, hlg_peak: float = HLG_PEAK, wide: bool = False, bt1886: bool = False
) -> Array:
    """Gives H×W×3 light up to `MAX_LIGHT`. Operators see it from 0; `wide` keeps the negative channels."""
    return np.clip(unclipped_light(frame, hlg_peak, bt1886) * prescale, -MAX_LIGHT * wide, MAX_LIGHT)
