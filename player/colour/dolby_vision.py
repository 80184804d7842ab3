"""Decodes Dolby Vision whose base layer is no ordinary video (profiles 5 and 10.0).

Such a picture is stored in Dolby's IPT colour space, and each channel is bent by curves that may change
with every frame. FFmpeg parses those curves and matrices into the structures of libavutil/dovi_meta.h.
"""

import functools
import struct
from dataclasses import replace

import numpy as np

from player.colour import primaries
from player.colour.ycbcr import LMS_FROM_BT2020
from player.core.frame import Array, Frame, as_matrix

_FULL_SCALE = 65535
_CURVE = np.dtype(
    [
        ("count", "u1"),
        ("pivots", "u2", 9),
        ("methods", "i4", 8),
        ("orders", "u1", 8),
        ("terms", "i8", (8, 3)),
        ("across_channels", "i8", 177),
    ],
    align=True,
)
# These are offsets within their structures.
_FRACTION_BITS_AT, _CURVES_AT, _MATRICES_AT, _COLOUR_SPACE_AT = 8, 8, 4, 185
_IPT = 2
# BT.2100's cone responses have 4 % of each mixed into the others. Dolby's matrices lead to the pure ones.
_BT2020_FROM_CONES = np.linalg.inv(LMS_FROM_BT2020) @ (0.88 * np.eye(3) + 0.04)


class ReshapingError(Exception):
    """A frame's Dolby Vision metadata is absent, or of a kind that is not supported."""


def profile_name(record: tuple[int, int] | None) -> str | None:
    if record is None:
        return None
    return f"{record[0]}.{record[1]}" if record[0] in (8, 10) else str(record[0])


def needs_reshaping(record: tuple[int, int] | None, metadata: bytes | None) -> bool:
    in_ipt = bool(metadata and metadata[struct.unpack_from("3N", metadata)[2] + _COLOUR_SPACE_AT] == _IPT)
    return in_ipt or profile_name(record) in ("5", "10.0", "20")


@functools.lru_cache(maxsize=12)
def _table(stored: bytes, depth: int, fraction_bits: int) -> Array:
    """Gives the piecewise quadratic, from stored codes to 16 bits."""
    curve = np.frombuffer(stored, _CURVE)[0]
    pieces = int(curve["count"]) - 1
    if not 1 <= pieces <= 8:
        raise ReshapingError("the metadata that gives its colours is incomplete")
    if curve["methods"][:pieces].any():
        raise ReshapingError("its colours are reshaped across channels (MMR), which is not supported")
    edges, terms = curve["pivots"][: pieces + 1], curve["terms"] / 2.0**fraction_bits
    terms[:, 2] *= curve["orders"] == 2  # A straight piece keeps what an earlier frame left.
    codes = np.clip(np.arange(1 << depth), edges[0], edges[-1])
    constant, linear, square = terms[np.searchsorted(edges[1:-1], codes, side="right")].T
    signal = codes / ((1 << depth) - 1)
    reshaped = np.clip(constant + signal * (linear + signal * square), 0, 1)
    return np.rint(reshaped * _FULL_SCALE).astype(np.uint16)


def _looked_up(table: Array, plane: Array) -> Array:
    """Looks up a few rows at a time, since NumPy first widens every index to eight bytes."""
    result = np.empty(plane.shape, table.dtype)
    for top in range(0, len(plane), 16):
        table.take(plane[top : top + 16], mode="clip", out=result[top : top + 16])
    return result


def reshape(frame: Frame, metadata: bytes | None, depth: int) -> Frame:
    """Gives the frame as PQ-coded cone responses."""
    if not metadata or frame.signal is None:
        raise ReshapingError(
            "the metadata that gives its colours is missing or unreadable; use an HDR10 or HLG version"
        )
    header, mapping, colour = struct.unpack_from("3N", metadata)
    ratios = np.frombuffer(metadata, "i4", 42, colour + _MATRICES_AT)
    to_signal, neutral, to_cones = np.split(ratios[::2] / np.maximum(ratios[1::2], 1), [9, 12])
    to_signal, to_cones = to_signal.reshape(3, 3), to_cones.reshape(3, 3)
    starts = (mapping + _CURVES_AT + channel * _CURVE.itemsize for channel in range(3))
    bits = metadata[header + _FRACTION_BITS_AT]
    tables = [_table(metadata[start : start + _CURVE.itemsize], depth, bits) for start in starts]
    red, green, blue = (-to_signal @ neutral).tolist()
    return replace(
        frame,
        planes=tuple(map(_looked_up, tables, frame.planes)),
        signal=replace(frame.signal, matrix=as_matrix(to_signal / _FULL_SCALE), offset=(red, green, blue)),
        to_light=as_matrix(primaries.to_rec709(primaries.NAMED["bt2020"]) @ _BT2020_FROM_CONES @ to_cones),
    )
