"""Indirect light, gathered once into a smooth grid so that no frame has noise.

Each cell holds the mean radiance that reaches surfaces facing each of the six axis directions.
"""

import numba
import numpy as np
from scipy import ndimage

from .vectors import Array, column

_CELL = 0.16
_CORNER = column((-6.5, -0.3, -3.0))
_SHAPE = (100, 36, 150)


def _cells(points: Array) -> Array:
    return ((points - _CORNER) / _CELL).clip(0, column(_SHAPE) - 1.001).astype(np.float32)


class BounceGrid:
    def __init__(self) -> None:
        self._light = np.zeros((6, *_SHAPE, 3), np.float32)

    def gather(self, points: Array, normals: Array, light: Array) -> None:
        """Replaces the grid with the smoothed mean of these samples."""
        cells = np.ravel_multi_index(tuple(np.rint(_cells(points)).astype(int)), _SHAPE)
        for side in range(6):
            weight = (normals[side // 2] * (1 if side % 2 else -1)).clip(0) ** 2
            sums = [
                np.bincount(cells, weight * each, np.prod(_SHAPE)).reshape(_SHAPE) for each in (*light, 1)
            ]
            # The wide blur fills in where few samples fell.
            *colours, total = (
                ndimage.gaussian_filter(each, 1.5) + 0.02 * ndimage.gaussian_filter(each, 4) for each in sums
            )
            self._light[side] = np.stack(colours, axis=-1) / (total[..., None] + 1e-9)

    def at(self, points: Array, normals: Array) -> Array:
        return _interpolate(self._light, _cells(points), np.ascontiguousarray(normals, np.float32))


@numba.njit(nogil=True, cache=True, fastmath=True)
def _interpolate(grid: Array, cells: Array, normals: Array) -> Array:
    light = np.zeros(cells.shape, np.float32)
    for index in range(cells.shape[1]):
        x, y, z = cells[0, index], cells[1, index], cells[2, index]
        for axis in range(3):
            facing = normals[axis, index]
            side = 2 * axis + (facing > 0)
            for corner in range(8 if abs(facing) > 0.02 else 0):
                i, j, k = int(x) + (corner & 1), int(y) + (corner >> 1 & 1), int(z) + (corner >> 2)
                weight = facing * facing * (1 - abs(x - i)) * (1 - abs(y - j)) * (1 - abs(z - k))
                for channel in range(3):
                    light[channel, index] += weight * grid[side, i, j, k, channel]
    return light
