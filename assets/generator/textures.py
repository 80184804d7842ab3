"""Repeating patterns, drawn with NumPy."""

from collections.abc import Callable

import numba
import numpy as np
from scipy import ndimage

from .vectors import Array, Triple, ramp

SIDE = 512
LEVELS = 5
_V, _U = (np.mgrid[:SIDE, :SIDE] + 0.5) / SIDE


def noise(seed: int, slope: float, shape: tuple[int, int] = (SIDE, SIDE), lowest: float = 2) -> Array:
    """Repeating fractal noise of unit deviation. A greater `slope` is smoother."""
    white = np.fft.rfft2(np.random.default_rng(seed).standard_normal(shape))
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) * shape[1]
    field = np.fft.irfft2(white * np.hypot(frequency, lowest) ** -slope, shape)
    return (field - field.mean()) / field.std()


def paint(picture: Array, cover: Array, colour: Triple | Array) -> Array:
    return picture + cover[..., None] * (np.asarray(colour) - picture)


def _plain(colour: Triple) -> Array:
    return np.broadcast_to(colour, (SIDE, SIDE, 3))


def _cell(count: int, shift: float = 0) -> tuple[Array, Array]:
    return abs((_U * count + shift) % 1 - 0.5), abs((_V * count + shift) % 1 - 0.5)


def _star(count: int, shift: float = 0) -> Array:
    """Distance from each cell's middle, with eight-pointed stars as its contours."""
    x, y = _cell(count, shift)
    return np.minimum(np.maximum(x, y), (x + y) / np.sqrt(2))


def _rosette(shift: float, petals: int) -> Array:
    x, y = _cell(2, shift)
    return np.hypot(x, y) * (1 + 0.16 * np.cos(petals * np.arctan2(y, x)))


def _grain(picture: Array, seed: int, amount: float, slope: float = 1.0) -> Array:
    return picture * np.exp(amount * noise(seed, slope))[..., None]


def _blocks(colour: Triple, across: int, down: int, seed: int) -> Array:
    row = (_V * down).astype(int)
    along = (_U * across + row % 2 / 2) % across
    rng = np.random.default_rng(seed)
    tints = np.exp(rng.normal(0, 0.17, (down, across, 1)) * (0.8, 1.0, 1.35))
    joint = np.minimum((0.5 - abs(along % 1 - 0.5)) / across, (0.5 - abs(_V * down % 1 - 0.5)) / down)
    shade = 0.3 + 0.7 * ramp(joint + 0.0008 * noise(seed + 1, 1.2), 0.0005, 0.006)
    return _grain(tints[row, along.astype(int)] * colour * shade[..., None], seed + 2, 0.15)


def ashlar() -> Array:
    return _blocks((0.52, 0.36, 0.21), 4, 8, 10)


def terracotta() -> Array:
    return paint(_blocks((0.50, 0.17, 0.07), 6, 6, 20), _star(3, 0.5) < 0.07, (0.03, 0.2, 0.3))


def limestone() -> Array:
    return _grain(_plain((0.72, 0.63, 0.50)), 30, 0.11)


def mosaic() -> Array:
    star, cross = _star(2), _star(2, 0.5)
    picture = paint(_plain((0.01, 0.22, 0.20)), cross < 0.11, (0.75, 0.38, 0.03))
    for radius, colour in (
        (0.354, (0.015, 0.05, 0.36)),
        (0.22, (0.03, 0.36, 0.50)),
        (0.10, (0.6, 0.07, 0.02)),
    ):
        picture = paint(picture, star < radius, colour)
        picture = paint(picture, abs(star - radius) < 0.015, (0.8, 0.76, 0.66))
    return _grain(picture, 40, 0.14)


def marble() -> Array:
    x, y = _cell(2)
    veins = ramp(abs(noise(50, 1.8)), 0.2, 0)
    picture = paint(_plain((0.46, 0.38, 0.29)), x + y > 0.5, (0.20, 0.05, 0.025))
    picture = paint(picture, (_star(2, 0.5) < 0.15) | (_star(2) < 0.08), (0.01, 0.05, 0.06))
    picture = paint(picture, abs(x + y - 0.5) < 0.016, (0.02, 0.02, 0.02))
    return _grain(picture * (1 - 0.3 * veins[..., None]), 51, 0.12, 1.3)


def stucco() -> Array:
    """Carved rosettes, with their shadows painted in."""
    height = ramp(np.cos(42 * np.minimum(_rosette(0, 8), _rosette(0.5, 8) + 0.15)), -0.7, 0.3)
    picture = paint(_plain((0.26, 0.09, 0.04)), height, (0.68, 0.50, 0.31))
    return _grain(picture * (1 + 0.3 * (height - np.roll(height, 4, 0)))[..., None], 60, 0.1)


def night_vault() -> Array:
    picture = _grain(_plain((0.012, 0.05, 0.26)), 70, 0.25, 1.3)
    return paint(picture, (_star(3) < 0.13) | (_star(3, 0.5) < 0.055), (0.9, 0.58, 0.14))


def stained_glass() -> Array:
    star, cross = _star(2), _star(2, 0.5)
    picture = paint(_plain((0.03, 0.16, 0.9)), cross < 0.13, (0.05, 0.7, 0.25))
    for radius, colour in ((0.354, (1.0, 0.42, 0.04)), (0.2, (0.9, 0.04, 0.03)), (0.08, (1.0, 0.9, 0.6))):
        picture = paint(picture, star < radius, colour)
        picture = paint(picture, abs(star - radius) < 0.025, (0.002, 0.002, 0.002))
    return _grain(paint(picture, abs(cross - 0.13) < 0.02, (0.002, 0.002, 0.002)), 80, 0.3, 1.2)


def fretwork() -> Array:
    """The holes in a lantern's brass."""
    holes = (abs(_star(2) - 0.22) > 0.06) & (_star(2) < 0.36) | (_star(2, 0.5) < 0.08)
    return paint(_plain((0.012, 0.012, 0.012)), holes, (1.0, 1.0, 1.0))


def mip_atlas(patterns: list[Callable[[], Array]]) -> Array:
    """Each pattern at each of `LEVELS` degrees of blur, one after another."""
    pictures = [pattern() for pattern in patterns]
    blurs = [0.6 * 2**level for level in range(LEVELS)]
    levels = [
        ndimage.gaussian_filter(each, (blur, blur, 0), mode="wrap") for each in pictures for blur in blurs
    ]
    return np.array(levels, np.float32)


@numba.njit(nogil=True, cache=True, fastmath=True)
def look_up(atlas: Array, layers: Array, u: Array, v: Array) -> Array:
    """Bilinear, repeating samples as 3×N."""
    height, width = atlas.shape[1:3]
    colours = np.empty((3, len(u)), np.float32)
    for index in range(len(u)):
        x, y = (u[index] - np.floor(u[index])) * width, (v[index] - np.floor(v[index])) * height
        left, top = min(int(x), width - 1), min(int(y), height - 1)
        right, bottom = (left + 1) % width, (top + 1) % height
        across, down, layer = x - left, y - top, layers[index]
        for c in range(3):
            upper = atlas[layer, top, left, c] * (1 - across) + atlas[layer, top, right, c] * across
            lower = atlas[layer, bottom, left, c] * (1 - across) + atlas[layer, bottom, right, c] * across
            colours[c, index] = upper * (1 - down) + lower * down
    return colours
