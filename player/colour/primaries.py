"""Defines matrices from a file's own primaries to Rec.709."""

from functools import cache

import numpy as np

from player.core.frame import Array

Chromaticities = tuple[float, ...]  # It holds x and y of red, green, blue and white.

_D65 = (0.3127, 0.3290)
_ACES_WHITE = (0.32168, 0.33767)
REC709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
XYZ = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
NAMED: dict[str, Chromaticities] = {
    "bt709": REC709,
    "bt2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    "p3": (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *_D65),
    "adobe-rgb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "aces": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.0770, *_ACES_WHITE),
    "acescg": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE),
    "xyz": XYZ,
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def _columns(primaries: Chromaticities) -> Array:
    x, y = np.reshape(primaries, (4, 2)).T
    return np.stack([x, y, 1 - x - y])


def _white(primaries: Chromaticities) -> Array:
    return _columns(primaries)[:, 3] / primaries[7]


def _same(first: Chromaticities, second: Chromaticities) -> bool:
    """Files round these numbers to three or four places."""
    return all(abs(a - b) < 6e-4 for a, b in zip(first, second, strict=True))


def usable(primaries: Chromaticities) -> bool:
    """Rejects the zeros that some writers leave, and anything else that spans no colour space."""
    if len(primaries) != 8 or not all(abs(value) < 10 for value in primaries) or primaries[7] < 0.01:
        return False
    spans = abs(np.linalg.det(_columns(primaries)[:, :3])) > 1e-3
    return bool(spans and (_BRADFORD @ _white(primaries) > 0.01).all())


def to_xyz(primaries: Chromaticities) -> Array:
    colours = _columns(primaries)[:, :3]
    return colours * np.linalg.solve(colours, _white(primaries))


def to_rec709(primaries: Chromaticities) -> Array:
    """White stays white, by Bradford adaptation. XYZ data has no white of its own and is not adapted."""
    if _same(primaries, REC709):
        return np.eye(3)
    from_xyz = np.linalg.inv(to_xyz(REC709))
    if _same(primaries[:6], XYZ[:6]):
        return from_xyz
    gains = (_BRADFORD @ _white(REC709)) / (_BRADFORD @ _white(primaries))
    return from_xyz @ np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD) @ to_xyz(primaries)


def name_of(primaries: Chromaticities) -> str:
    for name, known in NAMED.items():
        if _same(primaries, known):
            return name
    return " ".join(f"{value:.4g}" for value in primaries)


@cache
def from_rec709(name: str) -> Array:
    """Gives the matrix from Rec.709 to a set of `NAMED` primaries."""
    return np.linalg.inv(to_rec709(NAMED[name]))
