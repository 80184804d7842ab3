"""Models the thresholds and acuity of the eye, after Ferwerda et al. (1996) and Ward Larson et al. (1997)."""

import numpy as np
from numpy.typing import ArrayLike

from player.core.frame import Array

ROD_WEIGHTS = np.array([0.062, 0.608, 0.330])
# This takes Rec.709 to the cone space of IPT (Ebner and Fairchild 1998). Rows sum to 1, so grey stays grey.
TO_CONES = np.array([[0.31390, 0.63949, 0.04661], [0.15165, 0.74830, 0.10005], [0.01772, 0.10946, 0.87282]])
FROM_CONES = np.linalg.inv(TO_CONES)


def cone_threshold(adaptation: ArrayLike) -> Array:
    """Gives the least visible step, in cd/m²."""
    decades = np.log10(adaptation)
    curved = np.maximum(0.249 * decades + 0.65, 0) ** 2.7 - 0.72
    return 10 ** np.where(decades <= -2.6, -0.72, np.where(decades < 1.9, curved, decades - 1.255))


def rod_threshold(adaptation: ArrayLike) -> Array:
    decades = np.log10(adaptation)
    curved = np.maximum(0.405 * decades + 1.6, 0) ** 2.18 - 2.86
    return 10 ** np.where(decades <= -3.94, -2.86, np.where(decades < -1.44, curved, decades - 0.395))


def threshold(adaptation: ArrayLike) -> Array:
    """Gives the threshold of whichever receptors are the more sensitive."""
    return np.where(np.log10(adaptation) < -0.0184, rod_threshold(adaptation), cone_threshold(adaptation))


def acuity(adaptation: ArrayLike) -> Array:
    """Gives the finest resolvable frequency, in cycles per degree."""
    return 17.25 * np.arctan(1.4 * np.log10(np.maximum(adaptation, 1e-4)) + 0.35) + 25.72
