"""Computes the waveform, which shows how the luminances in each column of the frame are spread."""

from functools import lru_cache

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Frame
from player.engines.base import Decoding, Picture

ROWS = 120
_COLUMNS = 240  # At least so many are sampled, where the frame has them.
_TRACE = np.array([150, 235, 170, 255])
_FULL = 0.06  # This share of a column at one level gives the brightest trace.


@lru_cache(1)
def waveform_of(frame: Frame, decoding: Decoding, decades: range) -> Picture:
    """Gives a premultiplied picture, made from a grid of samples, with the last of `decades` at the top."""
    levels = luminance(decoding.light_of(frame.decimated(max(frame.size[0] // _COLUMNS, 1))).clip(0))
    height, width = levels.shape
    share = (decades[-1] - np.log10(np.maximum(levels, 1e-30))) / (decades[-1] - decades[0])
    rows = np.clip(share * ROWS, 0, ROWS - 1).astype(np.intp)
    counts = np.bincount((rows * width + np.arange(width)).ravel(), minlength=ROWS * width)
    strength = np.sqrt(np.minimum(counts.reshape(ROWS, width) / (height * _FULL), 1))
    return Picture((strength[..., None] * _TRACE).astype(np.uint8))
