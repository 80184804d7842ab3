"""One row of a stored frame to light. Twin of player/colour/light.py."""

from typing import Any, NamedTuple, Self

import numpy as np

from player.colour.light import MAX_LIGHT, MAX_STORED
from player.colour.transfer import TRANSFER_STEPS, hlg_gamma, transfer_table
from player.core.frame import Array, Frame, Layout, Transfer
from player.engines.base import Decoding
from player.engines.cpu.simd import bits_of, clamp, f32, float_from, helper, i32, inlined, power, u32

_RGBE, _HALF, _FLOAT, _VIDEO_8, _VIDEO_16 = range(5)
_KINDS = {"float16": _HALF, "float32": _FLOAT, "uint8": _VIDEO_8, "uint16": _VIDEO_16}


class Stored(NamedTuple):
    """A frame in one form for every layout, so that each kernel is compiled once."""

    kind: int
    width: int
    plane0: Array  # rows of bytes
    plane1: Array
    plane2: Array
    to_light: Array
    same_primaries: bool
    signal: Array  # 3×4: matrix and offset
    transfer: Array  # value and slope at each of `TRANSFER_STEPS`
    chroma: tuple[float, float, float, float]  # step across and down, origin across and down
    hlg: tuple[float, float]  # the peak, or 0 if this is not HLG, and the system gamma less 1

    @classmethod
    def of(cls, frame: Frame, decoding: Decoding) -> Self:
        first, second, third = (_bytes_of(plane) for plane in (frame.planes * 3)[:3])
        kind = _RGBE if frame.layout is Layout.RGBE else _KINDS[frame.planes[0].dtype.name]
        to_light = np.array(frame.to_light, f32) * f32(decoding.prescale)
        signal, transfer, chroma, hlg = (
            np.zeros((3, 4), f32),
            np.zeros(2, f32),
            (1.0, 1.0, 0.0, 0.0),
            (0.0, 0.0),
        )
        if (video := frame.signal) is not None:
            signal, transfer = (
                np.column_stack([video.matrix, video.offset]).astype(f32),
                transfer_table(video.transfer).ravel(),
            )
            step, origin = video.chroma_step, video.chroma_origin
            chroma = float(step[0]), float(step[1]), float(origin[0]), float(origin[1])
            if video.transfer is Transfer.HLG:
                hlg = float(decoding.hlg_peak), hlg_gamma(decoding.hlg_peak) - 1
        colour = to_light, frame.same_primaries, signal, transfer, chroma, hlg
        return cls(kind, frame.size[0], first, second, third, *colour)


def _bytes_of(plane: Array) -> Array:
    rows = plane.reshape(len(plane), -1).view(np.uint8)
    rows.flags.writeable = False
    return rows


@helper
def new_row(width: int) -> Array:
    """Red, green, blue and a spare, each with room for chroma's borders."""
    return np.empty((4, width + 4), f32)


@helper
def decode_row(stored: Stored, y: int, row: Array) -> None:
    """Fills the first `stored.width` values of `row[0]` to `row[2]`."""
    width = stored.width
    red, green, blue = row[0, :width], row[1, :width], row[2, :width]
    if stored.kind == _RGBE:
        _rgbe_to_light(stored, stored.plane0[y].view(np.int32), red, green, blue)
        return
    if stored.kind >= _VIDEO_8:
        _video(stored, y, red, green, blue, row[3])
    else:
        for plane, values in ((stored.plane0, red), (stored.plane1, green), (stored.plane2, blue)):
            if stored.kind == _HALF:
                _halves(plane[y].view(np.uint16), values)
            else:
                _floats(plane[y].view(np.int32), values)
    matrix, same_primaries = _rows_of(stored.to_light), stored.same_primaries
    for x in range(width):
        red[x], green[x], blue[x] = _light(matrix, same_primaries, red[x], green[x], blue[x])


@inlined
def _rows_of(m: Array) -> Any:
    """In registers; from memory they would be reloaded after every store."""
    return (m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2]), (m[2, 0], m[2, 1], m[2, 2])


@inlined
def _dot(weights: Any, first: Any, second: Any, third: Any) -> Any:
    return weights[0] * first + weights[1] * second + weights[2] * third


@inlined
def _light(matrix: Any, same_primaries: bool, r: Any, g: Any, b: Any) -> Any:
    black, top = f32(0), f32(MAX_LIGHT)
    if same_primaries:
        r, g, b = matrix[0][0] * r, matrix[0][0] * g, matrix[0][0] * b
    else:
        r, g, b = _dot(matrix[0], r, g, b), _dot(matrix[1], r, g, b), _dot(matrix[2], r, g, b)
    return clamp(r, black, top), clamp(g, black, top), clamp(b, black, top)


@inlined
def _from_mantissa(byte: Any, scale: Any) -> Any:
    return (f32(i32(byte & 255)) + f32(0.5)) * scale


