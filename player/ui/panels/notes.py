"""What is written over the picture: the player's state, messages, legends and the probe."""

from itertools import pairwise

from slimgui import imgui

from player.ui.panels import text, theme, widgets
from player.ui.panels.theme import ink
from player.ui.state import scales
from player.ui.state.probe import Probe
from player.ui.state.session import Session
from player.ui.state.status import status_lines
from player.ui.state.view import FALSE_COLOUR_DECADES, FALSE_COLOURS, Overlay
from player.ui.state.viewport import Rect

_EDGE = 12
_PADDING = (12, 6)
_WIDEST = 620
_CLIPPING_KEYS = (("At white", (1.0, 0.1, 0.25, 1.0)), ("At black", (0.1, 0.4, 1.0, 1.0)))


def build(session: Session, area: Rect, probe: Probe | None, quiet: bool) -> None:
    """When `quiet`, the controls have faded, and of the player's state only faults are shown."""
    with widgets.panel("notes", area, flags=widgets.FIXED | imgui.WindowFlags.NO_INPUTS):
        if session.presenter is None:
            _invitation(session, area)
        y = area.y + _EDGE + 32 * session.view.shows_wipe
        with text.font(theme.SMALL_SIZE):
            for line, is_fault in status_lines(session):
                if is_fault or not quiet:
                    y += _card(line, area, y, is_fault, centred=False) + 6
            bottom = area.bottom - _EDGE - _legend(session.view.overlay, area)
        for message in reversed(session.messages.shown):
            if session.tracks.subtitles is None:
                bottom -= _card(message.text, area, bottom, message.error, centred=True) + 6
            else:  # the foot of the picture is theirs
                y += _card(message.text, area, y, message.error, centred=False) + 6
    if probe is not None and session.view.probe and not quiet:
        _probe(probe)


def _card(line: str, area: Rect, y: float, is_fault: bool, centred: bool) -> float:
    """A centred card stands on `y`; the others hang from it. Returns the height."""
    line, (across, down) = text.printable(line), _PADDING
    wrap = min(area.width - 2 * _EDGE, _WIDEST) - 2 * across
    width, height = imgui.calc_text_size(line, wrap_width=wrap)
    card = Rect(area.x + _EDGE, y, width + 2 * across, height + 2 * down)
    if centred:
        card = card._replace(x=round(area.centre[0] - card.width / 2), y=y - card.height)
    # A message may be about a sheet or a panel, so nothing is allowed to cover it.
    canvas = imgui.get_foreground_draw_list() if centred else imgui.get_window_draw_list()
    canvas.add_rect_filled(card[:2], (card.right, card.bottom), ink(theme.CARD), theme.ROUNDING)
    if is_fault:
        canvas.add_rect_filled((card.x + 4, card.y + 6), (card.x + 7, card.bottom - 6), ink(theme.ERROR), 1)
    corner = card.x + across + is_fault, card.y + down
    canvas.add_text(imgui.get_font(), imgui.get_font_size(), corner, ink(theme.TEXT), line, wrap)
    return card.height


def _invitation(session: Session, area: Rect) -> None:
    if session.playlist.opening is None and session.playlist.entries:
        x, y = area.centre
        with text.font(theme.HEADING_SIZE, strong=True):
            text.put("Drop a file or a folder here", (x, y - 12), theme.TEXT, 0.5)
        text.put("or press Ctrl+O", (x, y + 12), theme.MUTED, 0.5)


def _legend(overlay: Overlay, area: Rect) -> float:
    """Returns the height that it took."""
    if overlay is Overlay.NONE:
        return 0
    width, height = (min(400, area.width - 2 * _EDGE), 44) if overlay is Overlay.FALSE_COLOUR else (180, 28)
    card = Rect(round(area.centre[0] - width / 2), area.bottom - _EDGE - height, width, height)
    widgets.fill(card, theme.CARD)
    if overlay is Overlay.FALSE_COLOUR:
        _ramp(Rect(card.x + 22, card.y + 9, card.width - 80, 10))
    else:
        for index, (label, colour) in enumerate(_CLIPPING_KEYS):
            widgets.fill(Rect(card.x + 12 + 84 * index, card.y + 9, 10, 10), colour, 2)
            text.put(label, (card.x + 28 + 84 * index, card.centre[1]))
    return height + 6


def _ramp(bar: Rect) -> None:
    inks = [ink((red / 255, green / 255, blue / 255, 1)) for red, green, blue in FALSE_COLOURS]
    pitch = bar.width / (len(inks) - 1)
    for index, (left, right) in enumerate(pairwise(inks)):
        start, stop = (bar.x + index * pitch, bar.y), (bar.x + (index + 1) * pitch, bar.bottom)
        imgui.get_window_draw_list().add_rect_filled_multi_color(start, stop, left, right, right, left)
    for index in range(0, len(inks), 1 if pitch >= 32 else 2):
        text.put(
            scales.decade(FALSE_COLOUR_DECADES[index]),
            (bar.x + index * pitch, bar.bottom + 12),
            theme.TEXT,
            0.5,
        )
    text.put("cd/m²", (bar.right + 10, bar.centre[1] - 1), theme.MUTED)


def _probe(probe: Probe) -> None:
    if imgui.begin_tooltip():
        with text.font(theme.SMALL_SIZE):
            for label, value in probe.rows():
                imgui.text_disabled(label)
                imgui.same_line(112)
                imgui.text(value)
        imgui.end_tooltip()
