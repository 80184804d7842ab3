"""The walk, and the picture seen at each step of it."""

import numpy as np
from scipy import ndimage
from scipy.stats import qmc

from .vectors import Array, column, ramp, unit
from .world import Look, World

WIDTH, HEIGHT = 768, 432
FRAMES = 96
FPS = 24

_FOCAL_LENGTH = 0.62 * WIDTH  # pixels
_FEW, _MANY = 2, 10  # samples in a plain pixel, and in one with detail
_DETAIL = 0.3  # the range of ln(luminance) around a pixel that counts as detail
_BATCH = 1 << 15


def _pose(frame: int) -> tuple[Array, Array]:
    """The eye, and the matrix from picture to world directions."""
    time = frame / (FRAMES - 1)
    walked = 0.35 * time + 0.65 * float(ramp(np.array(time), 0, 1))
    turned = float(ramp(np.array(time), 0.5, 1.05))
    eye = column((0.3 - 0.55 * walked, 1.5 + 0.3 * turned, 0.7 + 11.6 * walked))
    bearing, pitch = -0.05 + 0.09 * walked + 0.2 * turned, 0.1 - 0.13 * turned
    forward = np.array([np.sin(bearing) * np.cos(pitch), np.sin(pitch), np.cos(bearing) * np.cos(pitch)])
    right = np.array([np.cos(bearing), 0, -np.sin(bearing)])
    return eye, np.stack([right, np.cross(right, forward), forward], axis=1).astype(np.float32)


def _sample(world: World, frame: int, pixels: Array, offsets: Array) -> Array:
    """One ray for each pixel. `offsets` place it within the pixel and on the sun's disc."""
    eye, basis = _pose(frame)
    look = Look(frame / FPS, 0.7 / _FOCAL_LENGTH, (offsets[2], offsets[3]), mirrors=True, sun=True)
    colours = []
    for batch in np.array_split(pixels, len(pixels) // _BATCH + 1):
        row, x = np.divmod(batch, WIDTH)
        across, down = x + 1.2 * offsets[0] - WIDTH / 2, row + 1.2 * offsets[1] - HEIGHT / 2
        rays = unit(basis @ np.array([across, down, np.full(len(batch), _FOCAL_LENGTH)], np.float32))
        colours.append(world.light(np.repeat(eye, len(batch), axis=1), rays, look))
    return np.hstack(colours)


def _with_glare(picture: Array) -> Array:
    """A lens scatters a little of all light, which also softens the edges of the brightest things."""
    for share, radius in ((0.04, 0.9), (0.006, 3), (0.002, 10), (0.0005, 32)):
        picture = picture + share * (ndimage.gaussian_filter(picture, (radius, radius, 0)) - picture)
    return picture


def photograph(world: World, frame: int) -> Array:
    """H×W×3 light in cd/m²."""
    offsets = qmc.Sobol(4, scramble=False).random(16)[:_MANY] - 15 / 32
    pixels = np.arange(WIDTH * HEIGHT)
    first = np.array([_sample(world, frame, pixels, each) for each in offsets[:_FEW]])
    levels = np.log(first.sum(axis=1) + 1e-3).reshape(_FEW, HEIGHT, WIDTH)
    spread = ndimage.maximum_filter(levels.max(axis=0), 2) - ndimage.minimum_filter(levels.min(axis=0), 2)
    busy = np.flatnonzero(spread > _DETAIL)
    samples = [*first[:, :, busy], *(_sample(world, frame, busy, each) for each in offsets[_FEW:])]
    picture = first.mean(axis=0)
    # A plain mean would leave steps where sky meets shadow, once the range is compressed.
    weights = [(sample.sum(axis=0) + 1e-3) ** -0.7 for sample in samples]
    picture[:, busy] = sum(sample * weight for sample, weight in zip(samples, weights, strict=True)) / sum(
        weights
    )
    return _with_glare(picture.T.reshape(HEIGHT, WIDTH, 3))
