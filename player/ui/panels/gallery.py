"""Draws the gallery of operators in the side panel, where it leaves the picture in view."""

from slimgui import imgui

from player.operators import Operator
from player.ui.panels import images, text, theme, widgets
from player.ui.session.gallery import THUMBNAIL
from player.ui.session.operator_groups import gallery_order
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_CAPTION = 20


def build(session: Session) -> None:
    for title, operators in gallery_order(session.playback.segment if session.file else None).items():
        line = widgets.row(18)
        with text.font(theme.SMALL_SIZE, strong=True):
            text.put(title.upper(), (line.x, line.centre[1] + 2), theme.MUTED)
        for first in range(0, len(operators), 2):
            line = widgets.row(THUMBNAIL[1] + _CAPTION)
            if imgui.is_rect_visible(line[:2], (line.right, line.bottom)):
                for operator, x in zip(
                    operators[first : first + 2], (line.x, line.right - THUMBNAIL[0]), strict=False
                ):
                    _card(session, operator, line._replace(x=x, width=THUMBNAIL[0]))


def _card(session: Session, operator: Operator, area: Rect) -> None:
    chosen = operator.name == session.tuning.settings.operator
    if widgets.button(f"choose {operator.name}", area, on=chosen, raised=True):
        session.view.gallery = not chosen  # A second click closes it.
        session.tuning.choose(operator.name)
    widgets.tooltip(operator.title or operator.name, operator.summary)
    frame = area._replace(height=THUMBNAIL[1])
    widgets.fill(frame, theme.WELL, 0)
    if session.file and (picture := session.file.gallery.pictures.get(operator.name)):
        height, width = picture.read().shape[:2]
        place = Rect(round(frame.centre[0] - width / 2), round(frame.centre[1] - height / 2), width, height)
        images.draw(picture, place, imgui.get_window_draw_list())
    with text.font(theme.SMALL_SIZE, strong=chosen):
        name, colour = text.shortened(operator.name, area.width - 8), theme.ACCENT if chosen else theme.TEXT
        text.put(name, (area.x + 6, area.bottom - _CAPTION / 2), colour)
