"""How a kernel gets an operator's result: from a table of its curve, its own formula, or fitted lines."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from player.colour.linear_light import MAX_LIGHT
from player.colour.ratios import CODING_GAMMA
from player.core.native import Code, Inputs, Value, maths
from player.core.native.maths import clip, maximum, mix, power, where
from player.core.statistics import EPSILON
from player.engines.cpu.decode import Colour, between_rows, luminance
from player.operators import reduction
from player.operators.base import CurveOperator, Drive, FormulaOperator, Job, Operator
from player.operators.stages import gains, output_route

_SHIFT = 15  # Dropping so many of a float's bits leaves 256 steps to an octave.
_BRIGHTEST_CHANNEL = 64  # At the highest saturation, a channel may be so many times the luminance.

Mapping = Callable[[Value, Colour], Colour]  # It takes a column and its unexposed light.


class Mapper(Hashable, Protocol):
    def trace(self, code: Code, y: Value) -> Mapping: ...


@dataclass(frozen=True)
class CurveMapper:
    """Looks up the result over the input, at even steps of a float's bits: nearly even in its logarithm."""

    drive: Drive
    saturates: bool
    interpolates: bool  # Otherwise it takes the nearest entry, which is within 0.2 %.

    def trace(self, code: Code, y: Value) -> Mapping:
        def mapped_at(x: Value, colour: Colour) -> Colour:
            level = luminance(colour)
            colour = _saturated(code, colour) if self.saturates else colour
            if self.drive is Drive.EACH_CHANNEL:
                return [channel * self._gain(code, channel) for channel in colour]
            gain = self._gain(code, level if self.drive is Drive.LUMINANCE else maximum(*colour))
            return [channel * gain for channel in colour]

        return mapped_at

    def _gain(self, code: Code, level: Value) -> Value:
        table, first, last = code.array("gains"), code.integer("first_gain"), code.integer("last_gain")
        place = clip(maximum(level.bits(), 0) - (first << _SHIFT), 0, (last << _SHIFT) - 1)
        if not self.interpolates:
            return table[place + (1 << _SHIFT - 1) >> _SHIFT]
        share = (place & (1 << _SHIFT) - 1).floats() * 2.0**-_SHIFT
        return mix(table[place >> _SHIFT], table.after(1)[place >> _SHIFT], share)


def curve_of(
    operator: CurveOperator, job: Job, precise: bool, brightest: float
) -> tuple[CurveMapper, Inputs]:
    before, after = gains(operator, job)
    by_luminance = operator.drive is Drive.LUMINANCE
    least, greatest = EPSILON / 256, brightest
    if job.measured is not None and not job.sampled:
        greatest = max(job.measured.maximum, EPSILON)
        if by_luminance and job.measured.counted == job.info.width * job.info.height:
            least = job.measured.minimum
    ends = np.array([least, greatest * (1 if by_luminance else _BRIGHTEST_CHANNEL)], np.float32)
    first, last = ((ends.view(np.int32) >> _SHIFT) + np.array([-1, 2])).tolist()
    levels = (np.arange(first, last + 1, dtype=np.int32) << _SHIFT).view(np.float32).astype(float)
    table = (np.clip(operator.curve(levels * before, job) * after, 0, 1e15) / levels).astype(np.float32)
    exponent = job["saturation"] / (
        CODING_GAMMA if by_luminance and operator.output_spec.is_display_coded(job.settings) else 1
    )
    inputs: Inputs = {
        "gains": table,
        "first_gain": first,
        "last_gain": last - first,
        "colour_power": exponent,
    }
    return CurveMapper(operator.drive, exponent != 1, precise), inputs


class _Constants(dict[str, Any]):
    """Gives a formula's words as they are, and its numbers as the kernel's inputs."""

    def __init__(self, code: Code, words: tuple[tuple[str, str], ...]) -> None:
        super().__init__(words)
        self._code = code

    def __missing__(self, name: str) -> Value:
        return self._code[name]


