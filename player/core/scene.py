"""Defines scene statistics as an operator gets them: limited to safe ranges, and smoothed over time."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from player.core.frame import Array, Vector
from player.core.statistics import BIN_EDGES, EPSILON, Measurement

# The mean logarithm of a band of pixels stands for the darkest or the brightest. One percentile would leap
# where the histogram has a gap; a band moves smoothly as something small enters the frame.
ROBUST_INSET, ROBUST_BAND = 0.005, 0.02  # The band starts so far in, and is usually so wide.
_BEYOND_BAND = 2.0
# The mean is held to so many times the log average. If windows dominated it, it would follow their every
# change.
_MEAN_REACH = 16.0
SCENE_VALUES = 10  # So many of a history row's values are a Scene's logarithms. The operator's own follow.


@dataclass(frozen=True, eq=False)
class Scene:
    """Holds luminances in cd/m², before exposure. `shaders/lib/scene.glsl` has them in the same order."""

    log_average: float
    mean: float
    minimum: float
    maximum: float
    low: float  # 1st percentile
    high: float  # 99th percentile
    mean_rgb: Vector
    fade: float = 1.0  # It falls below 1 once even the frame's peak has sunk under the adaptation floor.
    own: Array = field(default_factory=lambda: np.empty(0))  # The operator measured these for itself.

    @classmethod
    def of(
        cls,
        measured: Measurement,
        floor: float = 0.0,
        peak_percentile: float = 100.0,
        robust_band: float = 0.0,
    ) -> "Scene":
        """Limits one frame's statistics, to remove every 0/0 and keep a flat frame from turning white."""
        least, peak, mean = measured.minimum, measured.maximum, measured.mean
        low, high = measured.percentile(1), measured.percentile(99)
        if robust_band and measured.histogram.any():
            low = measured.level_between(ROBUST_INSET, ROBUST_INSET + robust_band)
            high = measured.level_between(1 - ROBUST_INSET - robust_band, 1 - ROBUST_INSET)
            least, peak = low / _BEYOND_BAND, high * _BEYOND_BAND
            mean = _mean_limited_to(min(high, math.sqrt(_MEAN_REACH * measured.log_average * high)), measured)
        elif peak_percentile < 100 and measured.histogram.any():
            peak = measured.percentile(peak_percentile)
            mean = _mean_limited_to(peak, measured)
        red, green, blue = (max(value * mean / measured.mean, EPSILON) for value in measured.mean_rgb)
        average = max(measured.log_average, floor)
        return cls(
            log_average=average,
            mean=mean,
            minimum=min(least, average / 4),
            maximum=max(peak, 4 * average),
            low=min(low, average / 2),
            high=max(high, 2 * average),
            mean_rgb=(red, green, blue),
            fade=min(1.0, peak / floor) if floor > 0 else 1.0,
        )

    @classmethod
    def from_row(cls, row: Array) -> "Scene":
        average, mean, minimum, maximum, low, high, red, green, blue, fade = np.exp(
            row[:SCENE_VALUES]
        ).tolist()
        return cls(average, mean, minimum, maximum, low, high, (red, green, blue), fade, row[SCENE_VALUES:])

    @property
    def levels(self) -> tuple[float, ...]:
        """Gives the `SCENE_VALUES` that every operator has."""
        luminances = self.log_average, self.mean, self.minimum, self.maximum, self.low, self.high
        return *luminances, *self.mean_rgb, self.fade

    @cached_property
    def row(self) -> Array:
        """Gives the values in the form in which they are averaged over time."""
        return np.concatenate([np.log(self.levels), self.own])

    def as_texture(self) -> Array:
        """Gives one row, as the adaptation pass would write it."""
        return np.concatenate([np.exp(self.row[:SCENE_VALUES]), self.own])[None]

    @property
    def key_position(self) -> float:
        """Says where the log average lies between the percentiles, from −1 to 1 (Reinhard 2002)."""
        position = math.log(self.log_average**2 / (self.low * self.high)) / math.log(self.high / self.low)
        return min(max(position, -1.0), 1.0)

    @property
    def automatic_key(self) -> float:
        return 0.18 * 4**self.key_position


# This constant grey of 1 cd/m² stands in when every frame within reach is black.
GREY_SCENE = Scene(1.0, 1.0, 0.25, 4.0, 0.5, 2.0, (1.0, 1.0, 1.0))


def _mean_limited_to(peak: float, measured: Measurement) -> float:
    """Gives the samples' mean with none above the peak; one hot pixel could otherwise double it."""
    counts = measured.histogram
    light = np.where(BIN_EDGES[1:] > peak, np.minimum(measured.bin_light, counts * peak), measured.bin_light)
    return float(light.sum() / counts.sum())


@dataclass(frozen=True, eq=False)
class History:
    """Holds a weight and a `Scene.row` for each frame that adaptation looks back on. Weights sum to 1."""

    weights: Array
    rows: Array

    @cached_property
    def smoothed(self) -> Scene:
        # This avoids a matrix product, since a BLAS may add in an order that depends on memory alignment.
        return Scene.from_row((self.weights[:, None] * self.rows).sum(axis=0))
