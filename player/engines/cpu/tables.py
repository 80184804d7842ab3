"""Samples an operator's own reference curve, and the transfer curve, for the kernels."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from player.colour.ratios import CODING_GAMMA
from player.colour.transfer import encode
from player.core.frame import Array
from player.core.statistics import EPSILON
from player.engines.cpu import kernels
from player.engines.cpu.kernels import Look, Table
from player.operators.base import CurveOperator, Drive, Job
from player.operators.stages import gains, transfer_of

_DRIVES = {
    Drive.LUMINANCE: kernels.BY_LUMINANCE,
    Drive.LARGEST_CHANNEL: kernels.BY_LARGEST_CHANNEL,
    Drive.EACH_CHANNEL: kernels.BY_EACH_CHANNEL,
}
_MANTISSA_BITS = 23
_GAIN_BITS = 8  # log2 of the steps to an octave
_CODE_BITS = 9
_BRIGHTEST_CHANNEL = 64  # over the luminance, at the highest saturation


def _sampled(function: Callable[[Array], Array], least: float, greatest: float, bits: int) -> Table:
    shift = _MANTISSA_BITS - bits
    first, last = (np.array([least, greatest], np.float32).view(np.int32) >> shift).tolist()
    middles = (np.arange(first - 1, last + 2, dtype=np.int32) << shift | 1 << shift - 1).view(np.float32)
    return Table(function(middles.astype(np.float64)), first - 1, shift)


@lru_cache(8)
def _codes(transfer: str | None, gamma: float) -> Table:
    def codes(linear: Array) -> Array:
        return np.floor(encode(np.minimum(linear, 1), transfer, gamma) * 255 + 0.5).astype(np.uint8)

    return _sampled(codes, 2.0**-28, 1.0, _CODE_BITS)  # black even at gamma 3


def look_of(operator: CurveOperator, job: Job, depth: int) -> Look:
    before, after = gains(operator, job)
    by_luminance = operator.drive is Drive.LUMINANCE

    def gain(level: Array) -> Array:
        return (np.clip(operator.curve(level * before, job) * after, 0, 1e15) / level).astype(np.float32)

    measured = job.measured
    assert measured is not None
    all_counted = measured.counted == job.info.width * job.info.height
    least = measured.minimum if by_luminance and all_counted else EPSILON / 256
    greatest = max(measured.maximum, EPSILON) * (1 if by_luminance else _BRIGHTEST_CHANNEL)
    coded_ratios = by_luminance and operator.is_coded(job.settings)
    return Look(
        gains=_sampled(gain, least, greatest, _GAIN_BITS),
        # Keeping the hue moves a slight excess into the weak channels, where it shows.
        interpolate=depth > 8 or job["highlights"] == "keep-hue",
        drive=_DRIVES[operator.drive],
        colour_power=job["saturation"] / (CODING_GAMMA if coded_ratios else 1.0),
        keep_hue=job["highlights"] == "keep-hue",
        codes=_codes(transfer_of(operator, job.settings), job["gamma"]),
    )
