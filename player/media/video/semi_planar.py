"""Reads NV12, P010 and their kin from hardware decoders: a luma plane, and one of Cb and Cr in turn."""

import re
from functools import cache
from typing import cast

import av
import numpy as np

from player.core.frame import Array
from player.media.pixel_formats import PixelFormat

_EIGHT_BITS = {"nv12": (2, 2), "nv16": (2, 1), "nv24": (1, 1)}
_STEPS = {"0": (2, 2), "2": (2, 1), "4": (1, 1)}


@cache
def holds(name: str, pixels: PixelFormat) -> bool:
    """Says whether FFmpeg's format `name` is the semi-planar form of `pixels`."""
    if pixels.model != "yuv":
        return False
    if not (deep := re.fullmatch(r"p([024])(1[026])le", name)):
        return pixels.depth == 8 and _EIGHT_BITS.get(name) == pixels.step
    # Most decoders have no surface of 12 bits, and use that of 16.
    depths = (12, 16) if deep[2] == "16" else (int(deep[2]),)
    return _STEPS[deep[1]] == pixels.step and pixels.depth in depths


def planes_of(frame: av.VideoFrame, depth: int) -> tuple[Array, ...]:
    """Deep samples lie in the high bits. NumPy moves them sooner than swscale, and without the GIL."""
    kind = np.dtype("u1" if depth == 8 else "<u2")
    luma, chroma = (
        np.ndarray(
            (plane.height, plane.width * channels),
            kind,
            cast(memoryview, plane),
            strides=(plane.line_size, kind.itemsize),
        )
        for plane, channels in zip(frame.planes, (1, 2), strict=True)
    )
    # Narrowing whole pairs is vectorised, and copying every second sample is not.
    pairs, bits = chroma.view(f"<u{2 * kind.itemsize}"), 8 * kind.itemsize
    blue, red = pairs.astype(kind), np.empty(pairs.shape, kind)
    np.right_shift(pairs, 2 * bits - depth, out=red, casting="unsafe")
    if depth == bits:
        return luma, blue, red
    return luma >> bits - depth, np.right_shift(blue, bits - depth, out=blue), red
