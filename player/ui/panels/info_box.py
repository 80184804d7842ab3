"""Draws the box at the side panel's foot. Hints, messages and the probe go there, and cover nothing."""

from slimgui import imgui

from player.ui.inspector.pixel_probe import PixelProbe
from player.ui.panels import text, theme, widgets
from player.ui.session.osd_messages import Message
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_ROW, _PADDING = 17, 8


def height(session: Session) -> int:
    return 7 + _ROW * (4 + session.view.against)


def build(session: Session, area: Rect, probe: PixelProbe | None) -> Message | None:
    """Gives the message that it shows, which then need not be drawn over the picture."""
    widgets.fill(area, theme.WELL)
    room = area.width - 2 * _PADDING
    with text.font(theme.SMALL_SIZE):
        fitting = (
            message
            for message in reversed(session.messages.shown)
            if not message.error
            and imgui.calc_text_size(text.printable(message.text), wrap_width=room)[1] < area.height
        )
        if message := next(fitting, None):
            _paragraph(message.text, area, area.y + 5, theme.ACCENT)
        elif hint := widgets.Hints.latest:
            _hint(hint, area)
        elif probe is not None:
            _probe(probe, area)
        else:
            text.put("Point at the picture or at a control", area.centre, theme.FAINT, 0.5)
    return message


def _paragraph(words: str, area: Rect, y: float, colour: theme.Colour) -> float:
    """Gives where it ends."""
    words, room = text.printable(words), area.width - 2 * _PADDING
    canvas = imgui.get_window_draw_list()
    canvas.push_clip_rect(area[:2], (area.right, area.bottom - 2), True)
    canvas.add_text(
        imgui.get_font(), imgui.get_font_size(), (area.x + _PADDING, y), theme.packed(colour), words, room
    )
    canvas.pop_clip_rect()
    return y + imgui.calc_text_size(words, wrap_width=room)[1]


def _hint(hint: tuple[str, str, str], area: Rect) -> None:
    """The body comes first for room, since the control's own label already gives the heading."""
    heading, body, more = hint
    with text.font(theme.SMALL_SIZE - 1):
        needed = [
            imgui.calc_text_size(each, wrap_width=area.width - 2 * _PADDING)[1] * bool(each) for each in hint
        ]
        y = area.y + 3
        if not body or sum(needed[:2]) < area.height - 4:
            y = _paragraph(heading, area, y, theme.TEXT)
        y = _paragraph(body, area, y, theme.MUTED) if body else y
        if more and y + needed[2] < area.bottom:
            _paragraph(more, area, y, theme.FAINT if body else theme.MUTED)


def _probe(probe: PixelProbe, area: Rect) -> None:
    for index, (label, value) in enumerate(probe.rows()):
        y = area.y + 12 + _ROW * index
        room = area.width - 22 - text.put(value, (area.right - _PADDING, y), theme.TEXT, 1)
        text.put(
            label if text.width_of(label) < room else label.split()[-1], (area.x + _PADDING, y), theme.MUTED
        )
