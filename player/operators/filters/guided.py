"""Runs a guided filter (He, Sun and Tang 2010) on a small copy in stops, as filters/guided.frag does.

Its result is a line for each cell, detail = slope · stops − offset, which is enlarged and applied to the
full picture. Near an edge the slope goes to 0, so the edge is all base and gets no halo.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from player.core.frame import Array, Size
from player.core.native import LANES, Code, Value, compiled, maths
from player.operators.gpu import Gpu, Image

_CELLS = 160  # So many lie along the longer side.
_EDGE = 0.22  # A neighbourhood with more variance than this, in stops², is an edge.
# A smooth sky or a flat patch would show the faintest halo. So a variance also counts as an edge if it is
# more than this many times the typical variance within the cells, which is their texture.
_MASKING = 250.0
_NO_TEXTURE = 1e-6
# This makes up for the part of a texture that the filter takes for edges. The slope stops at 1, where all of
# the variation is detail, so the grain of a smooth area is kept and never amplified.
_GAIN = 2.4


def cell_counts(size: Size) -> Size:
    scale = min(_CELLS / max(size), 0.5)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def detail_line(mean: Array, variance: Array) -> Array:
    """Gives two planes, slope and offset, from those of each cell's samples. Float32 takes a kernel."""
    height, width = mean.shape
    if mean.dtype == np.float32 and width >= LANES:
        line, padded = np.empty((2, height, width), np.float32), np.empty((5 * height, width + 2), np.float32)
        planes = {"mean": mean, "variance": variance, "padded": padded, "slope": line[0], "offset": line[1]}
        compiled(_trace_detail_line)({**planes, "width": width}, 0, height)
        return line
    own = _fitted(np, *_box(np.stack(_moments(np, mean, variance))))
    return np.stack(_limited(np, own[0], _box(np.stack(own))))


def _moments(xp: Any, mean: Any, variance: Any) -> list[Any]:
    return [mean, mean * mean + variance, xp.log2(variance + _NO_TEXTURE)]


def _fitted(xp: Any, mean: Any, square: Any, texture: Any) -> list[Any]:
    edge = 1 / (1 / _EDGE + xp.exp2(-texture) / _MASKING)
    slope = edge / (edge + xp.maximum(square - mean * mean, 0))
    return [slope, slope * mean]


def _limited(xp: Any, own_slope: Any, line: Any) -> list[Any]:
    """A cell at an edge must not borrow a neighbour's line, which belongs to one side only."""
    gain = xp.minimum(xp.minimum(2 * _GAIN * own_slope, 1) / line[0], _GAIN)
    return [line[0] * gain, line[1] * gain]


def _trace_detail_line(code: Code) -> None:
    """`padded` holds the three moments and then the two fitted planes, each with one more cell a side."""
    width, height, padded = code.integer("width"), code.stop, code.array("padded")

    def box(plane: int, y: Value, x: Value) -> Value:
        rows = (padded.row(plane * height + maths.clip(y + down, 0, height - 1)) for down in (-1, 0, 1))
        first, *others = (row.lanes(x + across) for row in rows for across in range(3))
        return sum(others, first) * (1 / 9)

    def fill(planes: range, values_at: Callable[[Value, Value], Sequence[Value]]) -> None:
        with code.each(0, height) as y:
            rows = [padded.row(plane * height + y) for plane in planes]
            with code.across(width) as x:
                for row, value in zip(rows, values_at(y, x), strict=True):
                    row[x + 1] = value
            for row in rows:
                row[0], row[width + 1] = row[1], row[width]

    given = code.array("mean"), code.array("variance")
    fill(range(3), lambda y, x: _moments(maths, *(plane.row(y).lanes(x) for plane in given)))
    fill(range(3, 5), lambda y, x: _fitted(maths, *(box(plane, y, x) for plane in range(3))))
    with code.each(0, height) as y, code.across(width) as x:
        line = _limited(maths, padded.row(3 * height + y).lanes(x + 1), [box(3, y, x), box(4, y, x)])
        code.array("slope").row(y)[x], code.array("offset").row(y)[x] = line


def detail_line_on_gpu(gpu: Gpu, cells: Image) -> Image:
    """`cells` holds the mean and the variance of each cell's samples."""
    shape = {"edge_variance": _EDGE, "masking": _MASKING}
    lines = gpu.run("filters/guided.frag", cells.size, 2, PASS="fit", image=cells, **shape)
    return gpu.run("filters/guided.frag", cells.size, 2, smooth=True, PASS="mean", image=lines, gain=_GAIN)


def _box(planes: Array) -> Array:
    """Gives the mean of 3×3 cells, with the edges held."""
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge")
    across = padded[..., :-2] + padded[..., 1:-1] + padded[..., 2:]
    return (across[:, :-2] + across[:, 1:-1] + across[:, 2:]) / 9
