"""Defines planar Y'CbCr as encoders take it: limited range, with chroma beside the left luma sample."""

from functools import cache
from typing import NamedTuple

import numpy as np

from player.colour.display import Display
from player.colour.ycbcr import ycbcr_to_rgb
from player.core.frame import Array, Size


class PlanarFormat(NamedTuple):
    """A picture in it is one flat array: the Y' plane, then Cb, then Cr."""

    depth: int = 8  # A depth of 10 lies in the low bits of 16.
    matrix: str = "bt709"
    chroma_step: tuple[int, int] = (2, 2)  # Each is 1 or 2.

    @classmethod
    def for_display(
        cls, display: Display, depth: int, chroma_step: tuple[int, int] = (2, 2)
    ) -> "PlanarFormat":
        """HDR is always written in BT.2020, which televisions expect."""
        return cls(depth, "bt2020" if display.hdr or display.primaries == "bt2020" else "bt709", chroma_step)

    @property
    def dtype(self) -> str:
        return "uint8" if self.depth == 8 else "uint16"

    @property
    def rgba_depth(self) -> int:
        """An RGBA picture needs so many bits to be converted to this format."""
        return 8 if self.depth == 8 else 16

    @property
    def from_rgb(self) -> Array:
        """This matrix takes R'G'B' between 0 and 1 to codes, before the `offsets`."""
        return _to_8_bit_codes(self.matrix) * 2 ** (self.depth - 8)

    @property
    def offsets(self) -> Array:
        return np.array([16, 128, 128]) * 2 ** (self.depth - 8)

    def chroma_size(self, size: Size) -> Size:
        return -(-size[0] // self.chroma_step[0]), -(-size[1] // self.chroma_step[1])

    def sample_count(self, size: Size) -> int:
        width, height = self.chroma_size(size)
        return size[0] * size[1] + 2 * width * height

    def empty(self, size: Size) -> Array:
        return np.empty(self.sample_count(size), self.dtype)

    def planes(self, picture: Array, size: Size) -> tuple[Array, Array, Array]:
        blue, red = picture[size[0] * size[1] :].reshape(2, *self.chroma_size(size)[::-1])
        return picture[: size[0] * size[1]].reshape(size[::-1]), blue, red

    def padded(self, picture: Array, size: Size, larger: Size) -> Array:
        """Repeats the right and the bottom edge."""
        if size == larger:
            return picture
        sizes = larger, self.chroma_size(larger), self.chroma_size(larger)
        planes = (
            np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
            for plane, (width, height) in zip(self.planes(picture, size), sizes, strict=True)
        )
        return np.concatenate([plane.ravel() for plane in planes])

    def encode(self, rgb: Array) -> Array:
        """Converts H×W×3 codes between 0 and 1. This is the reference for every engine.

        Chroma is filtered by (1 2 1)/4 across and (1 1)/2 down, with the edges held.
        """
        luma, *chroma = np.moveaxis(rgb @ self.from_rgb.T + self.offsets, -1, 0)
        height, width = luma.shape
        pair = np.pad(np.stack(chroma), ((0, 0), (0, height % self.chroma_step[1]), (1, 1)), "edge")
        if self.chroma_step[1] == 2:
            pair = (pair[:, ::2] + pair[:, 1::2]) / 2
        left, centre, right = (pair[..., side : side + width : self.chroma_step[0]] for side in range(3))
        pair = (left + 2 * centre + right) / 4 if self.chroma_step[0] == 2 else centre
        return np.floor(np.concatenate([luma.ravel(), pair.ravel()]) + 0.5).astype(self.dtype)


@cache
def _to_8_bit_codes(matrix: str) -> Array:
    return np.linalg.inv(ycbcr_to_rgb(matrix)) * [[219], [224], [224]]
