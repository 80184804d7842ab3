"""Implements Oklab (Ottosson 2020), a colour space whose lines of constant hue agree well with the eye."""

import numpy as np

from player.core.frame import Array

_LMS_FROM_REC709 = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_LAB_FROM_LMS = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)


def to_oklab(light: Array) -> Array:
    """Gives l, a and b, from linear Rec.709 with white at 1. Negative channels are wider colours."""
    return np.cbrt(light @ _LMS_FROM_REC709.T.astype(light.dtype)) @ _LAB_FROM_LMS.T.astype(light.dtype)


def from_oklab(lab: Array) -> Array:
    cones = lab @ np.linalg.inv(_LAB_FROM_LMS).T.astype(lab.dtype)
    return cones * cones * cones @ np.linalg.inv(_LMS_FROM_REC709).T.astype(lab.dtype)
