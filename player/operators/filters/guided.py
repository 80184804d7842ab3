"""Runs a guided filter (He, Sun and Tang 2010) on a small copy in stops, as filters/guided.frag does.

Its result is a line for each cell, detail = slope · stops − offset, which is enlarged and applied to the
full picture. Near an edge the slope goes to 0, so the edge is all base and gets no halo.
"""

import numpy as np

from player.core.frame import Array, Size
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
    """Gives two planes, slope and offset, from those of each cell's samples."""
    mean, square, texture = _box(np.stack([mean, mean**2 + variance, np.log(variance + _NO_TEXTURE)]))
    edge = 1 / (1 / _EDGE + np.exp(-texture) / _MASKING)
    slope = edge / (edge + np.maximum(square - mean * mean, 0))
    line = _box(np.stack([slope, slope * mean]))
    # A cell at an edge must not borrow a neighbour's line, which belongs to one side only.
    return line * np.minimum(np.minimum(2 * _GAIN * slope, 1) / line[0], _GAIN)


def detail_line_on_gpu(gpu: Gpu, cells: Image) -> Image:
    """`cells` holds the mean and the variance of each cell's samples."""
    shape = {"edge_variance": _EDGE, "masking": _MASKING}
    lines = gpu.run("filters/guided.frag", cells.size, 2, PASS="fit", image=cells, **shape)
    return gpu.run("filters/guided.frag", cells.size, 2, smooth=True, PASS="mean", image=lines, gain=_GAIN)


def _box(planes: Array) -> Array:
    """Gives the mean of 3×3 cells, with the edges held."""
    count, height, width = planes.shape
    padded = np.empty((count, height + 2, width + 2), planes.dtype)
    padded[:, 1:-1, 1:-1] = planes
    padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
    padded[..., 0], padded[..., -1] = padded[..., 1], padded[..., -2]
    flat = padded.ravel()  # NumPy is quickest on one long row.
    across = flat[:-2] + flat[1:-1] + flat[2:]
    pitch = width + 2
    flat[: -2 - 2 * pitch] = (across[: -2 * pitch] + across[pitch:-pitch] + across[2 * pitch :]) * (1 / 9)
    return padded[:, :-2, :-2]
