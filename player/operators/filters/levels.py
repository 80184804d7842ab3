"""Finds percentiles of an operator's own result, and stretches between them, as lib/levels.glsl does."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array
from player.core.scene import ROBUST_BAND, ROBUST_INSET
from player.core.settings import Parameter
from player.core.statistics import EPSILON, grid_step
from player.operators.base import Job
from player.operators.gpu import Gpu

BLACK = Parameter("black", 0.005, "The share of pixels that goes to black.", 0, 0.2)
WHITE = Parameter("white", 0.995, "The share of pixels that stays below white.", 0.8, 1)
SCALE_WHITE = Parameter("white", 0.98, WHITE.help, 0.9, 1)
_SCALE_BLACK = 0.005  # Only the flat-frame guard sees it.
_MOST_SAMPLES = 2**20  # With an eighth of these, noise in the outer percentiles moves a picture by a code.
_UNCOUNTED = -1e30


def percentiles(values: Array, shares: Sequence[float]) -> Array:
    ranks = [min(math.floor(share * values.size), values.size - 1) for share in shares]
    # One rank is found at a time, because only that case is vectorised.
    return np.array([np.partition(values, rank, axis=None)[rank] for rank in ranks], np.float64)


def range_of(logarithms: Array, shares: tuple[float, float], job: Job) -> Array:
    """Gives black and white. A robust job takes the mean of a band that lies further in."""
    if not job.robust:
        return percentiles(logarithms, shares)
    ordered, inset, reach = np.sort(logarithms), ROBUST_INSET, ROBUST_INSET + ROBUST_BAND
    bands = (shares[0] + inset, shares[0] + reach), (shares[1] - reach, shares[1] - inset)
    ranks = [(int(first * ordered.size), math.ceil(last * ordered.size)) for first, last in bands]
    return np.array([ordered[first:last].mean(dtype=float) for first, last in ranks])


def log_range(values: Array, shares: tuple[float, float], job: Job) -> Array:
    if job.robust:
        return range_of(np.log(np.maximum(values, 1e-12)), shares, job)
    return np.log(np.maximum(percentiles(values, shares), 1e-12))


def scale_statistics(values: Array, job: Job) -> Array:
    return log_range(values, (_SCALE_BLACK, job["white"]), job)


def counted(values: Array, light: Array) -> Array:
    return _chosen(values, luminance(light) > EPSILON)


def sample_on_gpu(gpu: Gpu, shader: Path, **inputs: Any) -> Callable[[], Array]:
    """Starts reading the shader's `sampled()` at the counted points of a grid, the same for each call."""
    step = grid_step(gpu.size, _MOST_SAMPLES)
    size = -(-gpu.size[0] // step), -(-gpu.size[1] // step)
    read = gpu.read_later(gpu.run(shader, size, PASS="samples", stride=step, uncounted=_UNCOUNTED, **inputs))

    def counted_samples() -> Array:
        lit = read() > _UNCOUNTED / 2
        return _chosen(read(), lit) if lit.any() else np.zeros(1)

    return counted_samples


def _chosen(values: Array, lit: Array) -> Array:
    return values[lit] if lit.any() and not lit.all() else values.ravel()


def guarded_range(logarithms: Array) -> tuple[float, float]:
    """Gives black and white from their logarithms, at least a stop apart so that a flat frame stays flat."""
    low, high = logarithms[:2]
    spread = max(math.log(2) - (high - low), 0) / 2
    return math.exp(low - spread), math.exp(high + spread)


def stretch(values: Array, logarithms: Array, exposure: float = 1.0) -> Array:
    """It is cut off where `exposure` will bring it to 1, so that lowering exposure recovers highlights."""
    low, high = guarded_range(logarithms)
    return np.clip((values - low) / (high - low), 0, 1 / exposure)


def scale(values: Array, logarithms: Array) -> Array:
    """The display's clamp ends it."""
    return values / guarded_range(logarithms)[1]


def surround_limit(job: Job) -> float:
    """The most that a pixel may add to a wide blur, through which a lamp would darken the whole frame."""
    return job.scene.high if job.robust else 1e30
