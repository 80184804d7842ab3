"""Kernel code that turns a stored frame into linear light. Twin of player/colour/linear_light.py."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from player.colour.linear_light import LUMINANCE_WEIGHTS, MAX_LIGHT, MAX_STORED, hlg_weights
from player.colour.transfer import BT1886_GAMMA, PQ_ROOT_TERMS, hlg_gamma
from player.core.frame import Array, Frame, Layout, Transfer
from player.core.native import LANES, Code, Inputs, Memory, Value
from player.core.native.maths import clip, dot, exp2, maximum, minimum, mix, polynomial, power, sqrt, where
from player.engines.base import Decoding

Colour = Sequence[Value]
Reader = Callable[[Value], Colour]  # It takes the first column of a vector, or a vector of columns.

_SCRATCH_ROWS = 24


class FrameFormat(NamedTuple):
    """What a kernel must know of a frame while it is traced."""

    dtype: str  # uint32 for RGBE
    same_primaries: bool
    wide: bool
    transfer: Transfer | None = None  # Only video has one.
    chroma: tuple[int, float] = (1, 0.0)  # These are the step and the origin across.
    bt1886: bool = False


class FrameInputs(NamedTuple):
    frame_format: FrameFormat
    width: int
    inputs: Inputs

    @classmethod
    def of(cls, frame: Frame, decoding: Decoding) -> Self:
        planes = (frame.planes[0].view(np.uint32),) if frame.layout is Layout.RGBE else frame.planes
        frame_format = FrameFormat(planes[0].dtype.type.__name__, frame.same_primaries, decoding.wide)
        inputs: Inputs = {f"plane{index}": plane for index, plane in enumerate(planes)}
        inputs |= {
            "width": frame.size[0],
            "to_light": [value * decoding.prescale for row in frame.to_light for value in row],
        }
        if (signal := frame.signal) is not None:
            frame_format = frame_format._replace(
                transfer=signal.transfer,
                chroma=(signal.chroma_step[0], signal.chroma_origin[0]),
                bt1886=decoding.bt1886,
            )
            inputs |= {
                "signal_matrix": sum(signal.matrix, ()),
                "signal_offset": signal.offset,
                "chroma_down": (1 / signal.chroma_step[1], signal.chroma_origin[1]),
                "chroma_width": frame.planes[1].shape[1],
                "chroma_height": frame.planes[1].shape[0],
                "hlg": (decoding.hlg_peak, hlg_gamma(decoding.hlg_peak) - 1),
                "hlg_weights": tuple(hlg_weights(signal).tolist()),
            }
        return cls(frame_format, frame.size[0], inputs)

    def scratch(self) -> Array:
        """Allocates one thread's rows: the first three are the decoder's, the rest the kernel's."""
        return np.empty((_SCRATCH_ROWS, self.width + 4 * LANES), np.float32)


def luminance(colour: Colour) -> Value:
    return dot(LUMINANCE_WEIGHTS, colour)


def within_rec709(frame_format: FrameFormat, light: Colour) -> Colour:
    return [maximum(channel, 0) for channel in light] if frame_format.wide else light


def row_reader(code: Code, frame_format: FrameFormat, y: Value) -> Reader:
    """Reads the light of row `y`. A wide format keeps its negative channels."""
    stored_at = (
        _video_reader(code, frame_format, y)
        if frame_format.transfer
        else _picture_reader(code, frame_format, y)
    )

    def light_at(x: Value) -> Colour:
        stored, matrix = stored_at(x), code.matrix("to_light")
        light = (
            [matrix[0][0] * c for c in stored]
            if frame_format.same_primaries
            else [dot(row, stored) for row in matrix]
        )
        if frame_format.transfer:  # No signal comes near the limit.
            return light if frame_format.wide else [maximum(channel, 0) for channel in light]
        return [clip(channel, -MAX_LIGHT * frame_format.wide, MAX_LIGHT) for channel in light]

    return light_at


def _picture_reader(code: Code, frame_format: FrameFormat, y: Value) -> Reader:
    if frame_format.dtype == "uint32":
        words = code.array("plane0", "uint32").row(y)
        return lambda x: _from_rgbe(words.lanes(x))
    planes = [code.array(f"plane{index}", frame_format.dtype).row(y) for index in range(3)]
    if frame_format.dtype == "float16":
        return lambda x: [_from_half(plane.lanes(x)) for plane in planes]
    return lambda x: [_finite(plane.after(0, "int32").lanes(x)) for plane in planes]


