"""Shows depth, normals, motion and IDs, which are not light, as codes in proportion to their values."""

from functools import cache, lru_cache

import numpy as np

from player.core.frame import REFERENCE_WHITE, Frame, Layout, scaling
from player.core.settings import Settings
from player.operators import make_settings

Range = tuple[float, float]

# Renderers put the background at 1e10 or beyond, or at the largest number that a half float holds.
_BACKGROUND = {"float32": 1e9, "float16": 65504.0}


@cache
def data_look() -> Settings:
    return make_settings("clip", {"transfer": "power", "gamma": 1})


@lru_cache(2)
def range_of(frame: Frame) -> Range:
    """Gives the values for black and white. Vectors that point both ways have 0 at middle grey."""
    planes = {id(plane): plane for plane in frame.planes}.values()
    values, background = np.array(list(planes), np.float32), _BACKGROUND[frame.planes[0].dtype.name]
    near = values[np.abs(values) < background]
    low, high = (float(near.min()), float(near.max())) if near.size else (0.0, 0.0)
    if low < 0 and len(planes) > 1:
        low, high = min(low, -high), max(high, -low)
    elif low == high:
        low, high = min(low, 0), max(high, 0)
    return (low, high) if high > low else (0, 1)


def normalised(frame: Frame, limits: Range) -> Frame:
    """Gives a frame that `data_look` shows from black to white. Data has no primaries."""
    if frame.layout is not Layout.FLOAT:  # Side B may be of any kind.
        return frame
    low, high = limits
    with np.errstate(all="ignore"):
        planes = tuple(((plane.astype(np.float32) - low) / (high - low)).clip(0, 1) for plane in frame.planes)
    return Frame(Layout.FLOAT, planes, scaling(REFERENCE_WHITE))
