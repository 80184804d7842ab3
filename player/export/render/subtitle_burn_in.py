"""Draws subtitles into a finished picture."""

import numpy as np

from player.colour.display import Display
from player.colour.transfer import srgb_decode, srgb_encode
from player.core.frame import Array
from player.media.subtitles import SubtitleOverlay


def _for_display(colours: Array, display: Display) -> Array:
    """Converts from sRGB codes, with white at the display's reference white."""
    linear = (srgb_decode(colours) @ display.from_rec709.T).clip(0, 1)
    return display.hdr_codes(linear * display.white / display.peak) if display.hdr else srgb_encode(linear)


def burn_in(pixels: Array, overlay: SubtitleOverlay | None, display: Display) -> Array:
    if overlay is None:
        return pixels
    pixels, (height, width) = pixels.copy(), overlay.pixels.shape[:2]
    place = pixels[overlay.y : overlay.y + height, overlay.x : overlay.x + width, :3]
    covered, top = overlay.pixels[..., 3] > 0, np.iinfo(pixels.dtype).max
    colours, opacity = np.split(overlay.pixels[covered] / 255, [3], axis=1)
    codes = top * _for_display(np.minimum(colours / opacity, 1), display)
    place[covered] = np.rint(codes * opacity + place[covered] * (1 - opacity))
    return pixels
