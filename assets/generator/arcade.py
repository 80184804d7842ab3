"""The arcade: horseshoe arches under a starry vault, running along Z."""

import numpy as np

from .mesh import Material, Mesh
from .vectors import Array, Triple

BAY = 2.6
BAYS = 4
LENGTH = BAY * BAYS
HALF_WIDTH = 2.0
LANTERNS: list[Triple] = [
    (side * 1.12, 2.3, BAY * (bay + 0.55)) for bay in range(BAYS - 1) for side in (-1, 1)
]

_SPRING = 2.05  # where the arches start
_TOP = 4.9
_DADO = 1.2
_BRASS = (0.10, 0.055, 0.02)
_COLUMN = [(0.19, 0.16), (0.2, 0.2), (0.19, 0.24), (0.14, 0.27), (0.16, 0.31), (0.125, 0.35), (0.122, 0.42)]
_COLUMN += [(0.112, 1.5), (0.11, 1.56), (0.14, 1.59), (0.11, 1.62), (0.13, 1.72), (0.19, 1.82), (0.21, 1.9)]


def _arch(mesh: Mesh, z: float, thickness: float, reach: float) -> None:
    """A wall across the arcade, `reach` to either side, opened by an arch on two columns."""
    angle = np.linspace(-0.3, np.pi + 0.3, 47)
    radius = 1.42

    def curve(grown: float, depth: float) -> Array:
        x, y = (
            (radius + grown) * np.cos(angle),
            _SPRING + radius * np.sin(0.3) + (radius + grown) * np.sin(angle),
        )
        return np.stack([x, y, np.full_like(x, z + depth)], axis=-1)

    for depth in (0, thickness):
        mesh.sheet([curve(0.02, depth), _frame(curve(4, depth), reach)], Material.STUCCO)
    ring = np.array([curve(0.36, 0.01), curve(0.36, -0.04), curve(0, -0.04), curve(0, thickness + 0.04)])
    for stone in range(23):
        tint = (0.62, 0.14, 0.07) if stone % 2 else (1.0, 0.95, 0.85)
        mesh.sheet(ring[:, 2 * stone : 2 * stone + 3], Material.LIMESTONE, tint)
    for side in (-1, 1):
        x, middle = side * 1.55, z + thickness / 2
        mesh.lathe((x, 0, middle), _COLUMN, Material.LIMESTONE, (0.95, 0.9, 0.85))
        mesh.box((x - 0.22, 0, middle - 0.22), (x + 0.22, 0.16, middle + 0.22), Material.LIMESTONE)
        mesh.box((side * 1.3, 1.9, z - 0.07), (side * 2.0, _SPRING, z + thickness + 0.07), Material.LIMESTONE)
        mesh.box((side * 1.8, 0, z), (side * reach, _SPRING - 0.01, z + thickness), Material.ASHLAR)


def _frame(points: Array, reach: float) -> Array:
    return points.clip((-reach, _SPRING - 0.02, -99), (reach, _TOP, 99))


def _window_wall(mesh: Mesh, x: float, z: float, glazed: bool) -> None:
    """One bay's wall above the dado, with a round-headed window or a tiled niche."""
    middle, half, sill, shoulder = z + BAY * 0.55, 0.62, 1.35, 2.45
    angle = np.linspace(0, np.pi, 17)
    heights = np.array([sill, *(shoulder + half * np.sin(angle)), sill, sill])
    offsets = half * np.array([1, *np.cos(angle), -1, 1])

    def outline(grown: float, depth: float) -> Array:
        y = 2.2 + (heights - 2.2) * (1 + (grown - 1) * 0.72)
        return np.stack([np.full_like(y, x + np.sign(x) * depth), y, middle + offsets * grown], axis=-1)

    edge = outline(30, 0).clip((-99, _DADO, z), (99, _TOP, z + BAY))
    mesh.sheet([outline(1.1, 0), edge], Material.ASHLAR)
    mesh.sheet([outline(1.2, 0), outline(1.2, -0.04), outline(1, -0.04), outline(1, 0.1)], Material.LIMESTONE)
    mesh.sheet(
        [outline(1, 0.1), outline(0, 0.1) * (1, 0, 1) + (0, 2.2, 0)],
        Material.GLASS if glazed else Material.MOSAIC,
    )


def _lantern(mesh: Mesh, place: Triple) -> None:
    cap = [(0.18, 0.14), (0.2, 0.16), (0.14, 0.25), (0.05, 0.32), (0.02, 0.42), (0.008, 0.44), (0.008, 2.4)]
    mesh.lathe(place, cap, Material.LIMESTONE, _BRASS, sides=8)
    mesh.lathe(place, [(0.11, -0.22), (0.18, -0.06), (0.17, 0.14)], Material.LANTERN, sides=8)
    mesh.lathe(place, [(0, -0.38), (0.03, -0.28), (0.125, -0.22)], Material.LIMESTONE, _BRASS, sides=8)


def build_arcade(mesh: Mesh) -> None:
    mesh.box((-HALF_WIDTH, -0.2, -BAY), (HALF_WIDTH, 0, LENGTH + 0.4), Material.MARBLE)
    mesh.box((-3, 0, -BAY - 0.5), (3, _TOP, -BAY), Material.ASHLAR)
    mesh.box((-2.6, _TOP, -BAY), (2.1, _TOP + 0.3, LENGTH + 0.4), Material.ASHLAR)
    angle = np.linspace(0, np.pi, 25)
    rib = np.stack([HALF_WIDTH * np.cos(angle), 3.4 + 1.3 * np.sin(angle), 0 * angle], axis=-1)
    mesh.sheet([rib + np.array([0, 0, z]) for z in (-BAY, LENGTH)], Material.VAULT, smooth=True)
    for side in (-1, 1):
        wall, outside = side * HALF_WIDTH, side * (HALF_WIDTH + 0.1)
        mesh.box((wall, 0, -BAY), (outside, _DADO, LENGTH), Material.MOSAIC)
        for height in (0, _DADO, 3.35):
            mesh.box((wall - side * 0.05, height, -BAY), (outside, height + 0.09, LENGTH), Material.LIMESTONE)
        for bay in range(-1, BAYS):
            _window_wall(mesh, wall, bay * BAY, glazed=side > 0 and bay > 0)
    for bay in range(BAYS):
        _arch(mesh, bay * BAY, 0.32, HALF_WIDTH)
    _arch(mesh, LENGTH, 0.4, 2.3)
    for place in LANTERNS:
        _lantern(mesh, place)
