"""Spots interlaced 4:2:2 that was made from 4:2:0 without regard to its fields.

Its chroma changes field every second row and not every row, so each field holds stripes of the other,
which no deinterlacer removes. Narrowed to 4:2:0 again, it deinterlaces cleanly.
"""

from typing import cast

import av
import numpy as np

from player.core.frame import Array
from player.media.pixel_formats import planar_format

_STRIPE_CONTRAST = 1 / 32  # This is a share of the range of codes.
_FEWEST_STRIPES = 8
_LEAD = 16  # A picture's own stripes lie across the pairs of rows as often as along them.


def _stripes(plane: Array, contrast: float) -> int:
    """Counts the places where pairs of rows go up, down, up and down again."""
    pairs = plane[: len(plane) // 2 * 2].reshape(-1, 2, plane.shape[1]).mean(axis=1, dtype=np.float32)
    steps = np.diff(pairs, axis=0)
    signs = np.sign(steps) * (np.abs(steps) > contrast)
    return int((np.abs(signs[:-3] - signs[1:-2] + signs[2:-1] - signs[3:]) == 4).sum())


def has_widened_chroma(frame: av.VideoFrame) -> bool:
    """It shows only where something moves."""
    pixels = planar_format(frame.format.name)
    if not frame.interlaced_frame or pixels.step != (2, 1) or pixels.name != frame.format.name:
        return False
    if frame.height < 16 or frame.planes[1].line_size < 0:
        return False
    kind, contrast = np.dtype("u1" if pixels.depth == 8 else "<u2"), _STRIPE_CONTRAST * 2**pixels.depth
    planes = [
        np.ndarray((p.height, p.width), kind, cast(memoryview, p), strides=(p.line_size, kind.itemsize))
        for p in frame.planes[1:]
    ]
    along, across = (sum(_stripes(plane[first:], contrast) for plane in planes) for first in (0, 1))
    return along >= _FEWEST_STRIPES + _LEAD * across
