"""Probes a pixel. It reads the decoded frame, so it is exact even at reduced quality."""

import math
from dataclasses import dataclass

import numpy as np

from player.colour.linear_light import luminance
from player.colour.transfer import linearise
from player.core.frame import Box, Frame, Size, Transfer, Vector
from player.engines.base import Decoding
from player.ui.inspector.channel_views import stored_values
from player.ui.presentation.request import Result
from player.ui.session.number_format import amount
from player.ui.session.session import Session
from player.ui.session.viewport import Point

_DARKEST = 1e-3  # The picture of the difference adds the same cd/m².


@dataclass(frozen=True)
class PixelProbe:
    pixel: tuple[int, int]
    rgb: Vector  # cd/m²
    luminance: float
    displayed: tuple[float, ...]  # These are 8-bit codes, or cd/m² on an HDR screen.
    stored: tuple[str, list[float]]  # It holds the channels' names and their values.
    stops: float | None = None  # Source B is so much brighter than source A.

    def rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Pixel {}, {}".format(*self.pixel), f"{amount(self.luminance)} cd/m²"),
            (f"Stored {self.stored[0]}", "  ".join(map(_stored, self.stored[1]))),
            ("Scene RGB", "   ".join(map(amount, self.rgb))),
            ("Displayed", "   ".join(map(amount, self.displayed))),
        ]
        return rows if self.stops is None else [*rows, ("B over A", f"{self.stops:+.2f} stops")]


def _stored(value: float) -> str:
    return f"{value:.0f}" if 1000 <= abs(value) < 1e6 else f"{value:.4g}"


def probe_at(session: Session, point: Point) -> PixelProbe | None:
    """Reads a device pixel of the window, if the picture is there."""
    if (result := session.result) is None:
        return None
    whole = session.viewport.to_picture((point[0] + 0.5, point[1] + 0.5))
    places = [_place_in(result, side, whole) for side in range(len(result.frames))]
    side = int(session.is_on_side_b(point))
    if side >= len(places) or (place := places[side]) is None:
        return None
    display, decoding = result.request.display, result.decodings[side]
    lights = [
        light_at(frame, *_pixel(at, frame.size), decoding) if at else None
        for frame, at in zip(result.frames, places, strict=True)
    ]
    levels = [light[1] + _DARKEST for light in lights if light]
    stops = math.log2(levels[1] / levels[0]) if result.request.against and len(levels) == 2 else None
    picture, mapped_at = result.pictures[side], _pixel(place, result.sizes[side])
    if picture.region is not None and not picture.region.contains(Box(*mapped_at, 1, 1)):
        return None
    signal = picture.pixel(*mapped_at)[:3] / (2**result.depth - 1)
    displayed = linearise(signal, Transfer.PQ) if display.hdr else np.rint(signal * 255)
    pixel, light = _pixel(place, result.frames[side].size), lights[side]
    assert light is not None
    return PixelProbe(
        pixel, *light, tuple(displayed.tolist()), stored_values(result.frames[side], *pixel), stops
    )


def _place_in(result: Result, side: int, place: Point) -> Point | None:
    across, down = ((at - 0.5) / share + 0.5 for at, share in zip(place, result.share(side), strict=True))
    return (across, down) if 0 <= across < 1 and 0 <= down < 1 else None


def _pixel(place: Point, size: Size) -> tuple[int, int]:
    return int(place[0] * size[0]), int(place[1] * size[1])


def light_at(frame: Frame, x: int, y: int, decoding: Decoding) -> tuple[Vector, float]:
    """Gives RGB and luminance in cd/m²."""
    light = decoding.light_of(frame.cropped(Box(x, y, 1, 1)))[0, 0].clip(0)
    red, green, blue = map(float, light)
    return (red, green, blue), float(luminance(light))
