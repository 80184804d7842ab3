"""The inputs with which kernels resize a frame, and enlarge an operator's small maps."""

from functools import lru_cache

import numpy as np

from player.core.frame import Array, Box, Size
from player.core.native import LANES, Inputs, compiled
from player.engines.cpu import kernels
from player.engines.reference import resizing_taps


def map_inputs(maps: Array, box: Box, columns: int) -> Inputs:
    """Widens small planes that span the box to every column, and lays them one below the other."""
    count, height, width = maps.shape
    if not count:
        return {}
    wide = np.empty((count * height, columns), np.float32)
    inputs: Inputs = {"narrow": np.ascontiguousarray(maps, np.float32).reshape(-1, width), "wide": wide}
    compiled(kernels.widen)(inputs | _widening_inputs(width, box, columns), 0, len(wide))
    scale = height / box.height
    return {"maps": wide, "map_height": height, "map_rows": (scale, (0.5 - box.top) * scale - 0.5)}


@lru_cache(8)
def resizing_inputs(box: Box, size: Size) -> Inputs:
    (columns, across), (rows, down) = (
        resizing_taps(*lengths) for lengths in zip(box.size, size, strict=True)
    )
    columns, across = (
        np.pad(taps, ((0, max(LANES - size[0], 0)), (0, 0))) for taps in (columns + box.left, across)
    )
    rows = rows + box.top
    return {
        "rows": np.ascontiguousarray(rows, np.int32),
        "row_weights": np.ascontiguousarray(down, np.float32),
        "taps_down": rows.shape[1],
        "columns": np.ascontiguousarray(columns.T, np.int32),
        "column_weights": np.ascontiguousarray(across.T, np.float32),
        "taps_across": columns.shape[1],
        "count": len(columns),
    }


@lru_cache(8)
def _widening_inputs(length: int, box: Box, count: int) -> Inputs:
    places = ((np.arange(count) + 0.5 - box.left) * length / box.width - 0.5).clip(0, length - 1)
    left = places.astype(np.int32)
    return {
        "left": left,
        "right": np.minimum(left + 1, length - 1),
        "shares": (places - left).astype(np.float32),
        "count": count,
    }
