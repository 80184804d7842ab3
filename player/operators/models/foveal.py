"""Models the eye for the `histogram` operator: one-degree cells, veiling glare, acuity and night colour."""

import math
from pathlib import Path

import numpy as np

from player.colour.linear_light import luminance
from player.core.errors import HdrplayError
from player.core.frame import Array, Size
from player.core.matrix_product import matrix_product
from player.operators.base import Job
from player.operators.filters.resampling import cell_means, cell_means_on_gpu, halved, resample, size_of
from player.operators.gpu import Gpu, Image
from player.operators.models.vision import ROD_WEIGHTS, acuity

SCATTERED = 0.087  # The eye spreads this share of light into a veil.
_MOST_GLARE_CELLS = 80_000  # Each cell is weighed against every other.
_CELLS_A_PASS = 4096


def _half_width(job: Job) -> float:
    return math.tan(math.radians(job["fov"]) / 2)


def cell_counts(job: Job) -> Size:
    width, height = job.size
    across = min(max(math.floor(2 * _half_width(job) / 0.01745 + 0.5), 1), width)
    down = min(max(math.floor(across * height / width + 0.5), 1), height)
    if job["glare"] and across * down > _MOST_GLARE_CELLS:
        raise HdrplayError(f"glare is too costly for a {width}×{height} frame at this fov; lower fov")
    return across, down


def _view(job: Job) -> tuple[float, float]:
    """Gives half the frame's width and height at a distance of 1."""
    return _half_width(job), _half_width(job) * job.size[1] / job.size[0]


def veil(cells: Array, view: tuple[float, float]) -> Array:
    """Gives each cell's mean of the others, weighted by about cos θ / θ²."""
    down, across = cells.shape[:2]
    if down * across == 1:
        return SCATTERED * cells
    x, y = np.meshgrid(
        *((2 * (np.arange(n) + 0.5) / n - 1) * half for n, half in zip((across, down), view, strict=True))
    )
    directions = np.stack([x.ravel(), y.ravel(), np.ones(x.size)], axis=1)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    colours = cells.reshape(-1, 3)
    result = np.empty_like(colours)
    for start in range(0, len(colours), 128):
        cosines = directions[start : start + 128] @ directions.T
        own = np.arange(len(cosines))
        cosines[own, own + start] = 0
        weights = np.maximum(cosines, 0) / np.maximum(2 - 2 * cosines, 1e-15)
        total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-30)
        result[start : start + 128] = matrix_product(weights, colours) / total
    return SCATTERED * result.reshape(cells.shape)


def with_glare(light: Array, job: Job) -> tuple[Array, Array]:
    """Gives the veiled picture, and the luminance of its cells."""
    cells = cell_means(light, cell_counts(job))
    haze = veil(cells, _view(job))
    return (1 - SCATTERED) * light + resample(haze, size_of(light)), luminance((1 - SCATTERED) * cells + haze)


def with_glare_on_gpu(gpu: Gpu, shader: Path, job: Job) -> tuple[Image, Image]:
    """Gives the veiled picture and its cells, each with luminance as the fourth channel."""
    light = gpu.run("decode/resize.frag", channels=4, SAME_SIZE=True)
    cells = cell_means_on_gpu(gpu, light, cell_counts(job))
    rows = max(_CELLS_A_PASS // cells.size[0], 1)
    sums = cells
    for first in range(0, cells.size[1], rows):
        span = first, min(first + rows, cells.size[1])
        sums = gpu.run(
            shader, cells.size, 4, PASS="veil", cells=cells, so_far=sums, rows=span, view=_view(job)
        )
    haze = gpu.run(shader, cells.size, 4, PASS="mean_veil", so_far=sums)
    picture, veiled_cells = (
        gpu.run(shader, image.size, 4, PASS="glare", image=image, cells=haze, scattered=SCATTERED)
        for image in (light, cells)
    )
    return picture, veiled_cells


def acuity_level(adaptation: Array, job: Job) -> Array:
    """Gives the level of a box pyramid whose texels are as fine as the eye resolves."""
    return np.maximum(np.log2(math.sqrt(2) * job.size[0] / job["fov"] / acuity(adaptation)), 0)


def _level_count(job: Job) -> int:
    return math.ceil(acuity_level(np.zeros(()), job)) + 1


def with_acuity(light: Array, adaptation: Array, job: Job) -> Array:
    size = size_of(light)
    wanted = acuity_level(resample(adaptation, size), job)[..., None]
    result = np.zeros_like(light)
    for level in range(_level_count(job)):
        result += np.maximum(1 - np.abs(wanted - level), 0) * resample(light, size)
        light = cell_means(light, halved(size_of(light)))
    return result


def with_acuity_on_gpu(gpu: Gpu, shader: Path, light: Image, cells: Image, job: Job) -> Image:
    result = light
    for level in range(_level_count(job)):
        result = gpu.run(
            shader, channels=4, PASS="acuity", image=light, cells=cells, so_far=result, level=level
        )
        light = cell_means_on_gpu(gpu, light, halved(light.size))
    return result


def with_night_colour(light: Array) -> Array:
    cone_share = np.clip((luminance(light) - 0.00562) / (5.62 - 0.00562), 0, 1)[..., None]
    return cone_share * light + (1 - cone_share) * (light @ ROD_WEIGHTS)[..., None]
