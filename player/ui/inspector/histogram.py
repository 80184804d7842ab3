"""Computes the luminance histogram and tone curve of the picture on screen."""

import math
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from player.core.errors import HdrplayError
from player.core.frame import Array, ClipInfo
from player.core.statistics import BINS_PER_DECADE, EPSILON
from player.operators import tone_curve
from player.operators.plugins import blaming_plugins
from player.ui.presentation.request import Result

_USUAL_DECADES = (-1, 4)  # These decades are always shown, so that the axis seldom moves during play.
_BINS_JOINED = 2  # RGBE and video codes would leave gaps between the finest bins.
_FIRST_DECADE = round(math.log10(EPSILON))
_LAST_DECADE = 10


@dataclass(frozen=True)
class HistogramData:
    decades: range
    levels: Array  # log10 cd/m²
    heights: Array  # They run from 0 to 1, as square roots, so that a few bright pixels still show.
    curve: Array | None
    adaptation: float

    @staticmethod
    def marks(*levels: float) -> Array:
        return np.array(levels, np.float64)

    def luminance_mark(self, luminance: float) -> Array:
        return self.marks(math.log10(luminance))


_cache: WeakKeyDictionary[Result, HistogramData] = WeakKeyDictionary()


def histogram_of(result: Result, info: ClipInfo) -> HistogramData:
    if result not in _cache:
        _cache[result] = _compute(result, info)
    return _cache[result]


def _compute(result: Result, info: ClipInfo) -> HistogramData:
    scene = result.scene
    low = max(min(math.floor(math.log10(scene.low)), _USUAL_DECADES[0]), _FIRST_DECADE)
    high = min(max(math.ceil(math.log10(scene.maximum)), _USUAL_DECADES[1]), _LAST_DECADE)
    points = (high - low) * BINS_PER_DECADE // _BINS_JOINED
    levels = low + (np.arange(points) + 0.5) * _BINS_JOINED / BINS_PER_DECADE
    heights = np.zeros(points)
    if result.measurement is not None:
        first = (low - _FIRST_DECADE) * BINS_PER_DECADE
        counts = result.measurement.histogram[first : first + points * _BINS_JOINED]
        heights = np.sqrt(counts.reshape(points, _BINS_JOINED).sum(axis=1))
    curve = None
    with (
        suppress(HdrplayError),
        blaming_plugins(),
    ):  # An operator's Python may be at fault even though its shader drew the picture.
        look = result.request.looks[0].at(result.shown.number)
        curve = tone_curve(look, scene, 10**levels, info, result.request.display)
    curve = None if curve is None else np.ascontiguousarray(curve, np.float64)
    return HistogramData(
        range(low, high + 1), levels, heights * 0.92 / max(heights.max(), 1), curve, scene.log_average
    )
