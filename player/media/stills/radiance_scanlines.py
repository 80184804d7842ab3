"""Codes Radiance scanlines: flat, old run-length (repeat markers) and new (runs per channel)."""

import numpy as np

from player.core.frame import Array
from player.core.native import LANES, Code, Memory, Value, compiled
from player.core.native.maths import minimum, where
from player.media.stills.still import UnreadableError

MIN_RUN_WIDTH = 8  # Narrower scanlines cannot use the new coding.
LONGEST_RUN = 128
_DONE, _TRUNCATED, _DAMAGED = 0, 1, 2
_MARKER = 0x010101  # In the old coding this repeats the last pixel, with the count as its exponent.
_SHORTEST_RUN = 4


class _Decoder:
    """Traces the kernel that fills `words`, a scanline to a row, from untrusted `data`.

    `outcome` gets a status and its scanline. `planes` is room for a scanline and one more run.
    """

    def __init__(self, code: Code) -> None:
        self._code = code
        self._data, self._end = code.array("data", "uint8"), code.integer("end")
        self._words, self._width = code.array("words", "uint32"), code.integer("width")
        self._outcome = code.array("outcome", "int32")
        self._at = code.variable(0)
        with code.each(code.start, code.stop) as row:
            self._outcome[1] = row
            self._require(4)
            head = self._data.after(self._at.value)
            has_runs = (
                (self._width >= MIN_RUN_WIDTH) & head[0].equals(2) & head[1].equals(2) & (head[2] < 128)
            )
            with code.when(has_runs):
                self._fail_if((head[2] * 256 + head[3]).differs(self._width), _DAMAGED)
                self._at.value += 4
                self._channel_runs(self._words.row(row))
            with code.when(~has_runs):
                self._pixels_and_markers(row)

    def _fail_if(self, condition: Value, status: int) -> None:
        with self._code.when(condition):
            self._outcome[0] = status
            self._code.leave()

    def _require(self, count: Value | int) -> None:
        self._fail_if(self._at.value + count > self._end, _TRUNCATED)

    def _channel_runs(self, line: Memory) -> None:
        code, width = self._code, self._width
        planes, x = code.array("planes", "uint8"), code.variable(0)
        with code.loop(lambda: x.value < 4 * width):
            self._require(2)
            head = self._data[self._at.value]
            repeat = head > 128
            count, stored = where(repeat, head - 128, head), where(repeat, 1, head)
            self._fail_if(count.equals(0) | (x.value + count > 4 * width), _DAMAGED)
            self._require(1 + stored)
            self._unpack(planes.after(x.value), self._at.value + 1, count, repeat)
            self._at.value += 1 + stored
            x.value += count
        with code.across(width) as column:
            red, green, blue, exponent = (planes.lanes(column + channel * width) for channel in range(4))
            line[column] = red | green << 8 | blue << 16 | exponent << 24

    def _unpack(self, target: Memory, offset: Value, count: Value, repeat: Value) -> None:
        source, near_end = self._data.after(offset), offset + LONGEST_RUN > self._end
        with self._code.when(near_end), self._code.each(0, count) as index:
            target[index] = source[where(repeat, 0, index)]
        # Noise makes runs unpredictable: writing too much costs less than branching on their kind and length.
        with self._code.when(~near_end):
            repeats = repeat.spread()
            for word in range(0, LONGEST_RUN // 4, LANES):
                copied = source.after(0, "uint32").lanes(word)
                target.after(0, "uint32")[word] = where(repeats, source[0] * 0x01010101, copied)

    def _pixels_and_markers(self, row: Value) -> None:
        code, width, line = self._code, self._width, self._words.row(row)
        x, weight = code.variable(0), code.variable(1)  # Each marker that follows another counts 256-fold.
        with code.loop(lambda: x.value < width):
            self._require(4)
            word = self._data.after(self._at.value, "uint32")[0]
            self._at.value += 4
            is_marker = (word & 0xFFFFFF).equals(_MARKER)
            with code.when(~is_marker):
                line[x.value] = word
                x.value, weight.value = x.value + 1, 1
            with code.when(is_marker):
                stop = x.value + (word >> 24 & 255) * weight.value
                self._fail_if((stop > width) | (weight.value > 0x10000) | (x.value + row).equals(0), _DAMAGED)
                last = line[x.value - 1]  # At a scanline's start, this is the end of the one before.
                with code.each(x.value, stop) as column:
                    line[column] = last
                x.value, weight.value = stop, weight.value * 256


def _encode(code: Code) -> None:
    """Writes rows of `pixels` to `out` in the new coding, and how many bytes that took to `length`."""
    pixels, out, width = code.array("pixels", "uint8"), code.array("out", "uint8"), code.integer("width")
    at = code.variable(0)

    def append(*values: Value | int) -> None:
        for value in values:
            out[at.value] = value
            at.value += 1

    with code.each(code.start, code.stop) as row:
        append(2, 2, width >> 8, width & 255)
        with code.each(0, 4) as channel:
            values = pixels.row(row).after(channel)
            # `literal` is where the open literal's count is kept.
            x, literal = code.variable(0), code.variable(-1)
            with code.loop(lambda: x.value < width):
                value, end, limit = (
                    values[4 * x.value],
                    code.variable(x.value + 1),
                    minimum(x.value + 127, width),
                )
                with code.loop(
                    lambda: (end.value < limit) & values[4 * minimum(end.value, width - 1)].equals(value)
                ):
                    end.value += 1
                count = end.value - x.value
                with code.when(count >= _SHORTEST_RUN):
                    append(128 + count, value)
                    x.value, literal.value = end.value, -1
                with code.when(count < _SHORTEST_RUN):
                    with code.when((literal.value < 0) | (at.value - literal.value > 128)):
                        literal.value = at.value
                        at.value += 1
                    out[literal.value] = at.value - literal.value
                    append(value)
                    x.value += 1
    code.array("length", "uint32")[0] = at.value


def least_bytes(rows: int, width: int) -> int:
    """Gives the shortest that any coding can be: one repeat marker for each scanline."""
    return 4 * rows + (4 if width > 1 else 0)


def _flat(data: Array, rows: int, width: int) -> Array | None:
    """Gives the pixels as they lie, if nothing in them is a run. The length alone would not prove that."""
    if len(data) < 4 * rows * width:
        return None
    pixels = data[: 4 * rows * width].reshape(rows, width, 4)
    starts = pixels[:, 0]
    if ((starts[:, 0] == 2) & (starts[:, 1] == 2) & (starts[:, 2] < 128)).any():
        return None
    return None if (pixels.view("<u4") & 0xFFFFFF == _MARKER).any() else pixels


def decode_into(words: Array, data: Array, planes: Array) -> tuple[int, int]:
    """Gives a status, and the scanline that it concerns. The rows of `words` have no gaps between them."""
    outcome = np.array([_DONE, 0], np.int32)
    sizes = {"end": len(data), "width": words.shape[1]}
    compiled(_Decoder)(
        {"data": data, "words": words, "planes": planes, "outcome": outcome, **sizes}, 0, len(words)
    )
    return int(outcome[0]), int(outcome[1])


def decode_scanlines(data: Array, rows: int, width: int) -> Array:
    """Decodes bytes to rows×width×4 RGBE pixels."""
    if (flat := _flat(data, rows, width)) is not None:
        return flat
    words = np.empty((rows, width), np.uint32)
    status, row = decode_into(words, data, np.empty(4 * width + LONGEST_RUN, np.uint8))
    if status == _TRUNCATED:
        raise UnreadableError(f"is truncated: it ends in scanline {row + 1} of {rows}")
    if status == _DAMAGED:
        raise UnreadableError(f"is damaged: the run-length coding breaks in scanline {row + 1} of {rows}")
    return words.view(np.uint8).reshape(rows, width, 4)


def encode_scanlines(pixels: Array) -> bytes:
    """Converts RGBE pixels to bytes: the new coding, or flat where the picture is too narrow for it."""
    rows, width = pixels.shape[:2]
    if width < MIN_RUN_WIDTH:
        return pixels.tobytes()
    out = np.empty(rows * (4 + 4 * (width + width // 128 + 2)), np.uint8)
    length = np.empty(1, np.uint32)
    compiled(_encode)(
        {"pixels": np.ascontiguousarray(pixels), "out": out, "width": width, "length": length}, 0, rows
    )
    return out[: length[0]].tobytes()
