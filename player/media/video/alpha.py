"""Handles a video's alpha channel. As with a still, the picture is shown over black."""

from typing import cast

import av
import numpy as np

from player.core.frame import Array
from player.media.cicp import UNSPECIFIED
from player.media.pixel_formats import planar_format


def alpha_plane(frame: av.VideoFrame, size: tuple[int, int]) -> Array | None:
    """Gives integers over their type's whole range. It gives None if the frame has no alpha."""
    if not any(component.is_alpha for component in frame.format.components):
        return None
    pixels = planar_format(frame.format.name)
    planar = frame.format.is_planar and not frame.format.is_big_endian and "f" not in frame.format.name
    depth = pixels.depth
    if not planar or frame.planes[-1].line_size < 0 or (frame.width, frame.height) != size:
        frame.colorspace, depth = UNSPECIFIED, 16
        frame = frame.reformat(*size, "gbrap16le" if pixels.model == "gbr" else "yuva444p16le")
    plane, kind = frame.planes[-1], np.dtype("u1" if depth == 8 else "<u2")
    alpha: Array = np.ndarray(
        size[::-1], kind, cast(memoryview, plane), strides=(plane.line_size, kind.itemsize)
    )
    return alpha.copy() if depth in (8, 16) else alpha << 16 - depth | alpha >> 2 * depth - 16


def over_black(
    planes: tuple[Array, ...], alpha: Array, zeros: list[int], step: tuple[int, int]
) -> tuple[Array, ...]:
    """`zeros` are the codes of black, and `step` is the chroma's."""
    if alpha.min() == (opaque := np.iinfo(alpha.dtype).max):
        return planes
    opacity = alpha / np.float32(opaque)
    shares = opacity, *[opacity[:: step[1], :: step[0]]] * 2
    return tuple(
        ((plane - np.float32(zero)) * share + np.float32(zero + 0.5)).astype(plane.dtype)
        for plane, zero, share in zip(planes, zeros, shares, strict=True)
    )
