"""The `reference` engine: every step in NumPy float64, by the exact method."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from player.engines.bars import Box, picture_box
from player.engines.base import MIN_FIXATION_WEIGHT, Decoding, Engine, Fixation, LoadedFrame, Picture
from player.frame import Array, Frame, Size
from player.light import luminance, to_light
from player.operators.base import Analysis, Job, Operator
from player.operators.display import display_values
from player.scene import History
from player.statistics import EPSILON, Measurement, grid_step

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
        x, y, sigma = fixation.in_pixels((width, height))
        squares = (np.arange(width) + 0.5 - x) ** 2 + (np.arange(height)[:, None] + 0.5 - y) ** 2
        weights = np.exp(-squares[counted] / (2 * sigma**2))
        if weights.sum() >= MIN_FIXATION_WEIGHT:
            mean_logarithm = np.average(logarithms, weights=weights)
    sums = light[counted].sum(axis=0)
    return Measurement.from_totals(lit.size, np.exp(mean_logarithm), sums, lit.min(), lit.max(), grid)


def resize(light: Array, size: Size) -> Array:
    """Averages by area to reduce and interpolates to enlarge. A negative lobe would ring round a sun."""
    for axis, count in ((1, size[0]), (0, size[1])):
        length = light.shape[axis]
        if length == count:
            continue
        reach = max(length / count, 1)
        starts = (np.arange(count) + 0.5) * length / count - reach / 2
        total = np.zeros(1)
        for offset in range(int(reach) + 2):
            index = np.floor(starts) + offset
            overlap = np.maximum(np.minimum(index + 1, starts + reach) - np.maximum(index, starts), 0)
            taken = light.take(np.clip(index, 0, length - 1).astype(np.intp), axis)
            total = total + taken * overlap.reshape((-1, 1) if axis else (-1, 1, 1))
        light = total / reach
    return light


def quantise(values: Array, depth: int) -> Array:
    """H×W×3 values from 0 to 1 as opaque RGBA."""
    top = 1 if depth == 32 else 2**depth - 1
    pixels = np.full((*values.shape[:2], 4), top, PIXEL_TYPES[depth])
    pixels[..., :3] = values if depth == 32 else np.floor(values * top + 0.5)
    return pixels


class ReferenceFrame(LoadedFrame):
    def __init__(self, frame: Frame, decoding: Decoding, size: Size) -> None:
        self.frame = frame
        self.decoding = decoding
        self.size = size

    @cached_property
    def _stored_light(self) -> Array:
        return to_light(self.frame, self.decoding.prescale, self.decoding.hlg_peak)

    @cached_property
    def light(self) -> Array:
        return resize(self._stored_light, self.size)

    @cached_property
    def _between_bars(self) -> Box:
        counted = luminance(self.light) > EPSILON
        return picture_box(counted.sum(axis=0), counted.sum(axis=1))

    def _area(self, operator: Operator) -> tuple[slice, slice]:
        return (self._between_bars if operator.local else Box(0, 0, *self.size)).slices

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        measured = measure(self._stored_light, fixation)
        return lambda: measured

    def analyse(self, operator: Operator, job: Job) -> Analysis:
        return operator.analyse(self.light[self._area(operator)], job)

    def draw(self, operator: Operator, job: Job, history: History, depth: int) -> Picture:
        area = self._area(operator)
        values = np.zeros_like(self.light)
        values[area] = display_values(operator, self.light[area], job)
        return Picture(quantise(values, depth))

    def draw_light(self) -> Picture:
        return Picture(np.dstack([self.light, luminance(self.light)]).astype(np.float32))


class ReferenceEngine(Engine):
    name = "reference"
    description = "NumPy float64 reference"

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        return ReferenceFrame(frame, decoding, size)
