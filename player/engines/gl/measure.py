"""Detects peaks on the GPU, by a chain of reductions. Only one texel and a sample grid are read back."""

import math

from player.core.statistics import Measurement, grid_step, scatter_pitch
from player.engines.base import MIN_FIXATION_WEIGHT, Fixation
from player.engines.gl.frame_textures import FrameTextures
from player.engines.gl.readback import Readback

_BLOCK = 8  # Each pass after the first folds a square of so many texels a side into one.


def read_samples(source: FrameTextures, scatter: int = 0) -> Readback:
    """Gives the luminances of the sample grid, or the light of the scattered samples that check it."""
    step = scatter_pitch(source.size, scatter) if scatter else grid_step(source.size)
    width, height = (length // step if scatter else -(-length // step) for length in source.size)
    grid = source.device.pool.image((width, height), 4 if scatter else 1)
    source.device.draw(
        ("measure/grid.frag",), [grid], {**source.inputs, "stride": step, "SCATTERED": scatter > 0}
    )
    return Readback(source.device, grid)


class PendingMeasurement:
    """Stands for a measurement under way. Calling it gives the result."""

    def __init__(self, source: FrameTextures, fixation: Fixation | None) -> None:
        self._device = device = source.device
        centred = {"FIXATION": True, "fixation": fixation.in_pixels(source.size)} if fixation else {}
        images = source.reduce_to_tiles(centred, 3) if fixation else source.tiles
        device.catch_up()
        while images[0].size != (1, 1):
            size = -(-images[0].size[0] // _BLOCK), -(-images[0].size[1] // _BLOCK)
            inputs = dict(zip(("ranges", "sums", "weighted"), images, strict=False))
            images = [device.pool.image(size, 4) for _ in images]
            device.draw(("measure/reduce.frag",), images, {**inputs, **centred, "BLOCK": _BLOCK})

        self._readbacks = [read_samples(source), *(Readback(device, image) for image in images)]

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
