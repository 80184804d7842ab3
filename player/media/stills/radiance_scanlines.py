"""Radiance's three scanline codings: flat, old run-length (repeat markers) and new (runs per channel)."""

import numpy as np

from player.core.frame import Array
from player.media.stills.compiled import LONGEST_RUN, Loop, fill, interleave, unpack
from player.media.stills.still import UnreadableError

MIN_RUN_WIDTH = 8  # narrower scanlines cannot use the new coding
_DONE, _TRUNCATED, _DAMAGED = 0, 1, 2
_MARKER = 0x010101  # the old coding's "repeat the last pixel", with the count as its exponent
_SHORTEST_RUN = 4


def _decode(data: Array, words: Array, planes: Array) -> tuple[int, int]:
    """Fills `words`, a scanline to a row, from untrusted `data`. Gives a status and its scanline."""
    rows, width = words.shape
    end = len(data)
    at = 0
    for row in range(rows):
        line = words[row]
        if at + 4 > end:
            return _TRUNCATED, row
        if width >= MIN_RUN_WIDTH and data[at] == 2 and data[at + 1] == 2 and data[at + 2] < 128:
            if int(data[at + 2]) * 256 + int(data[at + 3]) != width:
                return _DAMAGED, row
            at += 4
            x = 0
            while x < 4 * width:
                if at + 2 > end:
                    return _TRUNCATED, row
                code = int(data[at])
                repeat = code > 128
                count, stored = (code - 128, 1) if repeat else (code, code)
                if count == 0 or x + count > 4 * width:
                    return _DAMAGED, row
                if at + 1 + stored > end:
                    return _TRUNCATED, row
                unpack(planes, x, data, at + 1, count, repeat)
                at += 1 + stored
                x += count
            interleave(line, planes)
            continue
        x = 0
        weight = 1  # each marker that follows another counts 256 times as much
        while x < width:
            if at + 4 > end:
                return _TRUNCATED, row
            mantissas = int(data[at]) + int(data[at + 1]) * 0x100 + int(data[at + 2]) * 0x10000
            exponent = int(data[at + 3])
            at += 4
            if mantissas != _MARKER:
                line[x] = mantissas + exponent * 0x1000000
                x += 1
                weight = 1
                continue
            count = exponent * weight
            if x + count > width or weight > 0x10000 or x + row == 0:
                return _DAMAGED, row
            fill(line, x, line[x - 1] if x else words[row - 1, width - 1], count)
            x += count
            weight *= 256
    return _DONE, rows


def _encode(pixels: Array, out: Array) -> int:
    """Writes rows×width×4 `pixels` in the new coding and gives the length."""
    rows, width = pixels.shape[:2]
    at = 0
    for row in range(rows):
        out[at], out[at + 1], out[at + 2], out[at + 3] = 2, 2, width >> 8, width & 255
        at += 4
        for channel in range(4):
            values = pixels[row, :, channel]
            x = 0
            literal = -1  # where the count of the open literal is kept
            while x < width:
                count = 1
                while count < 127 and x + count < width and values[x + count] == values[x]:
                    count += 1
                if count >= _SHORTEST_RUN:
                    out[at], out[at + 1] = 128 + count, values[x]
                    at, x, literal = at + 2, x + count, -1
                    continue
                if literal < 0 or at - literal > 128:
                    literal = at
                    at += 1
                out[literal], out[at] = at - literal, values[x]
                at, x = at + 1, x + 1
    return at


# Work is counted in pixels. Loading numba costs about as much as interpreting this many.
DECODER = Loop(_decode, patience=4_000_000)
ENCODER = Loop(_encode, patience=150_000)


def least_bytes(rows: int, width: int) -> int:
    """The shortest that any coding can be: one repeat marker for each scanline."""
    return 4 * rows + (4 if width > 1 else 0)


def _flat(data: Array, rows: int, width: int) -> Array | None:
    """The pixels as they lie, if nothing in them is a run. The length alone would not prove that."""
    if len(data) < 4 * rows * width:
        return None
    pixels = data[: 4 * rows * width].reshape(rows, width, 4)
    starts = pixels[:, 0]
    if ((starts[:, 0] == 2) & (starts[:, 1] == 2) & (starts[:, 2] < 128)).any():
        return None
    return None if (pixels.view("<u4") & 0xFFFFFF == _MARKER).any() else pixels


def decode_scanlines(data: Array, rows: int, width: int) -> Array:
    """Bytes to rows×width×4 RGBE pixels."""
    if (flat := _flat(data, rows, width)) is not None:
        return flat
    words = np.empty((rows, width), np.uint32)
    decode = DECODER.suited_to(min(words.size, len(data)))  # long runs are cheap either way
    status, row = decode(data, words, np.empty(4 * width + LONGEST_RUN, np.uint8))
    if status == _TRUNCATED:
        raise UnreadableError(f"is truncated: it ends in scanline {row + 1} of {rows}")
    if status == _DAMAGED:
        raise UnreadableError(f"is damaged: the run-length coding breaks in scanline {row + 1} of {rows}")
    return words.view(np.uint8).reshape(rows, width, 4)


def encode_scanlines(pixels: Array) -> bytes:
    """RGBE pixels to bytes: the new coding, or flat where the picture is too narrow for it."""
    rows, width = pixels.shape[:2]
    if width < MIN_RUN_WIDTH:
        return pixels.tobytes()
    out = np.empty(rows * (4 + 4 * (width + width // 128 + 2)), np.uint8)
    return out[: ENCODER.suited_to(rows * width)(pixels, out)].tobytes()
