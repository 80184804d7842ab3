"""Materials, and the shapes that the set is built from."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import textures
from .vectors import Array, Triple


class Finish(NamedTuple):
    pattern: Callable[[], Array]
    repeat: float  # metres
    gloss: float = 0.0
    translucency: float = 0.0


class Material(Enum):
    ASHLAR = Finish(textures.ashlar, 2.0)
    TERRACOTTA = Finish(textures.terracotta, 2.0)
    LIMESTONE = Finish(textures.limestone, 1.3)
    MOSAIC = Finish(textures.mosaic, 0.8)
    MARBLE = Finish(textures.marble, 1.2, gloss=0.09)
    STUCCO = Finish(textures.stucco, 0.9)
    VAULT = Finish(textures.night_vault, 1.0)
    GLASS = Finish(textures.stained_glass, 0.65)
    LANTERN = Finish(textures.fretwork, 0.2)
    LEAF = Finish(textures.limestone, 0.4, translucency=0.55)
    WATER = Finish(textures.mosaic, 1.1, gloss=1.0)

    @property
    def number(self) -> int:
        return list(Material).index(self)


WHITE = (1.0, 1.0, 1.0)


class Mesh:
    """Triangles, each with a normal for every corner, a material and a tint."""

    def __init__(self) -> None:
        self._batches: list[tuple[Array, Array, Array, Array]] = []

    def arrays(self) -> list[Array]:
        return [np.concatenate(field) for field in zip(*self._batches, strict=True)]

    def triangles(
        self, corners: Array, material: Material, tint: ArrayLike = WHITE, normals: Array | None = None
    ) -> None:
        if normals is None:
            facing = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            normals = np.repeat(facing[:, None], 3, axis=1)
        normals = normals / (np.linalg.norm(normals, axis=-1, keepdims=True) + 1e-12)
        tints = np.broadcast_to(tint, (len(corners), 3))
        self._batches.append((corners, normals, np.full(len(corners), material.number), tints))

    def sheet(
        self, points: ArrayLike, material: Material, tint: Triple = WHITE, smooth: bool = False
    ) -> None:
        """A rows × columns × 3 grid of points."""

        def split(grid: Array) -> Array:
            a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
            return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)

        grid = np.asarray(points, float)
        normals = split(np.cross(*np.gradient(grid, axis=(0, 1)))) if smooth else None
        self.triangles(split(grid), material, tint, normals)

    def box(self, first: Triple, second: Triple, material: Material, tint: Triple = WHITE) -> None:
        corners = np.stack(np.meshgrid(*zip(first, second, strict=True), indexing="ij"), axis=-1)
        for axis in range(3):
            for side in range(2):
                self.sheet(corners.take(side, axis), material, tint)

    def lathe(
        self,
        foot: Triple,
        profile: Sequence[tuple[float, float]],
        material: Material,
        tint: Triple = WHITE,
        sides: int = 14,
    ) -> None:
        """Turns (radius, height) pairs about the vertical. Few sides stay facets."""
        radius, height = np.transpose(profile)[..., None]
        angle = (np.arange(sides + 1) + 0.5) * 2 * np.pi / sides
        points = np.stack([radius * np.cos(angle), height + 0 * angle, radius * np.sin(angle)], axis=-1)
        self.sheet(points + foot, material, tint, smooth=sides > 8)

    def foliage(self, rng: np.random.Generator, places: Array, size: float, tint: Triple) -> None:
        """A diamond-shaped leaf at each place, turned at random."""
        along, aside = rng.normal(size=(2, len(places), 3))
        aside = np.cross(along, aside)
        along, aside = (size * each / np.linalg.norm(each, axis=1, keepdims=True) for each in (along, aside))
        tints = np.exp(rng.normal(0, 0.3, (len(places), 1)) + rng.normal(0, 0.12, (len(places), 3))) * tint
        for sign in (0.55, -0.55):
            corners = np.stack([places - along, places + along, places + sign * aside], axis=1)
            self.triangles(corners, Material.LEAF, tints)