def _from_rgbe(words: Value) -> Colour:
    # Exponents up to 9 are below a float's range, and those above 210 far beyond the brightest light.
    scale = (clip((words >> 24 & 255) - 9, 0, 201) << 23).as_floats()
    return [((words >> shift & 255).floats() + 0.5) * scale for shift in (0, 8, 16)]


def _from_half(halves: Value) -> Value:
    size = halves & 0x7FFF
    value = where(size < 0x400, size.floats() * 2.0**-24, ((size << 13) + (112 << 23)).as_floats())
    value = where(size > 0x7C00, 0, where(size.equals(0x7C00), MAX_STORED, value))
    return (value.bits() | (halves ^ size) << 16).as_floats()


def _finite(words: Value) -> Value:
    size = words & 0x7FFFFFFF  # NaN is told by its bits, since the compiler assumes that there is none.
    top = np.float32(MAX_STORED).view(np.int32)
    return (where(size > 0x7F800000, 0, minimum(size, top)) | words ^ size).as_floats()


def _video_reader(code: Code, frame_format: FrameFormat, y: Value) -> Reader:
    luma, scratch = code.array("plane0", frame_format.dtype).row(y), code.array("scratch")
    for index in (1, 2):
        _chroma_row(
            code, frame_format, code.array(f"plane{index}", frame_format.dtype), y, scratch.row(index)
        )

    def stored_at(x: Value) -> Colour:
        codes = luma.lanes(x).floats(), scratch.row(1).lanes(x), scratch.row(2).lanes(x)
        rows = zip(code.matrix("signal_matrix"), code.numbers("signal_offset", 3), strict=True)
        signal = [
            clip(offset + row[0] * codes[0] + row[1] * codes[1] + row[2] * codes[2], 0, 1)
            for row, offset in rows
        ]
        linear = [_linearised(channel, frame_format) for channel in signal]
        if frame_format.transfer is not Transfer.HLG:
            return linear
        peak, exponent = code.numbers("hlg", 2)
        gain = peak * power(dot(code.numbers("hlg_weights", 3), linear), exponent)
        return [channel * gain for channel in linear]

    return stored_at


def _chroma_row(code: Code, frame_format: FrameFormat, plane: Memory, y: Value, wide: Memory) -> None:
    """Interpolates one chroma plane to every pixel of a row."""
    per_step, top = code.numbers("chroma_down", 2)
    count = code.integer("chroma_width")
    above, below, share = between_rows((y.floats() - top) * per_step, code.integer("chroma_height"))
    step, origin = frame_format.chroma
    narrow = wide if (step, origin) == (1, 0) else code.array("scratch").after(LANES)
    with code.across(count) as x:
        narrow[x] = mix(plane.row(above).lanes(x).floats(), plane.row(below).lanes(x).floats(), share)
    if narrow is wide:
        return
    narrow[-LANES], narrow[count] = narrow[0].spread(), narrow[count - 1].spread()
    # Every vector has the same pattern of samples and weights, since a step divides its length.
    places = [(lane - origin) / step for lane in range(LANES)]
    first = math.floor(places[0])
    order, shares = (
        [math.floor(place) - first for place in places],
        code.vector([place % 1 for place in places]),
    )
    with code.each(0, code.integer("width"), LANES) as x:
        left, right = (
            narrow.lanes((x >> int(math.log2(step))) + first + side).shuffled(order) for side in (0, 1)
        )
        wide[x] = mix(left, right, shares)


def between_rows(position: Value, height: Value) -> tuple[Value, Value, Value]:
    """Gives the two rows around a position, with the edges held, and the lower one's share."""
    position = clip(position, 0, (height - 1).floats())
    above = position.integers()
    return above, minimum(above + 1, height - 1), position - above.floats()


def _linearised(signal: Value, frame_format: FrameFormat) -> Value:
    transfer = frame_format.transfer
    if frame_format.bt1886:
        return where(signal > 0, power(signal, BT1886_GAMMA), 0)
    if transfer is Transfer.PQ:
        place = sqrt(signal) - 0.5
        root = polynomial(place, PQ_ROOT_TERMS[0]) / polynomial(place, PQ_ROOT_TERMS[1])
        square = root * root
        return where(signal < 1e-6, 0, square * square)
    if transfer is Transfer.HLG:
        upper = (exp2((signal - 0.55991073) * (math.log2(math.e) / 0.17883277)) + 0.28466892) * (1 / 12)
        return where(signal <= 0.5, signal * signal * (1 / 3), upper)
    return srgb_decode(signal) if transfer is Transfer.SDR else signal


def srgb_decode(coded: Value) -> Value:
    return where(coded <= 0.04045, coded * (1 / 12.92), power((coded + 0.055) * (1 / 1.055), 2.4))
