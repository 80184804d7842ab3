"""Draws the source information panel: what `hdrplay info` prints, and the window's output format."""

from slimgui import imgui

from player.ui.panels import text, theme, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_WIDTH, _LABELS, _EDGE = 480, 128, 12
_FLAGS = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.ALWAYS_AUTO_RESIZE


def build(session: Session, area: Rect) -> None:
    if not session.view.source_info or session.file is None:
        return
    width = min(_WIDTH, area.width - 2 * _EDGE)
    imgui.set_next_window_pos((area.right - _EDGE - width, area.y + _EDGE))
    imgui.set_next_window_size_constraints((width, 0), (width, max(area.height - 2 * _EDGE, 1)))
    imgui.set_next_window_bg_alpha(theme.CARD[3])
    imgui.push_style_var(imgui.StyleVar.WINDOW_ROUNDING, theme.ROUNDING)
    imgui.begin("facts", flags=_FLAGS)
    line = widgets.row(24)
    with text.font(strong=True):
        text.put(text.shortened(session.name, line.width - 30), (line.x, line.centre[1]))
    if widgets.button("close", line._replace(x=line.right - 24, width=24), "close"):
        session.view.source_info = False
    with text.font(theme.SMALL_SIZE):
        imgui.push_text_wrap_pos(0)
        for label, value in [*session.opened.info.lines, ("window", str(session.screen.output))]:
            imgui.text_disabled(label)
            imgui.same_line(_LABELS)
            imgui.text(text.printable(value))
        imgui.pop_text_wrap_pos()
    imgui.end()
    imgui.pop_style_var()
