"""Defines the render target: all that a caller says about a picture besides its frame and its settings."""

from dataclasses import dataclass

from player.colour.display import STANDARD, Display
from player.colour.planar import PlanarFormat
from player.core.frame import Box, Size


@dataclass(frozen=True)
class RenderTarget:
    """Vary it with `dataclasses.replace`. The renderer reuses whatever the change leaves valid."""

    size: Size | None = None  # None is the source's own size, in square pixels.
    display: Display = STANDARD
    pixel_format: int | PlanarFormat = 8  # A number is the bits of an RGBA channel: 8, 16, or 32 for floats.
    region: Box | None = None  # Only this part of RGBA need be mapped. It starts on a whole chroma sample.
    sharp_chroma: bool = False  # Chroma may be upsampled with a cubic, because the picture will be enlarged.
    preview: bool = False  # The picture is soon replaced, so it may trade accuracy for speed.


FULL_SIZE = RenderTarget()
