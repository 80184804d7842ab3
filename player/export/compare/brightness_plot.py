"""Plots a picture's brightness over time, under its tile in the contact sheet."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from player.export.compare.contact_sheet import DIM, font

_BACKGROUND, _GRID, _OTHERS, _OWN = (26, 27, 31), (48, 50, 56), (72, 75, 84), (255, 179, 71)
_SCALE = 3  # Pillow does not smooth lines, so they are drawn larger and then reduced.


def plot_height(width: int) -> int:
    return max(round(0.36 * width), 70)


def with_plot(
    picture: Image.Image, own: Sequence[float], others: Sequence[Sequence[float]], numbers: range
) -> Image.Image:
    """Every plot has the same scale, from code 0 to 255, and shows the other operators in grey."""
    width, height = picture.width * _SCALE, plot_height(picture.width) * _SCALE
    plot = Image.new("RGB", (width, height), _BACKGROUND)
    pen, letters = ImageDraw.Draw(plot), font(11 * _SCALE)
    left, right, top, bottom = 27 * _SCALE, width - 8 * _SCALE, 9 * _SCALE, height - 18 * _SCALE
    for code in (0, 128, 255):
        y = bottom + (top - bottom) * code / 255
        pen.line([(left, y), (right, y)], _GRID, _SCALE)
        pen.text((left - 4 * _SCALE, y), str(code), DIM, letters, "rm")
    for x, words, anchor in ((left, f"frame {numbers[0]}", "ls"), (right, str(numbers[-1]), "rs")):
        pen.text((x, height - 4 * _SCALE), words, DIM, letters, anchor)
    for codes, colour, thickness in (*((each, _OTHERS, 1) for each in others), (own, _OWN, 2)):
        points = np.column_stack(
            [np.linspace(left, right, len(codes)), bottom + (top - bottom) * np.array(codes) / 255]
        )
        pen.line(points.ravel().tolist(), colour, thickness * _SCALE, "curve")
    tile = Image.new("RGB", (picture.width, picture.height + height // _SCALE))
    tile.paste(picture)
    tile.paste(plot.reduce(_SCALE), (0, picture.height))
    return tile
