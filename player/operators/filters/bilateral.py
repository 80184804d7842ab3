"""Implements the bilateral filter: exact, by levels (Durand and Dorsey 2002), and as a grid (Chen et al.
2007).

Each form gives the filtered image and its support: how much of the neighbourhood resembled the pixel.
"""

import math

import numpy as np

from player.core.errors import HdrplayError
from player.core.frame import Array, Size
from player.operators.filters.gaussian import blur, kernel, mirrored
from player.operators.filters.pyramid import blur_axis_on_gpu
from player.operators.filters.resampling import added_to, cell_means_on_gpu, size_of
from player.operators.gpu import Gpu, Image

_MOST_EXACT_TAPS = 2e10  # This allows about 1150×650 pixels at the default width.
_TAPS_A_PASS = 1e8  # This is far below what would trip a driver's watchdog.
_LOOPS_A_PASS = 30_000  # Some drivers end any shader after 65,535.
_ATLAS_WIDTH = 2048
_GRID_VARIANCE = 1 / 3  # Gathering into cells and reading them back add this.


def _check_exact_cost(size: Size, sigma_space: float) -> None:
    taps = len(kernel(sigma_space)) ** 2
    if taps * size[0] * size[1] > _MOST_EXACT_TAPS:
        raise HdrplayError(
            f"the exact bilateral filter would read {taps:,} neighbours for each of {size[0]}×{size[1]} "
            "pixels; use filter=fast, a smaller sigma-space or a smaller --size"
        )


def exact(values: Array, sigma_space: float, sigma_range: float) -> tuple[Array, Array]:
    _check_exact_cost(size_of(values), sigma_space)
    weights = kernel(sigma_space)
    height, width = values.shape
    radius = len(weights) // 2
    rows, columns = (mirrored(np.arange(-radius, n + radius), n) for n in values.shape)
    padded = values[np.ix_(rows, columns)]
    support, moment = np.zeros_like(values), np.zeros_like(values)
    for y, row_weight in enumerate(weights):
        for x, column_weight in enumerate(weights):
            difference = padded[y : y + height, x : x + width] - values
            weight = row_weight * column_weight * np.exp(difference**2 * (-0.5 / sigma_range**2))
            support += weight
            moment += weight * difference
    return values + moment / support, support


def _levels(least: float, greatest: float, sigma_range: float) -> range:
    """Levels lie at fixed multiples of sigma, so they do not move from frame to frame."""
    return range(math.floor(least / sigma_range), math.floor(greatest / sigma_range) + 2)


def by_levels(values: Array, sigma_space: float, sigma_range: float) -> tuple[Array, Array]:
    filtered, support = np.zeros_like(values), np.zeros_like(values)
    for level in _levels(values.min(), values.max(), sigma_range):
        offset = values - level * sigma_range
        share = np.maximum(1 - np.abs(offset) / sigma_range, 0)
        if share.any():
            likeness = np.exp(-0.5 * (offset / sigma_range) ** 2)
            weight = blur(likeness, sigma_space)
            filtered += share * (
                level * sigma_range + blur(likeness * offset, sigma_space) / np.maximum(weight, 1e-10)
            )
            support += share * weight
    return filtered, support


def exact_on_gpu(gpu: Gpu, image: Image, sigma_space: float, sigma_range: float) -> Image:
    """Gives two channels: filtered, support. The kernel's rows are split over many short passes."""
    _check_exact_cost(image.size, sigma_space)
    weights = kernel(sigma_space)
    taps = len(weights)
    rows = max(int(min(_TAPS_A_PASS / (image.size[0] * image.size[1]), _LOOPS_A_PASS) / taps), 1)
    inputs = {"image": image, "kernel": gpu.upload(weights[None]), "sigma_range": sigma_range}
    sums = None
    for first in range(0, taps, rows):
        span = first, min(first + rows, taps)
        sums = gpu.run("filters/bilateral_exact.frag", image.size, 2, rows=span, **inputs, **added_to(sums))
    assert sums is not None
    return sums


def grid_on_gpu(
    gpu: Gpu, image: Image, extremes: tuple[float, float], sigma_space: float, sigma_range: float
) -> Image:
    """Gives two channels: filtered, support. An atlas holds the grid's layers side by side, two levels to a
    layer; when they do not all fit, each batch adds its part."""
    cell = max(math.floor(sigma_space * (0.8 if gpu.rough else 0.5)), 1)
    stride = 2 if gpu.rough and cell >= 6 else 1
    cells = -(-image.size[0] // cell), -(-image.size[1] // cell)
    layers = max(_ATLAS_WIDTH // cells[0], 1)
    levels = _levels(*extremes, sigma_range)
    shader, result = "filters/bilateral_grid.frag", None
    for first in levels[:: 2 * layers]:
        used = min(layers, (levels.stop - first + 1) // 2)
        batch = {
            "image": image,
            "cells": cells,
            "extremes": extremes,
            "levels": (first, first + 2 * used),
            "sigma_range": sigma_range,
        }
        # The atlas takes few sizes whatever the frame's range, so that the pool can reuse it.
        atlas = cells[0] * min(used + -used % 4, layers), -(-image.size[1] // stride)
        grid = gpu.run(shader, atlas, 4, PASS="gather", STRIDE=stride, **batch)
        grid = cell_means_on_gpu(gpu, grid, (grid.size[0], cells[1]))
        for axis in (0, 1):
            variance = (sigma_space * cells[axis] / image.size[axis]) ** 2 - (
                _GRID_VARIANCE if cell > 1 else 0
            )
            sigma = math.sqrt(variance) if cells[axis] > 1 else 0.25
            grid = blur_axis_on_gpu(gpu, grid, [sigma] * 4, axis, 4, period=cells[axis])
        result = gpu.run(shader, image.size, 2, PASS="slice", grid=grid, **batch, **added_to(result))
    assert result is not None
    return result
