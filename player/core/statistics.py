"""Holds one frame's luminance statistics and histogram, as measured."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from player.core.frame import Array, Size, Vector

EPSILON = 1e-4  # Pixels under so many cd/m² are not counted, which keeps black bars out of every statistic.
BINS = 560  # They span the 14 decades from `EPSILON` to the brightest light that is kept.
BINS_PER_DECADE = 40
BIN_EDGES = EPSILON * 10 ** (np.arange(BINS + 1) / BINS_PER_DECADE)
THUMBNAIL_SIZE = (32, 18)
_MAX_SAMPLES = 131072
_FEWEST_SAMPLES = 2000  # The scattered set needs so many lit samples.
# The logarithms of the two sets' log averages must agree this closely. On real footage the scattered set
# alone errs by 0.012.
_AGREEMENT = 0.025


@dataclass(frozen=True, eq=False)
class Measurement:
    """Holds statistics of a frame's counted pixels, in cd/m². A black frame has `counted` 0 and zeros
    throughout.

    The arrays come from the sample grid (see `grid_step`). The scalars see every pixel, unless they too are
    `from_samples`.
    """

    counted: int
    log_average: float
    mean_rgb: Vector
    minimum: float
    maximum: float
    histogram: Array  # It has BINS int32 sample counts.
    bin_light: Array  # It has BINS float32 sums of the luminance of each bin's samples.
    thumbnail: Array  # It has 18×32 float32 means of log10 luminance, and NaN where a cell is mostly black.

    @classmethod
    def from_totals(
        cls, counted: float, log_average: float, sum_rgb: Array, minimum: float, maximum: float, grid: Array
    ) -> "Measurement":
        """Completes an engine's whole-frame totals with what its luminance sample `grid` shows."""
        arrays = _summarise(grid.astype(np.float32, copy=False))
        if counted < 1:
            return cls(0, 0.0, (0.0, 0.0, 0.0), 0.0, 0.0, *arrays)
        red, green, blue = (float(total) / counted for total in sum_rgb)
        return cls(
            int(counted), float(log_average), (red, green, blue), float(minimum), float(maximum), *arrays
        )

    @classmethod
    def from_samples(cls, grid: Array, pixels: int) -> "Measurement":
        """Uses the luminances of the sample grid alone, so the mean colour is grey."""
        counts, light, thumbnail = _summarise(grid.astype(np.float32, copy=False))
        used = np.flatnonzero(counts)
        if not used.size:
            return cls(0, 0.0, (0.0, 0.0, 0.0), 0.0, 0.0, counts, light, thumbnail)
        # A bin is so narrow that the logarithm of its mean stands for the mean of its logarithms.
        levels, lit = light[used] / counts[used], int(counts.sum())
        log_average = math.exp((np.log(levels + EPSILON) * counts[used]).sum() / lit)
        mean, counted = float(light.sum(dtype=float)) / lit, max(pixels * lit // grid.size, 1)
        return cls(
            counted, log_average, (mean,) * 3, float(levels[0]), float(grid.max()), counts, light, thumbnail
        )

    def with_mean_colour_of(self, light: Array, levels: Array) -> "Measurement":
        """Adds the mean colour of these samples. Glints, which samples hit or miss, have little say."""
        weights = np.minimum(self.percentile(99) / np.maximum(levels, EPSILON), 1).ravel()
        red, green, blue = (
            weights @ light.reshape(-1, 3) * (self.mean / (weights @ levels.ravel()))
        ).tolist()
        return replace(self, mean_rgb=(red, green, blue))

    @property
    def mean(self) -> float:
        red, green, blue = self.mean_rgb
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    @cached_property
    def _running_counts(self) -> Array:
        return self.histogram.cumsum()

    def counts_between(self, first: float, last: float) -> Array:
        """Gives the histogram of the samples between two shares of them, from the darkest."""
        running = self._running_counts
        return np.diff(running.clip(first * running[-1], last * running[-1]), prepend=first * running[-1])

    def level_between(self, first: float, last: float) -> float:
        """Gives the log average of the samples between two shares of them."""
        counts = self.counts_between(first, last)
        used = counts > 0
        return math.exp(np.average(np.log(self.bin_light[used] / self.histogram[used]), weights=counts[used]))

    def percentile(self, percent: float) -> float:
        running = self._running_counts
        if running[-1] == 0:  # The grid missed the few lit pixels.
            return self.minimum if percent < 50 else self.maximum
        wanted = max(percent / 100 * running[-1], 1e-9)
        index = int(running.searchsorted(wanted))
        position = index + 1 - (running[index] - wanted) / self.histogram[index]
        return min(max(EPSILON * 10 ** float(position / BINS_PER_DECADE), self.minimum), self.maximum)


def grid_step(size: Size, most_samples: int = _MAX_SAMPLES) -> int:
    """The sample grid takes every n-th pixel of every n-th row, from the top left."""
    return math.ceil(math.sqrt(size[0] * size[1] / most_samples))


def worth_sampling(size: Size) -> bool:
    return 3 <= grid_step(size) <= min(size) / 2


def samples_agree(measured: Measurement, scattered: Array) -> bool:
    """Says whether the grid can be trusted. It cannot if little is lit, or on a fine regular pattern."""
    lit = scattered if scattered.min() > EPSILON else scattered[scattered > EPSILON]
    if min(lit.size, measured.histogram.sum()) < _FEWEST_SAMPLES:
        return False
    mean_logarithm = float(np.log(lit + np.float32(EPSILON)).mean())
    return abs(mean_logarithm - math.log(measured.log_average)) <= _AGREEMENT


def scatter_pitch(size: Size, scatter: int) -> int:
    return min(scatter * grid_step(size), *size)


@lru_cache(8)
def sample_positions(size: Size, scatter: int) -> tuple[Array, Array, Array]:
    """Gives columns, rows, and each row's shift to the right. It mirrors measure/grid.frag.

    With `scatter` at 0 they are the grid. Otherwise there is one in each square of so many cells a side. The
    multipliers are irrational fractions of 65,536, so no pattern recurs.
    """
    if not scatter:
        columns, rows = (np.arange(0, length, grid_step(size)) for length in size)
        return columns, rows, np.zeros_like(rows)
    pitch = scatter_pitch(size, scatter)
    lines = np.arange(size[1] // pitch)
    down, across = ((lines * multiplier & 0xFFFF) * pitch >> 16 for multiplier in (40503, 27145))
    return np.arange(size[0] // pitch) * pitch, lines * pitch + down, across


@cache
def _cell_averages(samples: int, cells: int) -> Array:
    """Gives the cells × samples matrix that averages one axis by area."""
    edges = np.arange(cells + 1) * samples / cells
    starts = np.arange(samples)
    overlap = np.minimum(edges[1:, None], starts + 1) - np.maximum(edges[:-1, None], starts)
    return (np.maximum(overlap, 0) * cells / samples).astype(np.float32)


def _summarise(grid: Array) -> tuple[Array, Array, Array]:
    down = _cell_averages(grid.shape[0], THUMBNAIL_SIZE[1])
    across = _cell_averages(grid.shape[1], THUMBNAIL_SIZE[0]).T
    all_lit = grid.min() > EPSILON  # Most frames are all lit, and then need no masks.
    position = np.log(grid if all_lit else np.maximum(grid, EPSILON))  # log10 is not always vectorised.
    position *= BINS_PER_DECADE / math.log(10)
    position += 4 * BINS_PER_DECADE  # It now counts bins, and is 0 where a pixel is not counted.
    thumbnail = down @ position @ across / BINS_PER_DECADE
    if not all_lit:
        lit = grid > EPSILON
        cover = down @ lit.astype(np.float32) @ across
        thumbnail /= np.where(cover >= 0.5, cover, np.nan)
        position, grid = position[lit], grid[lit]

    bins = position.astype(np.intp).ravel()
    counts, light = (np.bincount(bins, weights, BINS) for weights in (None, grid.ravel()))
    for totals in (counts, light):
        totals[BINS - 1] += totals[BINS:].sum()
    return counts[:BINS].astype(np.int32), light[:BINS].astype(np.float32), (thumbnail - 4).astype(np.float32)
