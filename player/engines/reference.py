"""Implements the `reference` engine, which takes every step in NumPy float64, by the exact method."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array, Box, Frame, Size
from player.core.scene import History
from player.core.statistics import EPSILON, Measurement, grid_step, sample_positions
from player.engines.base import MIN_FIXATION_WEIGHT, Decoding, Engine, Fixation, LoadedFrame, Picture
from player.engines.black_bars import may_have_bars, picture_box
from player.operators import reduction
from player.operators.base import Analysis, Job, Operator
from player.operators.derived import reduction_factor
from player.operators.stages import display_values, mapped_values, operator_input

PIXEL_TYPES = {8: np.uint8, 16: np.uint16, 32: np.float32}


def measure(light: Array, fixation: Fixation | None = None) -> Measurement:
    level = luminance(light)
    height, width = level.shape
    step = grid_step((width, height))
    grid = level[::step, ::step]
    counted = level > EPSILON
    if not counted.any():
        return Measurement.from_totals(0, 0, np.zeros(3), 0, 0, grid)
    lit = level[counted]
    logarithms = np.log(lit + EPSILON)
    mean_logarithm = logarithms.mean()
    if fixation is not None:
        across, down = fixation.weights((width, height))
        weights = np.outer(down, across)[counted]
        if weights.sum() >= MIN_FIXATION_WEIGHT:
            mean_logarithm = np.average(logarithms, weights=weights)
    sums = light[counted].sum(axis=0)
    return Measurement.from_totals(lit.size, np.exp(mean_logarithm), sums, lit.min(), lit.max(), grid)


@lru_cache(8)
def resizing_taps(length: int, count: int) -> tuple[Array, Array]:
    """Gives the indices and weights of the inputs to each of `count` outputs.

    It averages by area to reduce and interpolates to enlarge. A negative lobe would ring round a sun.
    """
    reach = max(length / count, 1)
    starts = (np.arange(count)[:, None] + 0.5) * length / count - reach / 2
    indices = np.floor(starts) + np.arange(1 if length == count else int(reach) + 2)
    overlaps = np.maximum(np.minimum(indices + 1, starts + reach) - np.maximum(indices, starts), 0)
    used = overlaps.any(axis=0)
    return indices[:, used].clip(0, length - 1).astype(np.intp), overlaps[:, used] / reach


def resize(light: Array, size: Size) -> Array:
    for axis, count in ((1, size[0]), (0, size[1])):
        if light.shape[axis] != count:
            indices, weights = resizing_taps(light.shape[axis], count)
            shape = (-1, 1) if axis else (-1, 1, 1)
            taps = zip(indices.T, weights.T, strict=True)
            light = sum(
                (light.take(index, axis) * weight.reshape(shape) for index, weight in taps), np.zeros(1)
            )
    return light


def quantise(values: Array, depth: int) -> Array:
    """Turns H×W×3 values from 0 to 1 into opaque RGBA."""
    top = 1 if depth == 32 else 2**depth - 1
    pixels = np.full((*values.shape[:2], 4), top, PIXEL_TYPES[depth])
    pixels[..., :3] = values if depth == 32 else np.floor(values * top + 0.5)
    return pixels


class ReferenceFrame(LoadedFrame):
    def __init__(self, frame: Frame, decoding: Decoding, size: Size) -> None:
        self.frame = frame
        self.decoding = decoding
        self.size = size
        self._copies: dict[tuple[int, float], Array] = {}

    @cached_property
    def _stored_light(self) -> Array:
        return self.decoding.light_of(self.frame)

    @cached_property
    def wide_light(self) -> Array:
        return resize(self._stored_light, self.size)

    @cached_property
    def light(self) -> Array:
        return np.maximum(self.wide_light, 0) if self.decoding.wide else self.wide_light

    @cached_property
    def _between_bars(self) -> Box:
        counted = self._luminance() > EPSILON
        return picture_box(counted.sum(axis=0), counted.sum(axis=1))

    def _luminance(self) -> Array:
        return luminance(self.light)

    def _box(self, operator: Operator, job: Job) -> Box:
        return self._between_bars if may_have_bars(operator, job, self.frame.size) else Box(0, 0, *self.size)

    def _points_and_means(self, box: Box, size: Size) -> tuple[Array, Array]:
        columns, rows = (reduction.centres(*lengths) for lengths in zip(box.size, size, strict=True))
        light = self.wide_light[box.slices]
        return np.moveaxis(light[np.ix_(rows, columns)], -1, 0), np.moveaxis(resize(light, size), -1, 0)

    def _fit(self, copy: Array, mapped: Array, k: dict[str, float]) -> Array:
        return reduction.fit(copy, mapped, k)

    def _reduced(self, operator: Operator, job: Job) -> tuple[Array, Job] | None:
        """Gives the reduced copy that the operator runs on, if any."""
        if (factor := reduction_factor(operator, job.settings, self.size)) == 1:
            return None
        key, box = (factor, reduction.highlight_level(job)), self._box(operator, job)
        if key not in self._copies:
            found = self._points_and_means(box, reduction.reduced_size(box.size, factor))
            self._copies = {key: reduction.copy_of(*found, job)}
        return self._copies[key], reduction.reduced_job(job, factor)

    def _linear_fits(self, operator: Operator, job: Job) -> Array | None:
        if (reduced := self._reduced(operator, job)) is None:
            return None
        return self._fit(reduced[0], mapped_values(operator, *reduced), reduction.constants(operator, job))

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        measured = measure(np.maximum(self._stored_light, 0), fixation)
        return lambda: measured

    def start_sampling(self, scatter: int) -> Callable[[], Array]:
        columns, rows, shifts = sample_positions(self.frame.size, scatter)
        light = np.maximum(self._stored_light[rows[:, None], columns + shifts[:, None]], 0)
        return lambda: light if scatter else luminance(light)

    def analyse(self, operator: Operator, job: Job) -> Analysis:
        if reduced := self._reduced(operator, job):
            return operator.analyse(*reduced)
        return operator.analyse(
            operator_input(operator, self.wide_light[self._box(operator, job).slices]), job
        )

    def draw_rgba(
        self, operator: Operator, job: Job, history: History, depth: int, region: Box | None = None
    ) -> Picture:
        area, lines, mapped = self._box(operator, job).slices, self._linear_fits(operator, job), None
        if lines is not None:
            mapped = reduction.enlarged(self.light[area], lines, reduction.constants(operator, job))
        values = np.zeros_like(self.light)
        values[area] = display_values(operator, self.wide_light[area], job, mapped)
        return Picture(quantise(values, depth))

    def draw_light(self, wide: bool = False) -> Picture:
        light = self.wide_light if wide else self.light
        return Picture(np.dstack([light, luminance(light)]).astype(np.float32))


class ReferenceEngine(Engine):
    name = "reference"
    description = "NumPy float64 reference"

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        return ReferenceFrame(frame, decoding, size)
