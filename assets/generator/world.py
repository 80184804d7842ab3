"""The whole set, and the light in cd/m² that comes back along a ray."""

from typing import NamedTuple

import numpy as np

from .arcade import LANTERNS, LENGTH, build_arcade
from .bounce import BounceGrid
from .horizon import SUN, SUN_RADIUS, SUNLIGHT, Horizon
from .mesh import Material, Mesh
from .terrace import EDGE, build_terrace
from .textures import LEVELS, SIDE, look_up, mip_atlas
from .tracing import Hierarchy
from .vectors import Array, column, dot, fresnel, ramp, random_directions, reflect, unit

_FLAME = column((1.0, 0.52, 0.17))
_LANTERN_CANDELAS = 90
_LANTERN_GLOW = 1100
_GLASS_GLOW = 520
_GLASS_PASSES = 0.035
_REPEAT, _GLOSS, _TRANSLUCENCY = np.array([material.value[1:] for material in Material], np.float32).T
_BATCH = 1 << 15


class Look(NamedTuple):
    """How a batch of rays sees the world."""

    seconds: float = 0.0
    spread: float = 0.01  # radians between neighbouring rays, which sets the blur of textures
    sun_offset: tuple[float, float] = (0.0, 0.0)  # the point of the sun's disc that casts shadows
    mirrors: bool = False
    sun: bool = False  # off for bounce light, which has the sun in its direct light already


class Hits(NamedTuple):
    rays: Array  # indices of those that hit
    triangles: Array
    distances: Array
    points: Array  # lifted a little off the surface
    normals: Array  # toward the ray


