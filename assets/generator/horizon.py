"""What lies beyond the set: the sun, a sky with clouds and islands, and the sea. Light is in cd/m²."""

import numpy as np
from scipy import ndimage

from .terrace import SEA_LEVEL
from .textures import look_up, noise, paint
from .vectors import Array, column, dot, fresnel, ramp, reflect, unit

_SUN_BEARING, _SUN_HEIGHT = np.radians(33), np.radians(13)
SUN = unit(column((np.sin(_SUN_BEARING), np.tan(_SUN_HEIGHT), np.cos(_SUN_BEARING))))
SUNLIGHT = column((42000, 29000, 14500))  # lux
SUN_RADIUS = 0.013  # radians; three times life, for softer shadows

_SKY_SHAPE = (768, 4096)
_HAZE = (3300, 2700, 2100)
_SUN_DISC = column((2.6e5, 2.4e5, 1.9e5))  # far dimmer than life, to fit half floats


def _clouds(sky: Array, rays: Array, toward_sun: Array) -> Array:
    field = noise(7, 1.75, (1024, 1024), lowest=9)
    x, z = rays[[0, 2]] / (rays[1] + 0.09) * 42

    def density(shift: float) -> Array:
        return ndimage.map_coordinates(
            field, [x * (1 + shift) + 200, z * (1 + shift)], order=1, mode="grid-wrap"
        )

    cover = ramp(density(0), 0.35, 1.15) * ramp(rays[1], 0.03, 0.12)
    lit = ramp(density(0) - density(0.035), -0.35, 0.6)
    glow = 1 + 2.2 * np.exp((toward_sun - 1) * 14)
    colour = paint(np.array([1500.0, 1350, 1900]), lit, (6200, 4300, 2700)) * glow[..., None]
    return paint(sky, cover * 0.92, colour)


def _islands(sky: Array, bearing: Array, height: Array) -> Array:
    crags = noise(8, 2.0, _SKY_SHAPE, lowest=40)
    relief = np.exp(1.3 * (crags - np.roll(crags, -3, axis=1)))[..., None]
    ranges = (
        (0.02, 0.3, 0.055, (1150, 1250, 1750), 0.3),
        (0.98, 0.22, 0.05, (1500, 1250, 1350), 0.3),
        (-0.36, 0.26, 0.105, (300, 470, 620), 0.8),
    )
    for index, (middle, width, peak, colour, contrast) in enumerate(ranges):
        ridge = peak * (
            np.exp(-(((bearing - middle) / width) ** 2)) * (1 + 0.13 * crags[200 * index + 90]) - 0.2
        )
        rock = paint(relief**contrast * colour, 0.14 * np.exp(-height / 0.012), _HAZE)
        sky = paint(sky, ramp(ridge - height, 0, 0.0012), rock)
    return sky


def _paint_sky() -> Array:
    """Rows go with the square root of the height, which gives the horizon most of them."""
    bearing = (np.arange(_SKY_SHAPE[1]) / _SKY_SHAPE[1] - 0.5) * 2 * np.pi
    height = (np.arange(_SKY_SHAPE[0])[:, None] / _SKY_SHAPE[0]) ** 2 + 0 * bearing
    level = np.sqrt(1 - height**2)
    rays = np.stack([level * np.sin(bearing), height, level * np.cos(bearing)])
    toward_sun = dot(rays, SUN[..., None])
    sky = paint(np.array([190.0, 720, 2700]), np.exp(-height / 0.22), (900, 2300, 4300))
    sky = paint(sky, np.exp(-height / 0.075), (6200, 4000, 2100))
    sky = paint(sky, 0.85 * np.exp((toward_sun - 1) * 22), (12000, 6800, 2300))
    sky = _clouds(sky, rays, toward_sun) + np.exp((toward_sun - 1) * 500)[..., None] * (20000, 15000, 9000)
    return _islands(sky, bearing, height).astype(np.float32)[None]


class Horizon:
    def __init__(self, rng: np.random.Generator) -> None:
        self._sky = _paint_sky()
        swell = noise(int(rng.integers(1000)), 2.1, lowest=10)
        slopes = [np.roll(swell, 1, axis) - swell for axis in (0, 1, 0)]
        self._ripples = (np.stack(slopes, axis=-1) / np.std(slopes)).astype(np.float32)[None]

    def sky(self, rays: Array) -> Array:
        u = np.arctan2(rays[0], rays[2]) / (2 * np.pi) + 0.5
        return look_up(self._sky, np.zeros(len(u), int), u, np.sqrt(abs(rays[1])).clip(0, 0.998))

    def waves(self, points: Array, repeat: float, steepness: Array | float, seconds: float) -> Array:
        """Normals of water: two patterns of ripples that drift across each other."""
        layers, x, z = np.zeros(points.shape[1], int), points[0] / repeat, points[2] / repeat
        slopes = look_up(self._ripples, layers, x * 0.6, z + 0.012 * seconds)
        slopes += look_up(self._ripples, layers, x * 0.37 + 0.005 * seconds, z * 0.71 - x * 0.2)
        return unit(np.stack([slopes[1] * steepness, np.ones_like(x), slopes[0] * steepness]))

    def _sea(self, origins: Array, rays: Array, seconds: float) -> Array:
        distance = (SEA_LEVEL - origins[1]) / rays[1]
        far = distance / (distance + 700)
        # Ripples smaller than a pixel are traded for a broader highlight, so the far sea does not sparkle.
        normals = self.waves(origins + rays * distance, 260, 0.075 * (1 - far) ** 2, seconds)
        normals = unit(normals - 0.13 * rays * column((1, 0, 1)))  # the faces that one sees lean this way
        mirror = fresnel(-dot(rays, normals), 0.02)
        bounced = reflect(rays, normals)
        water = column((12, 330, 520)) * (1 - mirror) + self.sky(bounced) * mirror * column(
            (0.55, 0.75, 0.85)
        )
        spread = 0.004 + 0.02 * far
        glitter = np.exp((dot(unit(SUN - rays), normals) - 1) / spread) * mirror / spread
        water += SUNLIGHT * glitter * 0.018
        return water + (column(_HAZE) - water) * 0.45 * far**4

    def light(self, origins: Array, rays: Array, seconds: float, sun: bool) -> Array:
        colours = self.sky(rays)
        if sun:
            colours += _SUN_DISC * (dot(rays, SUN) > np.cos(SUN_RADIUS))
        down = np.flatnonzero(rays[1] < -1e-4)
        colours[:, down] = self._sea(origins[:, down], rays[:, down], seconds)
        return colours
