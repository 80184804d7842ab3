"""Converts a decoded still's code values to a `Frame`, by their colour encoding."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from player.colour import primaries
from player.colour.linear_light import hlg_weights
from player.colour.primaries import Chromaticities
from player.colour.transfer import HLG_PEAK, hlg_gain, linearise
from player.core.frame import REFERENCE_WHITE, Array, Frame, Layout, Signal, Size, Transfer, as_matrix
from player.media import cicp

CURVE_STEPS = 16 * 255 + 1  # Every 8-bit code falls on a step.

_BAND_PIXELS = 1 << 17  # So many pixels are worked on at a time, so that they stay in the processor's cache.
_THREADS = 4


@dataclass(frozen=True, eq=False)
class ColourEncoding:
    """A field is None where the file does not say."""

    transfer: Transfer | None = None
    primaries: Chromaticities | None = None
    matrix: str = "rgb"
    range: str = "full"
    curves: Array | None = None  # These are 3×`CURVE_STEPS`, for SDR with another curve than sRGB's.
    tables: bytes | None = None  # Only a colour engine can apply this ICC profile.
    white: float = REFERENCE_WHITE  # A linear 1.0 stands for so many cd/m².

    @property
    def is_hdr(self) -> bool:
        return self.transfer not in (None, Transfer.SDR)

    @property
    def to_rec709(self) -> Array:
        return cicp.to_rec709(self.primaries or primaries.REC709, self.matrix)


def from_tags(tags: cicp.Tags) -> ColourEncoding:
    transfer = cicp.TRANSFERS.get(tags.transfer)
    gamut = primaries.NAMED.get(cicp.PRIMARIES.get(tags.primaries, ""))
    return ColourEncoding(Transfer(transfer) if transfer else None, gamut, range=tags.range or "full")


def power_curves(gamma: float) -> Array:
    return np.tile(np.linspace(0, 1, CURVE_STEPS) ** gamma, (3, 1))


def apply_orientation(plane: Array, orientation: int) -> Array:
    """Takes Exif's numbers. It works on any array whose first axes are rows and columns."""
    plane = plane.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else plane
    return plane[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def oriented_size(size: Size, orientation: int) -> Size:
    return (size[1], size[0]) if orientation in (5, 6, 7, 8) else size


def packed(plane: Array) -> Array:
    """Makes the plane contiguous. A rotated one is copied by blocks, which is several times faster."""
    if abs(plane.strides[1]) <= abs(plane.strides[0]):
        return np.ascontiguousarray(plane)
    result = np.empty(plane.shape, plane.dtype)
    for left in range(0, plane.shape[1], 128):
        result[:, left : left + 128] = plane[:, left : left + 128]
    return result


def in_bands(size: Size, light_of: Callable[[slice], Array]) -> tuple[Array, ...]:
    """Gives three half-float planes, from a function that gives some of their rows."""
    planes, step = np.empty((3, size[1], size[0]), np.float16), max(_BAND_PIXELS // size[0], 1)

    def fill(top: int) -> None:
        rows = slice(top, min(top + step, size[1]))
        with np.errstate(all="ignore"):
            planes[:, rows] = light_of(rows)

    with ThreadPoolExecutor(_THREADS, thread_name_prefix="hdrplay-still") as pool:
        list(pool.map(fill, range(0, size[1], step)))
    return tuple(planes)


@dataclass(frozen=True, eq=False)
class CodedImage:
    """Holds three planes of one size: unsigned integers of `depth` bits, or floats."""

    planes: tuple[Array, ...]
    depth: int
    coding: ColourEncoding
    alpha: Array | None = None  # It has floats from 0 to 1, or integers over their whole range.
    premultiplied: bool = False

    @classmethod
    def of(
        cls, pixels: Array, coding: ColourEncoding, depth: int | None = None, has_alpha: bool = True
    ) -> "CodedImage":
        """Takes H×W or H×W×channels: grey or RGB, and perhaps alpha."""
        channels = [np.atleast_3d(pixels)[..., place] for place in range(np.atleast_3d(pixels).shape[2])]
        colours, depth = 3 if len(channels) > 2 else 1, depth or 8 * pixels.itemsize
        alpha = channels[colours] if has_alpha and len(channels) > colours else None
        if alpha is not None and alpha.dtype.kind != "f" and depth != 8 * alpha.itemsize:
            alpha = alpha / np.float32((1 << depth) - 1)
        return cls(tuple(channels[:colours] * (3 // colours)), depth, coding, alpha)

    @property
    def size(self) -> Size:
        return self.planes[0].shape[1], self.planes[0].shape[0]

    def changed(self, change: Callable[[Array], Array]) -> "CodedImage":
        done = {id(plane): change(plane) for plane in {id(plane): plane for plane in self.planes}.values()}
        alpha = None if self.alpha is None else change(self.alpha)
        return replace(self, planes=tuple(done[id(plane)] for plane in self.planes), alpha=alpha)

    def prepared(self) -> "CodedImage":
        """Gives the planes as the engines take them, with what is transparent shown over black."""
        codes = self
        if self.planes[0].dtype.kind == "f" and self.coding.transfer is not Transfer.LINEAR:
            planes = tuple(
                np.rint(np.nan_to_num(p.astype("f4")).clip(0, 1) * 65535).astype("u2") for p in self.planes
            )
            codes = replace(self, planes=planes, depth=16)
        elif self.depth < 8:
            top = (1 << self.depth) - 1
            codes = replace(
                self, planes=tuple((p * (255 / top) + 0.5).astype("u1") for p in self.planes), depth=8
            )
        if (alpha := codes.alpha) is not None and not codes.premultiplied:
            whole = 1 if alpha.dtype.kind == "f" else np.iinfo(alpha.dtype).max
            if alpha.min() < whole:
                codes = replace(codes, planes=codes._premultiplied(alpha / np.float32(whole)))
        return codes.changed(packed)

    def _premultiplied(self, opacity: Array) -> tuple[Array, ...]:
        if self.planes[0].dtype.kind == "f":
            return tuple((plane * opacity).astype(plane.dtype) for plane in self.planes)
        zeros = np.array(cicp.zero_codes(self.coding.matrix, self.coding.range, self.depth), np.float32)
        pairs = zip(self.planes, zeros, strict=True)
        return tuple(((plane - zero) * opacity + (zero + 0.5)).astype(plane.dtype) for plane, zero in pairs)

    @cached_property
    def signal(self) -> Signal:
        coding = self.coding
        return cicp.signal_of(coding.matrix, coding.range, self.depth, coding.transfer or Transfer.SDR)

    def signal_rows(self, rows: slice) -> Array:
        """Gives 3×rows×W of R'G'B', from 0 to 1."""
        codes = np.array([plane[rows] for plane in self.planes], np.float32)
        values = np.tensordot(np.array(self.signal.matrix, np.float32), codes, 1)
        values += np.array(self.signal.offset, np.float32)[:, None, None]
        return values.clip(0, 1, out=values)

    @cached_property
    def _light_tables(self) -> Array:
        direct = (self.coding.matrix, self.coding.range) == ("rgb", "full")
        signals = np.linspace(0, 1, 1 << (self.depth if direct else 16))
        if (curves := self.coding.curves) is None:
            tables = [linearise(signals, self.signal.transfer)] * 3
        else:
            tables = [np.interp(signals, np.linspace(0, 1, CURVE_STEPS), curve) for curve in curves]
        return np.array(tables, np.float32) / np.float32(
            REFERENCE_WHITE if self.signal.transfer is Transfer.PQ else 1
        )

    def linear_rows(self, rows: slice) -> Array:
        """Gives 3×rows×W of light in the picture's own primaries, with white at 1."""
        if self.planes[0].dtype.kind == "f":
            return np.array([plane[rows] for plane in self.planes], np.float32)
        if (self.coding.matrix, self.coding.range) == ("rgb", "full"):
            places = [plane[rows] for plane in self.planes]
        else:
            places = list((self.signal_rows(rows) * 65535 + 0.5).astype(np.uint16))
        light = np.empty((3, *places[0].shape), np.float32)
        for table, place, channel in zip(self._light_tables, places, light, strict=True):
            table.take(place, mode="clip", out=channel)
        if self.signal.transfer is Transfer.HLG:
            light *= hlg_gain(np.tensordot(hlg_weights(self.signal), light, 1), HLG_PEAK) / REFERENCE_WHITE
        return light

    def frame(self) -> Frame:
        coding = self.coding
        absolute = coding.transfer in (Transfer.PQ, Transfer.HLG)
        to_light = as_matrix(coding.to_rec709 * (1 if absolute else coding.white))
        if self.planes[0].dtype.kind == "f":
            return Frame(Layout.FLOAT, self.planes, to_light)
        if coding.curves is not None:
            return Frame(Layout.FLOAT, in_bands(self.size, self.linear_rows), to_light)
        return Frame(Layout.VIDEO, self.planes, to_light, self.signal)