class World:
    def __init__(self, rng: np.random.Generator) -> None:
        mesh = Mesh()
        build_arcade(mesh)
        build_terrace(mesh, rng)
        corners, normals, self._materials, tints = mesh.arrays()
        self._normals = np.ascontiguousarray(normals.transpose(1, 2, 0), np.float32)
        self._tints = np.ascontiguousarray(tints.T, np.float32)
        self._hierarchy = Hierarchy(corners)
        self._atlas = mip_atlas([material.value.pattern for material in Material])
        self._horizon = Horizon(rng)
        self._bounce = BounceGrid()

    def bake(self, rng: np.random.Generator, samples: int) -> None:
        """Adds one bounce of indirect light, sampled on the surfaces that can be seen from the walk."""
        gathered = []
        for batch in range(samples // _BATCH):
            indoors = batch % 4 > 0
            low, high = (
                ((-1.2, 0.3, 0), (1.2, 3, LENGTH)) if indoors else ((-3, 0.9, LENGTH + 1), (6, 3, EDGE))
            )
            hits = self._hit(rng.uniform(low, high, (_BATCH, 3)).T, random_directions(rng, _BATCH))
            rays = unit(hits.normals + 0.999 * random_directions(rng, len(hits.rays)))
            gathered.append((hits.points, hits.normals, self.light(hits.points, rays, Look())))
        self._bounce.gather(*(np.hstack(field) for field in zip(*gathered, strict=True)))

    def _hit(self, origins: Array, rays: Array) -> Hits:
        triangles, distances, u, v = self._hierarchy.trace(origins, rays)
        hit = np.flatnonzero(triangles >= 0)
        triangles, distances, u, v, rays = triangles[hit], distances[hit], u[hit], v[hit], rays.take(hit, 1)
        first, second, third = self._normals.take(triangles, 2)
        normals = unit(first * (1 - u - v) + second * u + third * v)
        normals *= -np.sign(dot(normals, rays))
        points = origins.take(hit, 1) + rays * (distances - 0.001) + normals * 0.002
        return Hits(hit, triangles, distances, points.astype(np.float32), normals)

    def _albedo(self, hits: Hits, footprint: Array | float) -> Array:
        """Patterns are projected along whichever axis a surface faces most."""
        materials = self._materials[hits.triangles]
        x, y, z = hits.points / _REPEAT[materials]
        across, up, along = abs(hits.normals)
        level = up > np.maximum(across, along)
        u, v = np.where(~level & (across > along), z, x), np.where(level, z, y)
        blur = np.log2(footprint * SIDE / _REPEAT[materials] + 1e-6).clip(0, LEVELS - 1).astype(int)
        return look_up(self._atlas, materials * LEVELS + blur, u, v) * self._tints.take(hits.triangles, 1)

    def _sunlight(self, hits: Hits, look: Look) -> Array:
        toward = unit(SUN + SUN_RADIUS * column((look.sun_offset[0], look.sun_offset[1], 0)))
        facing = dot(hits.normals, toward)
        strength = np.maximum(facing, -facing * _TRANSLUCENCY[self._materials[hits.triangles]])
        lit = np.flatnonzero(strength > 0)
        starts = (hits.points + 0.012 * hits.normals * np.sign(facing)).take(lit, 1)
        blockers = self._hit(starts, np.repeat(toward, len(lit), axis=1))
        glazed = np.flatnonzero(self._materials[blockers.triangles] == Material.GLASS.number)
        panes = Hits(*(field.take(glazed, -1) for field in blockers))
        passed = np.ones_like(hits.points)
        passed[:, lit[blockers.rays]] = 0
        passed[:, lit[panes.rays]] = _GLASS_PASSES * self._albedo(panes, 0.01)
        return SUNLIGHT * strength * passed

    def _lamplight(self, hits: Hits) -> Array:
        """Lanterns cast no shadows but those of their own fretwork, and fade out within a bay or so."""
        lux = np.zeros(len(hits.rays), np.float32)
        for lantern in LANTERNS:
            offsets = column(lantern) - hits.points
            near = np.flatnonzero(dot(offsets, offsets) < 3.2**2)
            offsets = offsets.take(near, 1)
            distance = np.sqrt(dot(offsets, offsets))
            x, y, z = offsets / distance
            fretwork = 0.5 + ramp(np.sin(9 * np.arctan2(x, z)) * np.sin(13 * y), -0.1, 0.5)
            facing = dot(hits.normals.take(near, 1), offsets).clip(0) / distance
            lux[near] += fretwork * facing * ramp(distance, 3.2, 1.2) / (distance**2 + 0.1)
        return _FLAME * _LANTERN_CANDELAS * lux

    def _shade(self, hits: Hits, rays: Array, look: Look) -> Array:
        materials = self._materials[hits.triangles]
        slant = np.sqrt(abs(dot(rays, hits.normals)) + 0.02)
        albedo = self._albedo(hits, hits.distances * look.spread / slant)
        # Daylight is held back deep in the arcade, so that the lanterns rule there.
        daylight = 0.13 + 0.65 * ramp(hits.points[2], 0.35 * LENGTH, 1.25 * LENGTH) ** 2
        light = (self._sunlight(hits, look) + self._lamplight(hits)) / np.pi
        light += self._bounce.at(hits.points, hits.normals) * daylight
        light += _FLAME * _LANTERN_GLOW * (materials == Material.LANTERN.number)
        light[:, materials == Material.GLASS.number] = _GLASS_GLOW
        return albedo * light

    def _reflections(self, hits: Hits, rays: Array, look: Look) -> Array:
        materials = self._materials[hits.triangles]
        steepness = np.where(materials == Material.WATER.number, np.float32(0.012), np.float32(0.002))
        normals = self._horizon.waves(hits.points, 9, steepness, 0)
        mirrored = self.light(hits.points, reflect(rays, normals), look._replace(mirrors=False, sun=False))
        return mirrored * _GLOSS[materials] * fresnel(-dot(rays, normals), 0.05)

    def light(self, origins: Array, rays: Array, look: Look) -> Array:
        hits = self._hit(origins, rays)
        colours = np.empty(rays.shape, np.float32)
        missed = np.ones(rays.shape[1], bool)
        missed[hits.rays] = False
        colours[:, missed] = self._horizon.light(origins[:, missed], rays[:, missed], look.seconds, look.sun)
        colours[:, hits.rays] = self._shade(hits, rays.take(hits.rays, 1), look)
        if look.mirrors:
            glossy = np.flatnonzero(_GLOSS[self._materials[hits.triangles]])
            hits = Hits(*(field.take(glossy, -1) for field in hits))
            colours[:, hits.rays] += self._reflections(hits, rays.take(hits.rays, 1), look)
        return colours
