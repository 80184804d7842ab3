"""Reduces a frame to its statistics in a chain of passes, and reads back only the last texel and a grid."""

import math

from player.core.statistics import Measurement, grid_step
from player.engines.base import MIN_FIXATION_WEIGHT, Fixation
from player.engines.gl.readback import Readback
from player.engines.gl.source import Source

_BLOCK = 8  # texels a side that each pass after the first folds into one


class Measuring:
    """A measurement under way. Calling it gives the result."""

    def __init__(self, source: Source, fixation: Fixation | None) -> None:
        self._device = device = source.device
        centred = {"FIXATION": True, "fixation": fixation.in_pixels(source.size)} if fixation else {}
        images = source.reduce_to_tiles(centred, 3) if fixation else source.tiles
        device.catch_up()
        while images[0].size != (1, 1):
            size = -(-images[0].size[0] // _BLOCK), -(-images[0].size[1] // _BLOCK)
            inputs = dict(zip(("ranges", "sums", "weighted"), images, strict=False))
            images = [device.pool.image(size, 4) for _ in images]
            device.draw(("measure/reduce.frag",), images, {**inputs, **centred, "BLOCK": _BLOCK})

        step = grid_step(source.size)
        grid = device.pool.image((-(-source.size[0] // step), -(-source.size[1] // step)), 1)
        device.draw(("measure/grid.frag",), [grid], {**source.inputs, "stride": step})
        self._readbacks = [Readback(device, image) for image in (grid, *images)]

    def __call__(self) -> Measurement:
        with self._device:
            grid, ranges, sums, *weighted = (readback.result() for readback in self._readbacks)
        _, counted, minimum, maximum = ranges[0, 0].tolist()
        mean_logarithm = float(sums[0, 0, 3]) / max(counted, 1)
        if weighted and weighted[0][0, 0, 1] >= MIN_FIXATION_WEIGHT:
            mean_logarithm = weighted[0][0, 0, 0] / weighted[0][0, 0, 1]
        return Measurement.from_totals(
            counted, math.exp(mean_logarithm), sums[0, 0, :3], minimum, maximum, grid
        )
