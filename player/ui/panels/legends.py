"""Draws colour legends for the analysis overlays."""

from collections.abc import Sequence
from itertools import pairwise

from slimgui import imgui

from player.ui.inspector import channel_views
from player.ui.panels import text, theme, widgets
from player.ui.session import number_format, view
from player.ui.session.session import Session
from player.ui.session.view import AnalysisOverlay, CompareMode
from player.ui.session.viewport import Rect

Codes = tuple[int, int, int]

_EDGE = 12
_CLIPPING = (("At white", (255, 26, 64)), ("At black", (26, 102, 255)))
_BEYOND = (26, 255, 217)
_GAMUTS = {"bt709": "Rec.709", "bt2020": "BT.2020"}


def build(session: Session, area: Rect) -> float:
    """Returns the height that the legend took."""
    overlay = session.view.overlay
    if session.view.shows(CompareMode.DIFFERENCE):
        height = _ramp(area, view.DIFFERENCE_COLOURS, view.DIFFERENCE_STOPS, "stops")
        above = area._replace(height=area.height - height)
        return height + _keys(above, [("Another colour", view.COLOUR_DIFFERENCE)])
    if overlay is AnalysisOverlay.FALSE_COLOUR:
        return _ramp(
            area, view.FALSE_COLOURS, [number_format.decade(n) for n in view.FALSE_COLOUR_DECADES], "cd/m²"
        )
    if overlay is AnalysisOverlay.CLIPPING:
        return _keys(area, _CLIPPING)
    if overlay is AnalysisOverlay.GAMUT:
        return _keys(area, [(f"Outside {_GAMUTS[session.screen.display.primaries]}", _BEYOND)])
    if overlay is AnalysisOverlay.BAD_PIXELS and (result := session.result):
        return _keys(
            area,
            channel_views.bad_pixel_keys(
                result.frames[: 1 + result.request.against], session.viewport.bounds.width
            ),
        )
    return 0


def _card(area: Rect, width: float, height: float) -> Rect:
    card = Rect(round(area.centre[0] - width / 2), area.bottom - _EDGE - height, width, height)
    widgets.fill(card, theme.CARD)
    return card


def _colour(codes: Codes) -> theme.Colour:
    return codes[0] / 255, codes[1] / 255, codes[2] / 255, 1


def _keys(area: Rect, keys: Sequence[tuple[str, Codes]]) -> float:
    card = _card(area, sum(text.width_of(label) + 30 for label, _ in keys) + 10, 28)
    x = card.x + 12
    for label, codes in keys:
        widgets.fill(Rect(x, card.y + 9, 10, 10), _colour(codes), 2)
        x += text.put(label, (x + 16, card.centre[1])) + 30
    return card.height + 6


def _ramp(area: Rect, colours: Sequence[Codes], labels: Sequence[str], unit: str) -> float:
    card = _card(area, min(400, area.width - 2 * _EDGE), 44)
    bar = Rect(card.x + 22, card.y + 9, card.width - 80, 10)
    pitch = bar.width / (len(colours) - 1)
    for index, (left, right) in enumerate(pairwise(theme.packed(_colour(codes)) for codes in colours)):
        start, stop = (bar.x + index * pitch, bar.y), (bar.x + (index + 1) * pitch, bar.bottom)
        imgui.get_window_draw_list().add_rect_filled_multi_color(start, stop, left, right, right, left)
    for index in range(0, len(colours), 1 if pitch >= 32 else 2):
        text.put(labels[index], (bar.x + index * pitch, bar.bottom + 12), theme.TEXT, 0.5)
    text.put(unit, (bar.right + 10, bar.centre[1] - 1), theme.MUTED)
    return card.height + 6
