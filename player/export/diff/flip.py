"""Scores two frames with NVIDIA's HDR-FLIP (Andersson et al. 2021), from the `flip` extra."""

from types import ModuleType

import numpy as np

from player.colour.linear_light import unclipped_light
from player.core.errors import HdrplayError
from player.core.frame import REFERENCE_WHITE, Array, Frame

# FLIP takes its exposures from the reference's median and maximum, so both must be finite and above 0.
_DARKEST, _BRIGHTEST = 1e-6, 1e6


def flip_library() -> ModuleType:
    try:
        import flip_evaluator
    except ImportError as error:
        raise HdrplayError('HDR-FLIP needs an extra: pip install ".[flip]" in a checkout') from error
    return flip_evaluator


def flip_map(a: Frame, b: Frame) -> Array:
    """Gives each pixel's visible error, from 0 to 1."""
    pair = (
        np.ascontiguousarray((unclipped_light(each) / REFERENCE_WHITE).clip(_DARKEST, _BRIGHTEST), np.float32)
        for each in (a, b)
    )
    errors, _, _ = flip_library().evaluate(*pair, "HDR", applyMagma=False, computeMeanError=False)
    return np.array(errors).reshape(a.size[::-1])
