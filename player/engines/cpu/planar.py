"""Converts a finished RGBA picture to planar Y'CbCr. Twin of player/colour/planar.py."""

import numpy as np

from player.colour.planar import PlanarFormat
from player.core.frame import Array
from player.core.native import LANES, Code, Inputs, Memory, Value, compiled
from player.core.native.maths import dot, minimum
from player.engines.base import Picture

_EVEN, _ODD = range(0, 2 * LANES, 2), range(1, 2 * LANES, 2)


class ConvertedPicture(Picture):
    """An RGBA picture that is read as planar Y'CbCr."""

    def __init__(self, rgba: Picture, planar: PlanarFormat) -> None:
        self._rgba, self._planar = rgba, planar

    def read(self) -> Array:
        return to_planar(self._rgba.read(), self._planar)

    def start_read(self) -> None:
        self._rgba.start_read()

    def release(self) -> None:
        self._rgba.release()


def to_planar(pixels: Array, planar: PlanarFormat) -> Array:
    """Takes H×W×4 codes of 8 or 16 bits, or a picture that was drawn as planes already."""
    if pixels.ndim == 1:
        return pixels
    (height, width), top = pixels.shape[:2], np.iinfo(pixels.dtype).max
    if width < 2 * LANES:
        return planar.encode(pixels[..., :3] / top)
    picture, chroma_size = planar.empty((width, height)), planar.chroma_size((width, height))
    inputs = planar_inputs(planar, picture, (width, height), 1 / top) | {
        "pixels": np.ascontiguousarray(pixels).reshape(height, -1).view(np.int32),
        "width": width,
        "height": height,
        "chroma_width": chroma_size[0],
        "scratch": np.zeros((2, width + 3 * LANES), np.float32),
    }
    compiled(_convert, pixels.itemsize, planar)(inputs, 0, chroma_size[1])
    return picture


def planar_inputs(planar: PlanarFormat, picture: Array, size: tuple[int, int], scale: float) -> Inputs:
    """The kernel will write `picture` from R'G'B' whose white is 1 / `scale`."""
    planes = {f"out{index}": plane for index, plane in enumerate(planar.planes(picture, size))}
    return {**planes, "from_rgb": (planar.from_rgb * scale).ravel().tolist()}


def _convert(code: Code, sample_bytes: int, planar: PlanarFormat) -> None:
    (across, down), width = planar.chroma_step, code.integer("width")
    matrix, offsets = code.matrix("from_rgb"), (planar.offsets + 0.5).tolist()
    wide = [code.array("scratch").row(index).after(1) for index in range(2)]
    with code.each(code.start, code.stop) as row:
        lines = [minimum(row * down + line, code.integer("height") - 1) for line in range(down)]
        with code.across(width) as x:
            colours = [_rgb_at(code.array("pixels", "int32").row(y), x, sample_bytes) for y in lines]
            for y, colour in zip(lines, colours, strict=True):
                code.array("out0", planar.dtype).row(y)[x] = (dot(matrix[0], colour) + offsets[0]).integers()
            mean = [sum(channel[1:], channel[0]) * (1 / down) for channel in zip(*colours, strict=True)]
            for plane, weights in zip(wide, matrix[1:], strict=True):
                plane[x] = dot(weights, mean)
        for index, plane in enumerate(wide, 1):
            plane[-1], plane[width] = plane[0], plane[width - 1]
            with code.across(code.integer("chroma_width")) as x:
                chroma = plane.lanes(x) if across == 1 else _halved(plane, x)
                code.array(f"out{index}", planar.dtype).row(row)[x] = (chroma + offsets[index]).integers()


def _halved(plane: Memory, x: Value) -> Value:
    left, centre, right = (
        plane.lanes(2 * x + side).shuffled(_EVEN, plane.lanes(2 * x + side + LANES)) for side in (-1, 0, 1)
    )
    return (left + right) * 0.25 + centre * 0.5


def _rgb_at(words: Memory, x: Value, sample_bytes: int) -> list[Value]:
    if sample_bytes == 1:
        return [(words.lanes(x) >> shift & 255).floats() for shift in (0, 8, 16)]
    red_green, blue = (
        words.lanes(2 * x).shuffled(half, words.lanes(2 * x + LANES)) for half in (_EVEN, _ODD)
    )
    return [(word & 0xFFFF).floats() for word in (red_green, red_green >> 16, blue)]
