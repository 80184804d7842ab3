"""A guided filter (He, Sun and Tang 2010) on a small copy of a picture in stops. Twin of filters/guided.frag.

Its result is a line for each cell, detail = slope · stops − offset, which is enlarged and applied to the
full picture. Near an edge the slope goes to 0, so the edge is all base and gets no halo.
"""

import numpy as np

from player.core.frame import Array, Size
from player.operators.gpu import Gpu, Image

_CELLS = 160  # along the longer side
_EDGE = 0.22  # stops². A neighbourhood with more variance than this is an edge
# A smooth sky or a flat patch would show the faintest halo. So a variance also counts as an edge if it is
# more than this many times the typical variance within the cells, which is their texture.
_MASKING = 250.0
_NO_TEXTURE = 1e-6


def cell_counts(size: Size) -> Size:
    scale = min(_CELLS / max(size), 0.5)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def sample_grid(size: Size) -> tuple[Array, Array]:
    """The columns and the rows of 2×2 samples in each cell: every cell's first, and then every second."""
    columns, rows = (
        (4 * np.arange(cells) + np.array([[1], [3]])).ravel() * length // (4 * cells)
        for length, cells in zip(size, cell_counts(size), strict=True)
    )
    return columns, rows


def corners_of(samples: Array) -> Array:
    """Four planes: each cell's 2×2 samples."""
    height, width = samples.shape[0] // 2, samples.shape[1] // 2
    return samples.reshape(2, height, 2, width).swapaxes(1, 2).reshape(4, height, width)


def detail_line(corners: Array) -> Array:
    """Two planes: slope and offset."""
    mean = corners.mean(axis=0)
    variance = np.square(corners - mean).mean(axis=0)
    mean, square, texture = _box(np.stack([mean, mean**2 + variance, np.log2(variance + _NO_TEXTURE)]))
    edge = 1 / (1 / _EDGE + np.exp2(-texture) / _MASKING)
    slope = edge / (edge + np.maximum(square - mean * mean, 0))
    line = _box(np.stack([slope, slope * mean]))
    # A cell at an edge must not borrow a neighbour's line, which belongs to one side only.
    return line * np.minimum(2 * slope / line[0], 1)


def detail_line_on_gpu(gpu: Gpu, cells: Image) -> Image:
    """`cells` holds the mean and the variance of each cell's samples."""
    shape = {"edge_variance": _EDGE, "masking": _MASKING}
    lines = gpu.run("filters/guided.frag", cells.size, 2, PASS="fit", image=cells, **shape)
    return gpu.run("filters/guided.frag", cells.size, 2, smooth=True, PASS="mean", image=lines)


def _box(planes: Array) -> Array:
    """The mean of 3×3 cells, with the edges held."""
    for axis in (1, 2):
        lines, total = planes.swapaxes(0, axis), planes.copy()
        sums = total.swapaxes(0, axis)
        sums[1:] += lines[:-1]
        sums[:-1] += lines[1:]
        sums[0] += lines[0]
        sums[-1] += lines[-1]
        planes = total
    return planes * (1 / 9)
