"""Draws the on-screen display: status lines, messages, legends and the probe's tooltip."""

from slimgui import imgui

from player.ui.inspector.pixel_probe import PixelProbe
from player.ui.panels import legends, text, theme, widgets
from player.ui.panels.theme import packed
from player.ui.session.osd_messages import Message
from player.ui.session.session import Session
from player.ui.session.status import status_lines
from player.ui.session.viewport import Rect

_EDGE = 12
_PADDING = (12, 6)
_MAX_WIDTH = 620


def build(
    session: Session, area: Rect, probe: PixelProbe | None, quiet: bool, elsewhere: Message | None = None
) -> None:
    """When `quiet`, the controls have faded, and of the player's state only faults are shown.

    The side panel shows the message `elsewhere`.
    """
    with widgets.panel("notes", area, flags=widgets.FIXED | imgui.WindowFlags.NO_INPUTS):
        y = area.y + _EDGE + 32 * session.view.compares
        with text.font(theme.SMALL_SIZE):
            for line, is_fault in status_lines(session):
                if is_fault or not quiet:
                    y += _card(imgui.get_window_draw_list(), line, area, y, is_fault, centred=False) + 6
            bottom = area.bottom - _EDGE - legends.build(session, area)
        # A message may be about a dialog or a panel, so nothing is allowed to cover it.
        on_top = imgui.get_foreground_draw_list()
        for message in (each for each in reversed(session.messages.shown) if each is not elsewhere):
            if session.tracks.subtitles is None:
                bottom -= _card(on_top, message.text, area, bottom, message.error, centred=True) + 6
            else:  # Subtitles take the bottom of the picture.
                y += _card(on_top, message.text, area, y, message.error, centred=False) + 6
    if probe is not None and session.view.probe and not quiet:
        _probe(probe)


def _card(canvas: imgui.DrawList, line: str, area: Rect, y: float, is_fault: bool, centred: bool) -> float:
    """A centred card stands on `y`; the others hang from it. Returns the height."""
    line, (across, down) = text.printable(line), _PADDING
    wrap = min(area.width - 2 * _EDGE, _MAX_WIDTH) - 2 * across
    width, height = imgui.calc_text_size(line, wrap_width=wrap)
    card = Rect(area.x + _EDGE, y, width + 2 * across, height + 2 * down)
    if centred:
        card = card._replace(x=round(area.centre[0] - card.width / 2), y=y - card.height)
    canvas.add_rect_filled(card[:2], (card.right, card.bottom), packed(theme.CARD), theme.ROUNDING)
    if is_fault:
        canvas.add_rect_filled(
            (card.x + 4, card.y + 6), (card.x + 7, card.bottom - 6), packed(theme.ERROR), 1
        )
    corner = card.x + across + is_fault, card.y + down
    canvas.add_text(imgui.get_font(), imgui.get_font_size(), corner, packed(theme.TEXT), line, wrap)
    return card.height


def _probe(probe: PixelProbe) -> None:
    if imgui.begin_tooltip():
        with text.font(theme.SMALL_SIZE):
            for label, value in probe.rows():
                imgui.text_disabled(label)
                imgui.same_line(116)
                imgui.text(value)
        imgui.end_tooltip()
