"""Draws images through ImGui, which knows each by an id that holds for one redraw."""

from slimgui import imgui

from player.engines.base import Picture
from player.ui.session.viewport import Rect

_FIRST_NUMBER = 1 << 32  # This lies beyond the names that GL gives the font's textures.
_drawn: dict[int, Picture] = {}


def draw(picture: Picture, area: Rect, canvas: imgui.DrawList) -> None:
    """Draws a picture whose colours are premultiplied by its alpha."""
    number = _FIRST_NUMBER + len(_drawn)
    _drawn[number] = picture
    canvas.add_image(number, area[:2], (area.right, area.bottom))


def take() -> dict[int, Picture]:
    taken = dict(_drawn)
    _drawn.clear()
    return taken
