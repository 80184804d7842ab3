"""Resizes images. Every size spans the same rectangle, and edges are held."""

from functools import lru_cache
from typing import Any

import numpy as np

from player.colour.linear_light import interpolate_axis
from player.core.frame import Array, Size
from player.operators.gpu import Gpu, Image


def size_of(values: Array) -> Size:
    return values.shape[1], values.shape[0]


def halved(size: Size) -> Size:
    return (size[0] + 1) // 2, (size[1] + 1) // 2


def positions(length: int, count: int) -> Array:
    """Says where `count` samples lie among `length`."""
    return (np.arange(count) + 0.5) * length / count - 0.5


@lru_cache(8)
def cell_samples(size: Size, cells: Size) -> tuple[Array, Array]:
    """Gives the columns and rows of 2×2 samples a cell: every cell's first, and every cell's second."""
    columns, rows = (
        (4 * np.arange(count) + np.array([[1], [3]])) * length // (4 * count)
        for length, count in zip(size, cells, strict=True)
    )
    return columns, rows


def resample(values: Array, size: Size) -> Array:
    for axis, count in ((0, size[1]), (1, size[0])):
        values = interpolate_axis(values, positions(values.shape[axis], count), axis)
    return values


def reduce(values: Array) -> Array:
    """Halves the size. On an even axis the kernel is (1 3 3 1)/8."""
    for axis in (0, 1):
        centres = positions(values.shape[axis], (values.shape[axis] + 1) // 2)
        before, at, after = (interpolate_axis(values, centres + offset, axis) for offset in (-1, 0, 1))
        values = (before + 2 * at + after) / 4
    return values


def cell_means(values: Array, size: Size) -> Array:
    """Each pixel belongs to the cell that holds its centre."""
    for axis, count in ((0, size[1]), (1, size[0])):
        starts = (2 * np.arange(count + 1) * values.shape[axis] + count - 1) // (2 * count)
        lengths = np.diff(starts).reshape([-1] + [1] * (values.ndim - axis - 1))
        values = np.add.reduceat(values, starts[:-1], axis) / lengths
    return values


def added_to(image: Image | None) -> dict[str, Any]:
    """Gives inputs that make a pass add its result to `image`."""
    return {} if image is None else {"ADD": True, "addend": image}


def resample_on_gpu(gpu: Gpu, image: Image, size: Size) -> Image:
    return (
        image if size == image.size else gpu.run("filters/resample.frag", size, image.channels, image=image)
    )


def reduce_on_gpu(gpu: Gpu, image: Image, half: bool = False) -> Image:
    """Avoids the driver's mipmap, whose filter is unspecified, and in which small lights shimmer."""
    return gpu.run("filters/reduce.frag", halved(image.size), image.channels, image=image, HALF=half)


def cell_means_on_gpu(gpu: Gpu, image: Image, size: Size) -> Image:
    for along, target in (((0, 1), (image.size[0], size[1])), ((1, 0), size)):
        if target != image.size:
            image = gpu.run("filters/cell_means.frag", target, image.channels, image=image, along=along)
    return image
