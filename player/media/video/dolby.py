"""Dolby Vision whose base layer is no ordinary video (profiles 5 and 10.0).

Such a picture is stored in Dolby's IPT colour space, and each channel is bent by curves that may change
with every frame. FFmpeg parses those curves and matrices, and `showinfo` prints them.
"""

import functools
import re
from dataclasses import replace

import numpy as np

from player.colour.ycbcr import LMS_FROM_BT2020
from player.core.frame import Array, Frame, as_matrix
from player.media.video.colour import to_bt709
from player.media.video.probe import Probe

_FULL_SCALE = 65535
_CHANNEL = re.compile(r"pivots=([^;]*); mapping_idc=([^;]*); poly_order=([^;]*); poly_coef=([^;]*);")
# BT.2100's cone responses have 4 % of each mixed into the others. Dolby's matrices lead to the pure ones.
_BT2020_FROM_CONES = np.linalg.inv(LMS_FROM_BT2020) @ (0.88 * np.eye(3) + 0.04)


class ReshapingError(Exception):
    """A frame's Dolby Vision metadata is absent, or of a kind that is not supported."""


def profile_of(probe: Probe) -> str | None:
    record = re.search(r"DOVI configuration.*? profile: (\d+).*?compatibility id: (\d+)", probe.video.details)
    if record is None:
        return None
    return f"{record[1]}.{record[2]}" if record[1] in ("8", "10") else record[1]


def needs_reshaping(probe: Probe) -> bool:
    return profile_of(probe) in ("5", "10.0", "20") or "signal_color_space=2" in probe.first.text


def _numbers(text: str) -> Array:
    return np.array(re.findall(r"-?\d+(?:\.\d+)?", text), float)


def _field(report: str, name: str, count: int) -> Array:
    match = re.search(rf"\b{name}=([^;]*);", report)
    values = _numbers(match[1] if match else "")
    if len(values) != count:
        raise ReshapingError(
            "the metadata that gives its colours is missing or unreadable; use an HDR10 or HLG version"
        )
    return values


@functools.lru_cache(maxsize=12)
def _curve(
    pivots: str, methods: str, orders: str, coefficients: str, depth: int, fraction_bits: int
) -> Array:
    """The piecewise quadratic as a table from stored codes to 16 bits."""
    edges, terms = _numbers(pivots), _numbers(coefficients) / 2.0**fraction_bits
    if _numbers(methods).any():
        raise ReshapingError("its colours are reshaped across channels (MMR), which is not supported")
    pieces = len(edges) - 1
    if pieces < 1 or len(terms) != 3 * pieces or len(_numbers(orders)) != pieces:
        raise ReshapingError("the metadata that gives its colours is incomplete")
    terms[2::3] *= _numbers(orders) == 2  # for a straight piece, FFmpeg prints what an earlier frame left
    codes = np.clip(np.arange(1 << depth), edges[0], edges[-1])
    constant, linear, square = terms.reshape(-1, 3)[np.searchsorted(edges[1:-1], codes, side="right")].T
    signal = codes / ((1 << depth) - 1)
    return np.rint(np.clip(constant + signal * (linear + signal * square), 0, 1) * _FULL_SCALE).astype(
        np.uint16
    )


def reshape(frame: Frame, report: str, depth: int) -> Frame:
    """The frame as PQ-coded cone responses, by the metadata in its `showinfo` report."""
    fraction_bits = int(_field(report, "coef_log2_denom", 1)[0])
    to_signal = _field(report, "ycc_to_rgb_matrix", 9).reshape(3, 3)
    neutral = _field(report, "ycc_to_rgb_offset", 3)
    to_cones = _field(report, "rgb_to_lms_matrix", 9).reshape(3, 3)
    curves = [_curve(*channel, depth, fraction_bits) for channel in _CHANNEL.findall(report)]
    if len(curves) != 3 or frame.signal is None:
        raise ReshapingError("the metadata that gives its colours is incomplete")
    red, green, blue = (-to_signal @ neutral).tolist()
    return replace(
        frame,
        planes=tuple(
            curve.take(plane, mode="clip") for curve, plane in zip(curves, frame.planes, strict=True)
        ),
        signal=replace(frame.signal, matrix=as_matrix(to_signal / _FULL_SCALE), offset=(red, green, blue)),
        to_light=as_matrix(to_bt709("bt2020") @ _BT2020_FROM_CONES @ to_cones),
    )