@helper
def _rgbe_to_light(stored: Stored, words: Array, red: Array, green: Array, blue: Array) -> None:
    matrix, same_primaries = _rows_of(stored.to_light), stored.same_primaries
    for x in range(len(red)):
        word = words[x]
        # Exponents up to 9 are below a float's range, and those above 210 far beyond the brightest light.
        scale = float_from(i32(clamp(i32(((word >> 24) & 255) - 9), i32(0), i32(201)) << 23))
        r, g, b = (
            _from_mantissa(word, scale),
            _from_mantissa(word >> 8, scale),
            _from_mantissa(word >> 16, scale),
        )
        red[x], green[x], blue[x] = _light(matrix, same_primaries, r, g, b)


@helper
def _halves(halves: Array, values: Array) -> None:
    for x in range(len(values)):
        size = i32(halves[x] & 0x7FFF)
        bits = bits_of(f32(size) * f32(2.0**-24)) if size < 0x400 else i32((size << 13) + (112 << 23))
        bits = bits if size < 0x7C00 else bits_of(f32(MAX_STORED)) if size == 0x7C00 else i32(0)
        values[x] = float_from(i32(bits | i32((halves[x] & 0x8000) << 16)))


@helper
def _floats(words: Array, values: Array) -> None:
    top = bits_of(f32(MAX_STORED))
    for x in range(len(values)):
        size = i32(words[x] & 0x7FFFFFFF)  # NaN is told by its bits, since fast maths assumes there is none
        values[x] = float_from(i32((i32(0) if size > 0x7F800000 else min(size, top)) | (words[x] ^ size)))


@helper
def _video(stored: Stored, y: int, red: Array, green: Array, blue: Array, spare: Array) -> None:
    _mixed_rows(stored, stored.plane0, y, y, f32(0), red)
    for plane, values in ((stored.plane1, green), (stored.plane2, blue)):
        position = clamp((y - stored.chroma[3]) / stored.chroma[1], 0.0, len(plane) - 1.0)
        above = int(position)
        count = _mixed_rows(
            stored, plane, above, min(above + 1, len(plane) - 1), f32(position - above), spare[1:]
        )
        spare[0], spare[count + 1] = spare[1], spare[count]
        _widened(spare, count, stored.chroma[0], stored.chroma[2], values)

    matrix, offset = _rows_of(stored.signal), (stored.signal[0, 3], stored.signal[1, 3], stored.signal[2, 3])
    for x in range(len(red)):
        luma, first, second = red[x], green[x], blue[x]
        red[x] = _dot(matrix[0], luma, first, second) + offset[0]
        green[x] = _dot(matrix[1], luma, first, second) + offset[1]
        blue[x] = _dot(matrix[2], luma, first, second) + offset[2]
    for values in (red, green, blue):
        _linearise(stored.transfer, values, spare.view(np.uint32))
    if stored.hlg[0] > 0:
        peak, exponent = f32(stored.hlg[0]), f32(stored.hlg[1])
        for x in range(len(red)):
            gain = peak * power(
                _dot((f32(0.2627), f32(0.6780), f32(0.0593)), red[x], green[x], blue[x]), exponent
            )
            red[x], green[x], blue[x] = red[x] * gain, green[x] * gain, blue[x] * gain


@helper
def _mixed_rows(stored: Stored, plane: Array, above: int, below: int, share: Any, values: Array) -> int:
    if stored.kind == _VIDEO_8:
        return _mix(plane[above], plane[below], share, values)
    return _mix(plane[above].view(np.uint16), plane[below].view(np.uint16), share, values)


@inlined
def _mix(first: Array, second: Array, share: Any, values: Array) -> int:
    for x in range(len(first)):
        values[x] = f32(first[x]) + share * (f32(second[x]) - f32(first[x]))
    return len(first)


@helper
def _widened(padded: Array, count: int, step: float, origin: float, values: Array) -> None:
    """Interpolates `count` chroma samples, which start at `padded[1]`, to every column."""
    done = 0
    if step == 2 and 0 <= origin <= 1:
        back, ahead, pairs = f32(origin / 2), f32((1 - origin) / 2), min(len(values) // 2, count)
        for x in range(pairs):
            own = padded[x + 1]
            values[2 * x] = own + back * (padded[x] - own)
            values[2 * x + 1] = own + ahead * (padded[x + 2] - own)
        done = 2 * pairs
    for x in range(done, len(values)):
        position = clamp((x - origin) / step, 0.0, count - 1.0)
        left = u32(position) + 1
        values[x] = padded[left] + f32(position + 1 - left) * (padded[left + 1] - padded[left])


@helper
def _linearise(table: Array, values: Array, steps: Array) -> None:
    for x in range(len(values)):  # apart from the look-ups, this part vectorises
        position = clamp(values[x], f32(0), f32(1)) * f32(TRANSFER_STEPS)
        below = i32(position)
        steps[x], values[x] = 2 * below, position - f32(below)
    slopes = table[1:]
    for x in range(len(values)):
        values[x] = table[steps[x]] + values[x] * slopes[steps[x]]
