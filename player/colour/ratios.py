"""Restores colour after the luminance has been mapped. It mirrors shaders/lib/colour.glsl."""

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array

CODING_GAMMA = 2.2  # This turns a ratio of light into the same ratio of display-coded values.


def _ratios(light: Array, power: float) -> Array:
    level = luminance(light)[..., None]
    lit = level > 0
    ratios = light / np.where(lit, level, np.inf)
    return ratios if power == 1 else np.where(lit, ratios**power, 0)


def by_ratio(light: Array, mapped: Array, saturation: float, coded: bool = False) -> Array:
    """Gives a mapped luminance the colour of `light` (Schlick 1994; Tumblin and Turk 1999)."""
    return mapped[..., None] * _ratios(light, saturation / CODING_GAMMA if coded else saturation)


def saturated(light: Array, saturation: float) -> Array:
    """Gives the input of an operator that maps three channels."""
    return light if saturation == 1 else by_ratio(light, luminance(light), saturation)


def keep_hue(rgb: Array) -> Array:
    """Mixes in grey of the same luminance until the largest channel fits."""
    grey = np.minimum(luminance(rgb), 1)[..., None]
    largest = rgb.max(axis=-1, keepdims=True)
    share = np.where(largest > 1, (1 - grey) / np.maximum(largest - grey, 1e-6), 1)
    return grey + share * (rgb - grey)
