"""Lays out the picture and the panels, in logical pixels."""

from dataclasses import dataclass

from player.ui.session.view import View
from player.ui.session.viewport import Rect

SIDE_WIDTH = 304
BUTTON_ROW = 40
TIMELINE_ROW = 24
GRAPH_ROW = 48
_LARGE_WINDOW = (720, 360)  # A smaller window starts without the side panel.
_MIN_PICTURE_WIDTH = 120  # With less room beside it, the side panel covers the picture.
_FADE_AFTER, _FADE_SECONDS = 2.0, 0.4


@dataclass(frozen=True)
class WindowLayout:
    window: Rect
    picture: Rect
    clear: Rect  # Messages may be written here.
    bar: Rect | None
    side: Rect | None
    floating: bool  # The panels lie over the picture.


def lay_out(size: tuple[float, float], view: View, has_timeline: bool) -> WindowLayout:
    width, height = size
    window = Rect(0, 0, width, height)
    view.large_window = width >= _LARGE_WINDOW[0] and height >= _LARGE_WINDOW[1]
    if not view.controls:
        return WindowLayout(window, window, window, None, None, False)
    bar_height = BUTTON_ROW + (TIMELINE_ROW + GRAPH_ROW * view.shows_light_graph) * has_timeline
    side_width = min(SIDE_WIDTH, width) if view.shows_side_panel else 0
    clear = Rect(0, 0, width - side_width, height - bar_height)
    bar = Rect(0, clear.bottom, clear.width if view.large_window else width, bar_height)
    side = (
        Rect(clear.right, 0, side_width, height if view.large_window else clear.height)
        if side_width
        else None
    )
    picture = window if view.controls_float else clear
    if clear.width < _MIN_PICTURE_WIDTH:
        clear = picture = picture._replace(width=width)
    return WindowLayout(window, picture, clear, bar, side, view.controls_float)


def controls_opacity(idle: float) -> float:
    """Fades the controls over a playing picture, once the mouse has been still for `idle` seconds."""
    return min(max(1 - (idle - _FADE_AFTER) / _FADE_SECONDS, 0.0), 1.0)
