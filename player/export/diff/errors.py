"""Measures how far one channel is from another."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from player.core.frame import Array
from player.core.statistics import grid_step

# An error is a share of A's value, or of this where that is darker. It lies ten stops under white.
FLOOR = 1e-3
_BAND = 1 << 16  # So many values are worked on at once, which keeps the temporaries in the cache.
_LARGEST = float(np.finfo(np.float32).max)
_EXPOSURE_SAMPLES = 4096
_LEAST_STOPS = 0.01
# A change is uniform if nine lit pixels in ten lie within this share of it, which leaves room for noise.
_UNIFORM = 0.1


@dataclass
class ChannelError:
    largest: float = 0.0
    worst: int = 0  # This is an index into the flattened channel.
    failing: int = 0
    not_finite: int = 0  # So many differ where either side is a NaN or an infinity.
    first_not_finite: int = 0


@cache
def _halves() -> Array:
    """Looking a half float up here is quicker than NumPy's conversion."""
    return np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(np.float32)


def _widened(values: Array) -> Array:
    if values.dtype == np.float16:
        return _halves().take(values.view(np.uint16), mode="wrap")
    return values if values.dtype.kind == "f" else values.astype(np.float64)


def channel_error(a: Array, b: Array, tolerance: float, failing: Array) -> ChannelError:
    """Also marks the pixels over the tolerance in `failing`. Integers are IDs, and so get no tolerance."""
    found, tolerance = ChannelError(), tolerance if "f" in (a.dtype.kind, b.dtype.kind) else 0
    a, b, failing = a.reshape(-1), b.reshape(-1), failing.reshape(-1)
    bits = f"u{a.itemsize}"
    for start in range(0, a.size, _BAND):
        band = slice(start, start + _BAND)
        if a.dtype == b.dtype and np.array_equal(a[band].view(bits), b[band].view(bits)):
            continue
        first, second = _widened(a[band]), _widened(b[band])
        error = np.abs(second - first)
        error /= np.maximum(np.abs(first), FLOOR)
        if not np.isfinite(error[worst := int(error.argmax())]):
            special = ~(np.isfinite(first) & np.isfinite(second))
            changed = special & (first != second) & ~(np.isnan(first) & np.isnan(second))
            if not found.not_finite:
                found.first_not_finite = start + int(changed.argmax())
            found.not_finite += int(np.count_nonzero(changed))
            error = np.where(special, 0, np.minimum(error, _LARGEST))
            worst = int(error.argmax())
        if error[worst] > found.largest:
            found.largest, found.worst = float(error[worst]), start + worst
        over = error > tolerance
        found.failing += int(np.count_nonzero(over))
        failing[band] |= over
    return found


def uniform_stops(a: Array, b: Array) -> float | None:
    """Gives the change of exposure from A to B, if that is what the difference is."""
    step = grid_step((a.shape[1], a.shape[0]), _EXPOSURE_SAMPLES)
    first, second = (each[::step, ::step].astype(np.float64) for each in (a, b))
    if not (lit := (first > FLOOR) & np.isfinite(first)).any():
        return None
    stops = np.log2(second[lit] / first[lit])
    middle = float(np.sort(stops)[stops.size // 2])
    is_uniform = np.mean(np.abs(stops - middle) <= _UNIFORM * abs(middle)) >= 0.9
    return middle if is_uniform and _LEAST_STOPS <= abs(middle) < np.inf else None
