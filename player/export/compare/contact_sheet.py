"""Lays labelled pictures out as a contact sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from font_source_sans_pro import SourceSansPro, SourceSansProSemibold
from PIL import Image, ImageDraw, ImageFont

from player.colour.transfer import srgb_decode, srgb_encode
from player.core.errors import UsageError
from player.core.frame import MAX_SIDE, Array, Size

_PAPER, _CARD = (20, 21, 24), (33, 35, 40)
_BRIGHT, DIM = (236, 237, 240), (150, 155, 165)
_USUAL_WIDTH, _LARGEST_TILE, _NARROWEST_CARD = 2000, 720, 190
_SHAPE = 1.4  # The number of columns aims for this ratio of the sheet's width to its height.


@dataclass(frozen=True)
class Tile:
    picture: Image.Image
    name: str
    title: str
    figure: str  # It stands beside the name.
    detail: str  # It stands beside the title.


@dataclass(frozen=True)
class Grid:
    count: int
    columns: int
    tile: Size

    @classmethod
    def fitting(
        cls, count: int, picture: Size, columns: int | None = None, tile: Size | None = None
    ) -> "Grid":
        """Chooses whatever is not given, for a sheet that suits a screen."""
        counts = [min(columns, count)] if columns else range(1, count + 1)
        grids = (cls(count, across, tile or _tile_for(picture, across)) for across in counts)
        grid = min(grids, key=_awkwardness)
        if max(grid.size) > MAX_SIDE:
            sides = "x".join(map(str, grid.size))
            raise UsageError(
                f"the sheet would be {sides}, over {MAX_SIDE} a side; change --size or --columns"
            )
        return grid

    @property
    def unit(self) -> int:
        """Gives the height of a name's letters. Every other length follows it."""
        return round(min(max(self.tile[0] / 21, 14), 36))

    @property
    def card(self) -> Size:
        return max(self.tile[0], _NARROWEST_CARD), self.tile[1] + round(3.2 * self.unit)

    def corner(self, row: int, column: int) -> tuple[int, int]:
        gap = round(0.7 * self.unit)
        return self.unit + column * (self.card[0] + gap), 4 * self.unit + row * (self.card[1] + gap)

    @property
    def size(self) -> Size:
        left, top = self.corner(math.ceil(self.count / self.columns) - 1, self.columns - 1)
        return left + self.card[0] + self.unit, top + self.card[1] + self.unit


def _tile_for(picture: Size, columns: int) -> Size:
    width, height = picture
    scale = min(1, max(_USUAL_WIDTH / columns, _NARROWEST_CARD) / width, _LARGEST_TILE / max(picture))
    return max(1, round(width * scale)), max(1, round(height * scale))


def _awkwardness(grid: Grid) -> float:
    empty = -grid.count % grid.columns / grid.count
    return abs(math.log(grid.size[0] / grid.size[1] / _SHAPE)) + 3 * empty


def thumbnail(codes: Array, size: Size) -> Image.Image:
    """Resizes H×W×3 bytes in linear light, so that fine highlights keep their brightness."""
    if codes.shape[1::-1] == size:
        return Image.fromarray(codes)
    to_linear = srgb_decode(np.arange(256) / 255).astype(np.float32)
    planes = (Image.fromarray(to_linear[codes[..., channel]]) for channel in range(3))
    linear = np.dstack([np.asarray(plane.resize(size, Image.Resampling.HAMMING)) for plane in planes])
    return Image.fromarray(np.rint(255 * srgb_encode(linear.clip(0, 1))).astype(np.uint8))


def draw_sheet(grid: Grid, tiles: Sequence[Tile], heading: str, subheading: str) -> Array:
    sheet = Image.new("RGB", grid.size, _PAPER)
    pen, unit = ImageDraw.Draw(sheet), grid.unit
    room = grid.size[0] - 2 * unit
    for text, face, baseline, colour in (
        (heading, font(1.35 * unit, bold=True), 1.9 * unit, _BRIGHT),
        (subheading, font(0.85 * unit), 3.15 * unit, DIM),
    ):
        pen.text((unit, round(baseline)), _shortened(text, face, room), colour, face, "ls")
    for index, tile in enumerate(tiles):
        sheet.paste(_draw_card(grid, tile), grid.corner(*divmod(index, grid.columns)))
    return np.asarray(sheet)


def _draw_card(grid: Grid, tile: Tile) -> Image.Image:
    card = Image.new("RGB", grid.card, _CARD)
    card.paste(tile.picture, ((card.width - tile.picture.width) // 2, 0))
    pen, unit = ImageDraw.Draw(card), grid.unit
    margin, small = round(0.6 * unit), font(max(0.78 * unit, 12))
    for left, face, right, drop, colour in (
        (tile.name, font(unit, bold=True), tile.figure, 1.35, _BRIGHT),
        (tile.title, small, tile.detail, 2.55, DIM),
    ):
        baseline = grid.tile[1] + round(drop * unit)
        room = card.width - 3 * margin - small.getlength(right)
        pen.text((margin, baseline), _shortened(left, face, room), colour, face, "ls")
        pen.text((card.width - margin, baseline), right, colour, small, "rs")
    return card


@cache
def font(size: float, bold: bool = False) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(SourceSansProSemibold if bold else SourceSansPro, round(size))


def _shortened(text: str, face: ImageFont.FreeTypeFont, room: float) -> str:
    text = " ".join(text.encode(errors="replace").decode().split())  # A file's name may hold anything.
    while len(text) > 1 and face.getlength(text) > room:
        text = text[:-2].rstrip() + "…"
    return text
