"""Defines a frame as it was stored, with the recipe that turns it into light, and the facts about its
clip."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Size = tuple[int, int]  # width, height
Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]  # Each vector is a row.

REFERENCE_WHITE = 203.0  # ITU-R BT.2408 puts diffuse white at so many cd/m².
MAX_SIDE = 16384


def as_matrix(values: ArrayLike) -> Matrix:
    first, second, third = ((float(a), float(b), float(c)) for a, b, c in np.asarray(values))
    return first, second, third


def scaling(factor: float) -> Matrix:
    return (float(factor), 0.0, 0.0), (0.0, float(factor), 0.0), (0.0, 0.0, float(factor))


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def size(self) -> Size:
        return self.width, self.height

    def within(self, other: "Box") -> "Box":
        """Counts this box from the other's corner."""
        return self._replace(left=self.left - other.left, top=self.top - other.top)

    def contains(self, other: "Box") -> bool:
        left, top, width, height = other.within(self)
        return 0 <= left <= self.width - width and 0 <= top <= self.height - height

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Layout(Enum):
    RGBE = "rgbe"  # It has one H×W×4 plane of bytes.
    FLOAT = "float"  # It has three H×W planes, all float16 or all float32. Grey repeats one plane.
    VIDEO = "video"  # It has three planes, all uint8 or all uint16 (low bits). Two may be subsampled.


class Transfer(Enum):
    """Says how a video signal encodes light. PQ and HLG decode to cd/m², the others to 0–1."""

    PQ = "pq"
    HLG = "hlg"
    SDR = "sdr"  # The sRGB curve undoes it, so `clip` shows the very codes that any player shows.
    LINEAR = "linear"


@dataclass(frozen=True)
class Signal:
    """R'G'B' = clamp(matrix · codes + offset, 0, 1). Bit depth and range are folded into both."""

    matrix: Matrix
    offset: Vector
    transfer: Transfer
    chroma_step: tuple[int, int] = (1, 1)  # A chroma sample spans so many luma samples, across and down.
    chroma_origin: tuple[float, float] = (0.0, 0.0)  # Chroma sample (0, 0) lies at this luma column and row.
    cones: bool = False  # It gives L'M'S', as ICtCp does, in place of R'G'B'.

    @cached_property
    def black_and_span(self) -> tuple[tuple[int, ...], float]:
        """Gives each plane's code for black, and the number of luma codes from there to white."""
        black, white = (np.linalg.pinv(self.matrix) @ (level - np.array(self.offset)) for level in (0, 1))
        return tuple(max(round(code), 0) for code in black), float(white[0] - black[0])


