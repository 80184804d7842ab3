"""Many vectors at once, as 3×N arrays. Y is up, and lengths are in metres."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Triple = tuple[float, float, float]


def column(values: Triple) -> Array:
    return np.array(values, np.float32)[:, None]


def dot(first: Array, second: Array) -> Array:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def unit(vectors: Array) -> Array:
    return vectors / np.sqrt(dot(vectors, vectors) + 1e-20)


def reflect(directions: Array, normals: Array) -> Array:
    return directions - 2 * dot(directions, normals) * normals


def fresnel(cosine: Array, head_on: float) -> Array:
    return head_on + (1 - head_on) * (1 - cosine.clip(0, 1)) ** 5


def ramp(values: Array, start: float, end: float) -> Array:
    """A smooth step from 0 at `start` to 1 at `end`."""
    share = ((values - start) / (end - start)).clip(0, 1)
    return share * share * (3 - 2 * share)


def random_directions(rng: np.random.Generator, count: int) -> Array:
    return unit(rng.standard_normal((3, count), np.float32))
