"""Defines a LUT for finished pictures, and applies it by tetrahedral interpolation, as grading tools do.

Twin of shaders/lib/lut3d.glsl and engines/cpu/lut3d.py.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from player.core.frame import Array

SHAPER_POINTS = 4096  # OpenGL 3.3 hardware takes a row this long, and it is finer than 10-bit codes.
SHAPER_INPUTS = np.repeat(np.linspace(0, 1, SHAPER_POINTS)[:, None], 3, axis=1)
_COMPOSED_POINTS = 65  # The knots near white are then as close as those of the usual 33 points.


def lattice(points: int) -> Array:
    """Gives the table that changes nothing."""
    steps = np.linspace(0, 1, points)
    return np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], axis=-1)


@dataclass(frozen=True)
class Lut3d:
    digest: str  # Two are equal if their numbers are.
    shaper: Array = field(compare=False, repr=False)  # It takes each channel's code to a place in the table.
    table: Array = field(compare=False, repr=False)  # Its axes are blue, green, red, and then the channels.

    @classmethod
    def of(cls, shaper: Array, table: Array) -> "Lut3d":
        shaper, table = (np.ascontiguousarray(each, np.float32) for each in (shaper.clip(0, 1), table))
        return cls(hashlib.blake2b(shaper.tobytes() + table.tobytes()).hexdigest(), shaper, table)

    def apply(self, codes: Array) -> Array:
        places = [np.interp(codes[..., n], SHAPER_INPUTS[:, n], self.shaper[:, n]) for n in range(3)]
        return self._look_up(np.stack(places, axis=-1))

    def followed_by(self, convert: Callable[[Array], Array]) -> "Lut3d":
        """The knots crowd towards black, where a monitor's pure power curve is steepest."""
        return Lut3d.of(np.sqrt(self.shaper), convert(self._look_up(lattice(_COMPOSED_POINTS) ** 2)))

    def _look_up(self, places: Array) -> Array:
        """Walks from a cell's first corner to its last, along the axis with the largest share first."""
        points = len(self.table)
        corner = np.minimum((places * (points - 1)).astype(int), points - 2)
        shares, strides = places * (points - 1) - corner, points ** np.arange(3)
        entries, index = self.table.reshape(-1, 3), corner @ strides
        found = entries[index].astype(float)
        for axis in np.moveaxis(np.argsort(-shares, axis=-1), -1, 0):
            step = entries[index + strides[axis]] - entries[index]
            found += step * np.take_along_axis(shares, axis[..., None], -1)
            index = index + strides[axis]
        return found.clip(0, 1)


UNCHANGED = Lut3d.of(SHAPER_INPUTS, lattice(2))
