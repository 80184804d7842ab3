"""The inputs of shaders/lib/display.glsl."""

from functools import lru_cache
from typing import Any

import numpy as np

from player.colour.transfer import drago_toe
from player.operators.base import Job, Operator
from player.operators.stages import gains, transfer_of

_SRGB_TOE = (1 / 2.4, 0.0031308, 12.92)
_TERMS = 7


def display_inputs(operator: Operator, job: Job) -> dict[str, Any]:
    before, after = gains(operator, job)
    curve = _curve_inputs(transfer_of(operator, job.settings), job["gamma"])
    return {**curve, "input_gain": before, "output_gain": after}


@lru_cache(8)
def _curve_inputs(transfer: str | None, gamma: float) -> dict[str, Any]:
    toe, scale = (_SRGB_TOE, 1.055) if transfer == "srgb" else (drago_toe(gamma), 1.099)
    # Chebyshev points that include both ends, so that white stays white. The error is under 0.01 codes.
    shares = (1 - np.cos(np.linspace(0, np.pi, _TERMS))) / 2
    roots = np.interp(shares, (0, 1), (min(toe[1] ** 0.25, 0.5), 1))
    terms = np.linalg.solve(np.vander(roots, increasing=True), scale * roots ** (4 * toe[0]) + 1 - scale)
    return {
        **({} if transfer is None else {"ENCODE_POWER" if transfer == "power" else "ENCODE_WITH_TOE": True}),
        "toe": (1 / gamma, 0, 0) if transfer == "power" else toe,
        "shoulder": (scale, 1 - scale),
        "even_terms": tuple(terms[::2].tolist()),
        "odd_terms": tuple(terms[1::2].tolist()),
    }
