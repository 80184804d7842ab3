"""Checks the arrays, types and sizes that a program hands to the Python API."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from player.core.errors import UsageError
from player.core.frame import MAX_SIDE, REFERENCE_WHITE, Frame, Size, scaling

_DEPTHS = {"uint8": 8, "uint16": 16, "float32": 32}


def depth_of(dtype: DTypeLike) -> int:
    try:
        return _DEPTHS[np.dtype(dtype).name]
    except (KeyError, TypeError):
        raise UsageError(f"dtype cannot be {dtype!r}: it takes {', '.join(_DEPTHS)}") from None


def checked_size(size: object) -> Size | None:
    match size:
        case None:
            return None
        case (Integral() as width, Integral() as height) if all(
            1 <= int(n) <= MAX_SIDE for n in (width, height)
        ):
            return int(width), int(height)
    raise UsageError(f"size cannot be {size!r}: it takes (width, height), each from 1 to {MAX_SIDE}")


def frame_of(rgb: ArrayLike) -> Frame:
    return Frame.from_rgb(checked_light(rgb), scaling(REFERENCE_WHITE))


def checked_light(rgb: ArrayLike) -> NDArray[Any]:
    try:
        light = np.asarray(rgb)
    except (ValueError, TypeError) as error:
        raise UsageError(f"rgb is not an array of numbers: {error}") from error
    if light.dtype.kind != "f":
        remedy = (
            "; integers are usually display codes, so convert them first" if light.dtype.kind in "iu" else ""
        )
        raise UsageError(f"rgb must hold linear light as floats, not {light.dtype}{remedy}")
    if light.ndim == 3 and light.shape[2] == 1:
        light = light[..., 0]
    if light.ndim != 2 and (light.ndim != 3 or light.shape[2] not in (3, 4)):
        remedy = "; move the channels last" if light.ndim == 3 and light.shape[0] in (1, 3, 4) else ""
        raise UsageError(f"rgb must have the shape (H, W, 3), (H, W, 4) or (H, W), not {light.shape}{remedy}")
    if not all(1 <= side <= MAX_SIDE for side in light.shape[:2]):
        raise UsageError(f"rgb has the shape {light.shape}; each side must be from 1 to {MAX_SIDE} pixels")
    return light
