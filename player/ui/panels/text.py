"""Draws aligned and elided text, and makes any file name printable."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from player.ui.panels import theme
from player.ui.panels.fonts import Fonts
from player.ui.session.viewport import Point


def printable(text: str) -> str:
    """A file name need not be valid Unicode, but ImGui and GLFW insist."""
    if text.isascii():
        return text
    Fonts.notice(text)
    return text.encode(errors="replace").decode()


@contextmanager
def font(size: float = theme.TEXT_SIZE, strong: bool = False) -> Iterator[None]:
    imgui.push_font(Fonts.strong if strong else Fonts.regular, size)
    yield
    imgui.pop_font()


def width_of(text: str) -> float:
    return imgui.calc_text_size(text)[0]


def shortened(text: str, width: float) -> str:
    """Cuts from the middle, since the ends of a file name say most."""
    whole = text = printable(text)
    kept = len(text)
    while kept and (excess := width_of(text) - width) > 0:
        kept = max(kept - 1 - int(excess / imgui.get_font_size()), 0)
        text = f"{whole[: (kept + 1) // 2]}…{whole[len(whole) - kept // 2 :]}"
    return text


def put(text: str, at: Point, colour: theme.Colour = theme.TEXT, align: float = 0.0) -> float:
    """`align` is 0 to start at `at` and 1 to end there. Returns the width."""
    width, height = imgui.calc_text_size(text)
    corner = round(at[0] - width * align), round(at[1] - height / 2)
    imgui.get_window_draw_list().add_text(corner, theme.packed(colour), text)
    return width
