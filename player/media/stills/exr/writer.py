"""Writes Rec.709 light as an OpenEXR file."""

import io
from fractions import Fraction

import numpy as np
import OpenEXR

from player.colour.primaries import REC709
from player.core.frame import REFERENCE_WHITE, Array


def encode_exr(
    values: Array, pixel_aspect: float = 1.0, fps: Fraction | None = None, compressed: bool = True
) -> bytes:
    """Encodes a whole file from H×W×3 or H×W×4 half or float values, in which 1.0 is reference white."""
    header = {
        "compression": OpenEXR.ZIP_COMPRESSION if compressed else OpenEXR.NO_COMPRESSION,
        "chromaticities": REC709,
        "whiteLuminance": REFERENCE_WHITE,
        "pixelAspectRatio": float(pixel_aspect),
    }
    if fps is not None:
        header["framesPerSecond"] = fps.limit_denominator(1_000_000)
    # It is written in memory, so that a full disk is Python's to report.
    out = io.BytesIO()
    OpenEXR.File(header, {"RGBA"[: values.shape[2]]: np.ascontiguousarray(values)}).write(out)
    return out.getvalue()