@dataclass(frozen=True)
class FormulaMapper:
    operator: FormulaOperator
    words: tuple[tuple[str, str], ...]
    map_count: int
    saturates: bool

    def trace(self, code: Code, y: Value) -> Mapping:
        maps_at = maps_reader(code, y, self.map_count)

        def mapped_at(x: Value, light: Colour) -> Colour:
            exposed = tuple(channel * code["input_gain"] for channel in light)
            colour = self.operator.formula(maths, exposed, maps_at(x), _Constants(code, self.words))
            if self.saturates:
                colour = [mix(luminance(colour), channel, code["saturation"]) for channel in colour]
            return [channel * code["output_gain"] for channel in colour]

        return mapped_at


def formula_of(operator: FormulaOperator, job: Job, map_count: int) -> tuple[FormulaMapper, Inputs]:
    before, after = gains(operator, job)
    inputs = {
        **operator.constants(job),
        "input_gain": before,
        "output_gain": after,
        "saturation": job["saturation"],
    }
    words = tuple((name, value) for name, value in inputs.items() if isinstance(value, str))
    return FormulaMapper(operator, words, map_count, job["saturation"] != 1), inputs


def mapper_of(
    operator: Operator, job: Job, map_count: int, depth: int, brightest: float = MAX_LIGHT
) -> tuple[Mapper, Inputs]:
    """The operator must have a kernel. `brightest` bounds the luminance where the job does not."""
    if isinstance(operator, FormulaOperator):
        return formula_of(operator, job, map_count)
    assert isinstance(operator, CurveOperator)
    # Keeping the hue moves a slight excess into the weak channels, where it shows.
    route = output_route(operator, job.settings, job.display)
    return curve_of(
        operator, job, precise=depth > 8 or route.fit != "clip" or route.converts, brightest=brightest
    )


@lru_cache(8)
def constant_detail(details: tuple[float, ...], width: int) -> Inputs:
    """Makes a formula's maps, under which each row has one of these amounts of detail. The last is held."""
    lines = np.array([[0] * len(details), np.negative(details)], np.float32).reshape(-1, 1)
    return {"maps": np.repeat(lines, width, 1), "map_height": len(details), "map_rows": (1, 0)}


@dataclass(frozen=True)
class ReductionMapper:
    """Applies what a local operator did to a reduced copy."""

    saturates: bool

    def trace(self, code: Code, y: Value) -> Mapping:
        lines_at = maps_reader(code, y, 4)

        def mapped_at(x: Value, light: Colour) -> Colour:
            level = luminance(light)
            ratios = [channel * (1 / maximum(level, 1e-30)) for channel in light]
            ratios = [power(ratio, code["colour_power"]) for ratio in ratios] if self.saturates else ratios
            return [
                where(level > 0, own, 0) for own in reduction.applied(maths, level, ratios, lines_at(x), code)
            ]

        return mapped_at


def reduction_of(operator: Operator, job: Job) -> tuple[ReductionMapper, Inputs]:
    constants = reduction.constants(operator, job)
    return ReductionMapper(constants["colour_power"] != 1), {**constants}


def maps_reader(code: Code, y: Value, count: int) -> Callable[[Value], tuple[Value, ...]]:
    """Reads small planes that have been widened to every column, and lie one below the other."""
    if not count:
        return lambda x: ()
    height, maps, (scale, offset) = (
        code.integer("map_height"),
        code.array("maps"),
        code.numbers("map_rows", 2),
    )
    above, below, share = between_rows(y.floats() * scale + offset, height)
    rows = [(maps.row(above + n * height), maps.row(below + n * height)) for n in range(count)]
    return lambda x: tuple(mix(upper.lanes(x), lower.lanes(x), share) for upper, lower in rows)


def _saturated(code: Code, colour: Colour) -> Colour:
    level = luminance(colour)
    return [level * power(channel / maximum(level, 1e-30), code["colour_power"]) for channel in colour]
