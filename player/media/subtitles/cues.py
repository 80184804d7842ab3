"""Holds subtitle cues, text or bitmap, and the RGBA overlays that they are drawn to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from player.core.frame import Array, Size

_ANIMATED = re.compile(r"\\\s*(?:(?:fade?|move|t)\s*\(|(?:k[fo]?|K)\s*\d)")


class BadCue(ValueError):
    """One cue cannot be read. The others may still be."""


@dataclass(frozen=True)
class Text:
    """Holds an event of an ASS script, which every text format is turned into."""

    words: str
    style: str = "Default"
    layer: str = "0"
    margins: str = "0,0,0"
    effect: str = ""  # It scrolls the words across the picture, or up or down.

    @cached_property
    def animated(self) -> bool:
        return bool(self.effect or _ANIMATED.search(self.words))


@dataclass(frozen=True, eq=False)
class Bitmap:
    x: int
    y: int
    indices: Array  # H×W
    palette: Array  # It is 256×4: R'G'B' and opacity, from 0 to 1.
    canvas: Size  # x and y refer to this.
    forced: bool = False


@dataclass(frozen=True)
class Cue:
    start: float  # It counts seconds from the clip's first frame.
    end: float
    content: Text | Bitmap

    @property
    def animated(self) -> bool:
        return isinstance(self.content, Text) and self.content.animated


class OverlayParams(NamedTuple):
    cues: tuple[Cue, ...]
    size: Size
    scale: float
    milliseconds: int | None = None  # This is the frame's time, if any of the cues is animated.


@dataclass(frozen=True, eq=False)
class SubtitleOverlay:
    x: int  # This places its top left corner within the picture.
    y: int
    pixels: Array  # These are H×W×4 uint8 sRGB codes, multiplied by the opacity.


def merged(overlays: Sequence[SubtitleOverlay]) -> SubtitleOverlay | None:
    """Lays each overlay over those before it."""
    if len(overlays) < 2:
        return next(iter(overlays), None)
    left, top = min(each.x for each in overlays), min(each.y for each in overlays)
    right = max(each.x + each.pixels.shape[1] for each in overlays)
    bottom = max(each.y + each.pixels.shape[0] for each in overlays)
    pixels = np.zeros((bottom - top, right - left, 4), np.uint8)
    for each in overlays:
        place = pixels[each.y - top :, each.x - left :][: each.pixels.shape[0], : each.pixels.shape[1]]
        place[:] = np.minimum(each.pixels + np.rint(place * (1 - each.pixels[..., 3:] / 255)), 255)
    return SubtitleOverlay(left, top, pixels)


def bounds(marked: Array) -> tuple[slice, slice] | None:
    """Gives the rows and columns of the smallest box around all that is true."""
    rows = np.flatnonzero(marked.any(axis=1))
    if not len(rows):
        return None
    columns = np.flatnonzero(marked[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
