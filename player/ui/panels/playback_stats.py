"""Draws the playback overlay: decoder, engine, timings and dropped frames."""

from slimgui import imgui

from player.ui.inspector.playback_stats import playback_stats
from player.ui.panels import text, theme, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_EDGE, _LINE, _LABELS, _WIDTH = 12, 19, 104, 370


def build(session: Session, area: Rect) -> None:
    if not (session.view.playback_stats and (rows := playback_stats(session))):
        return
    width = min(_WIDTH, area.width - 2 * _EDGE)
    card = Rect(area.right - _EDGE - width, area.y + _EDGE, width, _LINE * len(rows) + 14)
    flags = widgets.FIXED | imgui.WindowFlags.NO_INPUTS
    with widgets.panel("playback stats", area, flags=flags), text.font(theme.SMALL_SIZE):
        widgets.fill(card, theme.CARD)
        for index, (label, value) in enumerate(rows):
            y = card.y + 7 + _LINE * (index + 0.5)
            text.put(label, (card.x + _EDGE, y), theme.MUTED)
            text.put(text.shortened(value, width - _LABELS - _EDGE), (card.x + _LABELS, y))