@dataclass(frozen=True, eq=False)
class Frame:
    """Holds upright pixels, top row first, in planes of native byte order that nobody changes.

    Each row is contiguous. Video planes are a decoder's own memory, so their rows may be padded.
    """

    layout: Layout
    planes: tuple[Array, ...]
    to_light: Matrix  # It takes linear stored values to Rec.709 in cd/m².
    signal: Signal | None = None  # Only Layout.VIDEO has one.
    alpha: Array | None = None  # It is H×W: floats from 0 to 1, or integers over their whole range.
    straight_alpha: bool = False  # The colours have not been multiplied by it.
    # With a gain map, this gives the author's own version for a display whose peak is so many times its
    # white.
    version_for: "Callable[[float], Frame] | None" = None

    def __post_init__(self) -> None:
        """Kernels and texture uploads check no bounds, so planes that disagree must never reach them."""
        shapes = [plane.shape for plane in self.planes]
        if self.layout is Layout.RGBE:
            valid = len(shapes) == 1 and shapes[0][2:] == (4,) and self.planes[0].dtype == np.uint8
        else:
            full_size = shapes[1:] if self.layout is Layout.VIDEO else shapes
            valid = [len(shape) for shape in shapes] == [2, 2, 2] and len(set(full_size)) == 1
            valid &= len({plane.dtype for plane in self.planes}) == 1
        if not valid or (self.signal is not None) != (self.layout is Layout.VIDEO):
            found = ", ".join(f"{plane.dtype}{plane.shape}" for plane in self.planes)
            raise ValueError(f"not the planes and signal of a {self.layout.value} frame: {found}")

    @property
    def regular_chroma(self) -> bool:
        """Kernels need chroma that is subsampled from exactly this picture. A cropped frame's may not be."""
        if self.signal is None:
            return True
        steps, origins = self.signal.chroma_step, self.signal.chroma_origin
        return all(
            step in (1, 2, 4) and abs(origin) < step and count == -(-side // step)
            for step, origin, side, count in zip(
                steps, origins, self.size, self.planes[1].shape[::-1], strict=True
            )
        )

    @classmethod
    def from_rgb(cls, rgb: Array, to_light: Matrix) -> "Frame":
        """Takes H×W×3 or grey H×W linear values. Half floats stay half."""
        kind = np.float16 if rgb.dtype.kind == "f" and rgb.dtype.itemsize == 2 else np.float32
        planes: tuple[Array, ...]
        with np.errstate(over="ignore"):
            if rgb.ndim == 2:
                planes = (np.array(rgb, kind, order="C"),) * 3
            else:
                planes = tuple(np.array(rgb[..., channel], kind, order="C") for channel in range(3))
        return cls(Layout.FLOAT, planes, to_light)

    @property
    def size(self) -> Size:
        height, width = self.planes[0].shape[:2]
        return width, height

    @property
    def same_primaries(self) -> bool:
        """If `to_light` only scales, every pixel is spared the matrix."""
        return self.to_light == scaling(self.to_light[0][0])

    @property
    def nbytes(self) -> int:
        held = (*self.planes, self.alpha)
        own = sum({id(plane): plane.nbytes for plane in held if plane is not None}.values())
        return own * (2 if self.version_for else 1)  # Its other versions take about as much again.

    @property
    def nan_pixels(self) -> int:
        if self.layout is not Layout.FLOAT:
            return 0
        red, green, blue = map(np.isnan, self.planes)
        return int(np.count_nonzero(red | green | blue))

    def cropped(self, box: Box, margin: int = 2) -> "Frame":
        """Views that part, without alpha. It keeps `margin` more chroma samples, to interpolate from."""
        if self.signal is None:
            return Frame(self.layout, tuple(plane[box.slices] for plane in self.planes), self.to_light)
        spans, origins = [], []
        for axis, (step, origin) in enumerate(
            zip(self.signal.chroma_step, self.signal.chroma_origin, strict=True)
        ):
            start, shift = box[axis], int(origin / step)
            first = min(max(start // step - shift - margin, 0), self.planes[1].shape[1 - axis] - 1)
            spans.append(slice(first, max(-(-(start + box.size[axis]) // step) - shift + margin, first + 1)))
            origins.append(origin + first * step - start)
        planes = self.planes[0][box.slices], *(plane[spans[1], spans[0]] for plane in self.planes[1:])
        signal = replace(self.signal, chroma_origin=(origins[0], origins[1]))
        return Frame(self.layout, planes, self.to_light, signal)

    def decimated(self, step: int) -> "Frame":
        """Keeps every `step`-th pixel of every `step`-th row, and no alpha, as a cheap draft."""
        if (whole := self.version_for) is not None:
            draft = replace(self, version_for=None).decimated(step)
            return replace(draft, version_for=cache(lambda headroom: whole(headroom).decimated(step)))
        if self.layout is Layout.RGBE:
            words = np.ascontiguousarray(self.planes[0].view(np.uint32)[::step, ::step])
            return Frame(self.layout, (words.view(np.uint8),), self.to_light)
        planes = tuple(np.ascontiguousarray(plane[::step, ::step]) for plane in self.planes)
        if self.signal is None:
            return Frame(self.layout, planes, self.to_light)
        column, row = self.signal.chroma_origin
        signal = replace(self.signal, chroma_origin=(column / step, row / step))
        return Frame(self.layout, planes, self.to_light, signal)


@dataclass(frozen=True)
class ClipInfo:
    """Holds what is known of a source before any frame is decoded."""

    name: str
    width: int  # These count stored pixels, upright.
    height: int
    frames: int = 1  # Missing ones between the first and the last count too.
    first_frame: int = 0
    fps: Fraction = Fraction(24)  # Where the rate varies, this is its mean.
    pixel_aspect: float = 1.0  # This is a pixel's width over its height.
    # The video that this is, or was made from, has it. Scene light has none.
    transfer: Transfer | None = None
    peak: float | None = None  # This is a credible MaxCLL, or else a credible mastering peak, in cd/m².
    linear_grade: bool = False  # It was finished for an HDR display, though not coded as PQ or HLG.
    gain_map: bool = False  # Its frames have `version_for`.
    colourspace: str | None = None  # Its frames have been converted from this OpenColorIO space.
    bt1886: bool = False  # It is SDR video that was made for a television, and is not tagged as sRGB.

    @property
    def graded(self) -> bool:
        """Someone chose how this HDR picture looks. Otherwise it is scene light, or SDR."""
        return self.linear_grade or self.transfer in (Transfer.PQ, Transfer.HLG)

    @property
    def last_frame(self) -> int:
        return self.first_frame + self.frames - 1

    @property
    def numbers(self) -> range:
        return range(self.first_frame, self.first_frame + self.frames)

    @property
    def display_size(self) -> Size:
        """Pixels are made square by stretching, never by shrinking, so no detail is lost."""
        if self.pixel_aspect >= 1:
            return round(self.width * self.pixel_aspect), self.height
        return self.width, round(self.height / self.pixel_aspect)
