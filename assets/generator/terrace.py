"""The terrace beyond the arcade: a pool, a balustrade, plants, and boats on the sea below."""

import numpy as np

from .arcade import BAY, LENGTH
from .mesh import Material, Mesh
from .vectors import Triple

EDGE = 20.0
SEA_LEVEL = -14.0
_LEFT, _RIGHT = -9.0, 12.0
_GREEN = (0.10, 0.26, 0.03)
_MAGENTA = (0.95, 0.04, 0.42)
_BALUSTER = [(0.07, 0.1), (0.04, 0.17), (0.085, 0.3), (0.07, 0.42), (0.035, 0.6), (0.045, 0.72), (0.07, 0.8)]
_JAR = [
    (0.14, 0),
    (0.16, 0.05),
    (0.27, 0.25),
    (0.3, 0.42),
    (0.24, 0.55),
    (0.22, 0.6),
    (0.27, 0.64),
    (0, 0.63),
]


def _potted(mesh: Mesh, rng: np.random.Generator, foot: Triple, size: float, flowers: Triple) -> None:
    mesh.lathe(foot, [(size * r, size * h) for r, h in _JAR], Material.LIMESTONE, (0.85, 0.33, 0.16))
    for count, leaf, tint, reach in ((420, 0.06, _GREEN, 0.38), (200, 0.04, flowers, 0.43)):
        places = rng.normal(size=(count, 3))
        places *= reach * rng.uniform(0.65, 1.1, (count, 1)) / np.linalg.norm(places, axis=1, keepdims=True)
        mesh.foliage(rng, size * (places * (1.1, 0.8, 1.1) + (0, 0.88, 0)) + foot, leaf, tint)


def _palm(mesh: Mesh, rng: np.random.Generator, foot: Triple, height: float, lean: float) -> None:
    rise = np.linspace(0, 1, 41)[:, None]
    angle = np.linspace(0, 2 * np.pi, 9)
    radius = 0.15 - 0.06 * rise + 0.014 * (np.arange(41) % 2)[:, None]
    trunk = np.stack(
        [radius * np.cos(angle) + lean * rise**2, height * rise + 0 * angle, radius * np.sin(angle)], -1
    )
    mesh.sheet(trunk + foot, Material.LIMESTONE, (0.38, 0.25, 0.16))
    along = np.linspace(0.04, 1, 30)[:, None]
    for frond in range(26):
        heading, lift = frond * 2.4, rng.uniform(-0.1, 1.5)
        outward, aside = np.array(
            [[np.cos(heading), 0, np.sin(heading)], [-np.sin(heading), 0, np.cos(heading)]]
        )
        drop = 2 * np.sin(lift) * along - 1.15 * along**2
        spine = (
            np.add(foot, (lean, height, 0)) + outward * along * (0.7 + 1.4 * np.cos(lift)) + drop * (0, 1, 0)
        )
        reach = 0.5 * np.sin(0.4 + 2.5 * along[1:])
        for side in (-1, 1):
            tips = spine[1:] + reach * (side * aside + 0.4 * outward - (0, 0.55, 0))
            tint = np.multiply(_GREEN, rng.uniform(0.5, 1.2))
            mesh.triangles(np.stack([spine[:-1], spine[1:], tips], axis=1), Material.LEAF, tint)


def _bougainvillea(mesh: Mesh, rng: np.random.Generator) -> None:
    """Trails that hang in front of the last arch."""
    for x in (*rng.uniform(-1.7, -0.3, 11), *rng.uniform(0.7, 1.7, 6)):
        length = 0.35 + rng.uniform(0.5, 1.1) * abs(x) ** 1.5
        for tint, count in ((_GREEN, 70), (_MAGENTA, 90)):
            fall = rng.uniform(0, 1, (int(count * length), 1))
            places = (x, 4.0, LENGTH + 0.7) + fall * (0, -length, 0)
            mesh.foliage(rng, places + rng.normal(0, 0.1, places.shape) * (1.25 - fall), 0.045, tint)


def _balustrade(mesh: Mesh, rng: np.random.Generator) -> None:
    for low, high in ((0, 0.12), (0.8, 0.9)):
        mesh.box((_LEFT, low, EDGE - 0.13), (_RIGHT, high, EDGE + 0.13), Material.LIMESTONE)
    for index, x in enumerate(np.arange(_LEFT, _RIGHT + 0.1, 0.3).tolist()):
        if index % 10 == 5:
            mesh.box((x - 0.2, 0, EDGE - 0.2), (x + 0.2, 1.0, EDGE + 0.2), Material.LIMESTONE)
            _potted(mesh, rng, (x, 1.0, EDGE), 0.62, (1.0, 0.08, 0.03))
        else:
            mesh.lathe((x, 0, EDGE), _BALUSTER, Material.LIMESTONE, sides=10)


def _pool(mesh: Mesh) -> None:
    foot = (0.9, 0, 17.2)
    mesh.lathe(foot, [(1.6, 0), (1.6, 0.22)], Material.MOSAIC, sides=8)
    rim = [(1.6, 0.22), (1.66, 0.22), (1.66, 0.28), (1.42, 0.28), (1.42, 0.1)]
    mesh.lathe(foot, rim, Material.LIMESTONE, sides=8)
    mesh.lathe(foot, [(1.45, 0.2), (0, 0.2)], Material.WATER, (0.12, 0.6, 0.7), sides=8)
    bowl = [
        (0.16, 0.2),
        (0.08, 0.32),
        (0.11, 0.45),
        (0.07, 0.55),
        (0.3, 0.64),
        (0.44, 0.76),
        (0.45, 0.79),
        (0, 0.74),
    ]
    mesh.lathe(foot, bowl, Material.LIMESTONE, sides=24)


def _boat(mesh: Mesh, x: float, z: float) -> None:
    mesh.box((x - 4, SEA_LEVEL, z - 1), (x + 4, SEA_LEVEL + 0.8, z + 1), Material.LIMESTONE, (0.3, 0.15, 0.1))
    sails = np.array(
        [[(0, 1.3, 0), (0, 12, 0), (-4.4, 1.5, 1)], [(0.4, 1.2, 0), (0.2, 10, 0), (4.2, 1.1, -1)]]
    )
    mesh.triangles(sails + np.array([x, SEA_LEVEL, z]), Material.LEAF, (1.1, 1.15, 1.3))


def build_terrace(mesh: Mesh, rng: np.random.Generator) -> None:
    mesh.box((_LEFT, -1, LENGTH + 0.4), (_RIGHT, 0, EDGE + 0.2), Material.TERRACOTTA)
    _balustrade(mesh, rng)
    _pool(mesh)
    _bougainvillea(mesh, rng)
    _palm(mesh, rng, (-2.2, 0, 19.0), 3.7, 0.7)
    _palm(mesh, rng, (9.9, -3, 22.0), 7.6, -0.7)
    _palm(mesh, rng, (-3.0, -4, 25.0), 6.8, -1.0)
    for foot in ((-1.7, 0, 14.2), (3.7, 0, 16.6), (6.0, 0, 18.6)):
        _potted(mesh, rng, foot, 1.0, _MAGENTA)
    for side, bay in ((-1, 1.6), (1, 2.6)):
        _potted(mesh, rng, (side * 1.5, 0, bay * BAY), 0.95, (1.0, 0.45, 0.05))
    for x, z in ((28, 330), (95, 520), (-35, 600)):
        _boat(mesh, x, z)
