"""The compiled loops. Each takes a band of rows, so that threads can share a frame."""

from typing import Any, NamedTuple

import numpy as np

from player.core.frame import Array
from player.core.statistics import EPSILON
from player.engines.cpu.decode import Stored, decode_row, new_row
from player.engines.cpu.simd import (
    bits_of,
    clamp,
    f32,
    float_from,
    helper,
    i32,
    inlined,
    kernel,
    log2,
    luminance,
    power,
    shifted,
    u32,
)

BY_LUMINANCE, BY_LARGEST_CHANNEL, BY_EACH_CHANNEL = range(3)
TOTALS = ("count", "log2 sum", "red", "green", "blue", "least", "greatest", "weighted log2 sum", "weight")


class Table(NamedTuple):
    """A function sampled at even steps of a float's bits, which are nearly even steps of its logarithm."""

    values: Array
    first: int  # the step of values[0]
    shift: int  # a float's bits, shifted right by this, are its step


class Look(NamedTuple):
    gains: Table  # the operator's result over its input
    interpolate: bool  # between gains; the nearest is within 0.2 %
    drive: int
    colour_power: float  # on each channel's ratio to the luminance
    keep_hue: bool
    codes: Table  # the transfer curve, to 8 bits


@kernel
def measure(
    stored: Stored, start: int, stop: int, totals: Array, grid: Array, step: int, weights: Array
) -> None:
    """Writes each row's `TOTALS` and its samples. Columns have `weights` only in centre adaptation."""
    width, row = stored.width, new_row(stored.width)
    levels = row[3, :width]
    for y in range(start, stop):
        decode_row(stored, y, row)
        _luminances(row[0], row[1], row[2], levels)
        _totals(row[0], row[1], row[2], levels, totals[y])
        if len(weights):
            totals[y, 7], totals[y, 8] = _weighted(levels, weights)
        if y % step == 0:
            for x in range(grid.shape[1]):
                grid[y // step, x] = levels[u32(x * step)]


@helper
def _luminances(red: Array, green: Array, blue: Array, levels: Array) -> None:
    for x in range(len(levels)):
        levels[x] = luminance(red[x], green[x], blue[x])


@helper
def _totals(red: Array, green: Array, blue: Array, levels: Array, totals: Array) -> None:
    count = log_sum = red_sum = green_sum = blue_sum = f32(0)
    least, greatest = bits_of(f32(1e30)), i32(0)  # positive floats order as their bits do
    for x in range(len(levels)):
        counted = levels[x] > f32(EPSILON)
        weight = f32(1) if counted else f32(0)
        count += weight
        log_sum += weight * log2(levels[x] + f32(EPSILON))
        red_sum += weight * red[x]
        green_sum += weight * green[x]
        blue_sum += weight * blue[x]
        least = min(least, bits_of(levels[x] if counted else f32(1e30)))
        greatest = max(greatest, bits_of(levels[x]))
    totals[0], totals[1], totals[2], totals[3], totals[4] = count, log_sum, red_sum, green_sum, blue_sum
    totals[5], totals[6] = float_from(least), float_from(greatest)


@helper
def _weighted(levels: Array, weights: Array) -> Any:
    log_sum = total = f32(0)
    for x in range(len(levels)):
        weight = weights[x] if levels[x] > f32(EPSILON) else f32(0)
        log_sum += weight * log2(levels[x] + f32(EPSILON))
        total += weight
    return log_sum, total


@kernel
def apply(stored: Stored, start: int, stop: int, look: Look, words: Array, linear: Array) -> None:
    """Writes 8-bit RGBA to `words`, or, if that is empty, three planes of unencoded values to `linear`."""
    width, row = stored.width, new_row(stored.width)
    red, green, blue, levels = row[0, :width], row[1, :width], row[2, :width], row[3, :width]
    for y in range(start, stop):
        decode_row(stored, y, row)
        _luminances(red, green, blue, levels)
        if look.colour_power != 1:
            for values in (red, green, blue):
                _saturate(values, levels, f32(look.colour_power))
        if look.drive == BY_LARGEST_CHANNEL:
            for x in range(width):
                levels[x] = max(red[x], green[x], blue[x])
        if look.drive == BY_EACH_CHANNEL:
            for values in (red, green, blue):
                _look_up(look.gains, look.interpolate, values, levels)
                _multiply(values, levels)
        else:
            _look_up(look.gains, look.interpolate, levels, levels)
            for values in (red, green, blue):
                _multiply(values, levels)
        if look.keep_hue:
            _keep_hue(red, green, blue)
        if len(words):
            _encode(look.codes, red, green, blue, words[y])
        else:
            for channel in range(3):
                for x in range(width):
                    linear[channel, y, x] = row[channel, x]


@helper
def _saturate(values: Array, levels: Array, exponent: Any) -> None:
    for x in range(len(values)):
        values[x] = levels[x] * power(values[x] / max(levels[x], f32(1e-30)), exponent)


@inlined
def _to_steps(table: Table, values: Array, steps: Array) -> None:
    """Apart from the look-ups that follow, this part vectorises."""
    first, last, shift = i32(table.first), i32(len(table.values) - 1), i32(table.shift & 31)
    for x in range(len(steps)):
        steps[x] = clamp(i32(shifted(bits_of(values[x]), shift) - first), i32(0), last)


@helper
def _look_up(table: Table, interpolate: bool, keys: Array, found: Array) -> None:
    steps, values = np.empty(len(keys), np.uint32), table.values
    if interpolate:
        for x in range(len(found)):
            position = bits_of(keys[x]) / (1 << table.shift) - table.first - 0.5
            position = clamp(position, 0.0, len(values) - 1.001)
            below = u32(position)
            found[x] = values[below] + f32(position - below) * (values[below + 1] - values[below])
        return
    _to_steps(table, keys, steps)
    for x in range(len(found)):
        found[x] = values[steps[x]]


@helper
def _multiply(values: Array, factors: Array) -> None:
    for x in range(len(values)):
        values[x] *= factors[x]


@helper
def _keep_hue(red: Array, green: Array, blue: Array) -> None:
    for x in range(len(red)):
        r, g, b = red[x], green[x], blue[x]
        grey, largest = min(luminance(r, g, b), f32(1)), max(r, g, b)
        share = (f32(1) - grey) / max(largest - grey, f32(1e-6))
        if largest > 1:
            r, g, b = grey + share * (r - grey), grey + share * (g - grey), grey + share * (b - grey)
        red[x], green[x], blue[x] = r, g, b


@helper
def _encode(table: Table, red: Array, green: Array, blue: Array, words: Array) -> None:
    steps, codes = np.empty((3, len(words)), np.uint32), table.values
    first, second, third = steps[0], steps[1], steps[2]
    _to_steps(table, red, first)
    _to_steps(table, green, second)
    _to_steps(table, blue, third)
    for x in range(len(words)):
        words[x] = codes[first[x]] | codes[second[x]] << 8 | codes[third[x]] << 16 | 0xFF000000


@kernel
def resize(
    stored: Stored,
    start: int,
    stop: int,
    down: tuple[Array, Array],
    across: tuple[Array, Array],
    planes: Array,
) -> None:
    """Writes light to three planes. `down` and `across` hold each output's source indices and weights."""
    width, row = stored.width, new_row(stored.width)
    for y in range(start, stop):
        mixed = np.zeros((3, width), f32)
        for tap in range(down[0].shape[1]):
            weight = f32(down[1][y, tap])
            if weight > 0:
                decode_row(stored, down[0][y, tap], row)
                for channel in range(3):
                    for x in range(width):
                        mixed[channel, x] += weight * row[channel, x]
        for channel in range(3):
            for x in range(planes.shape[2]):
                total = 0.0
                for tap in range(across[0].shape[1]):
                    total += across[1][x, tap] * mixed[channel, u32(across[0][x, tap])]
                planes[channel, y, x] = total
