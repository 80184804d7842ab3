"""Draws the menu, made from the table of commands."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from player.ui.commands.bindings import keys_of
from player.ui.commands.table import COMMANDS, GROUPS, Command
from player.ui.panels import menu_lists, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_LISTS = {
    "Audio": menu_lists.audio,
    "Subtitles": menu_lists.subtitles,
    "Seek": menu_lists.chapters,
    "Inspect": menu_lists.layers,
    "File": menu_lists.recent,
}


@contextmanager
def popup(name: str) -> Iterator[bool]:
    is_open = imgui.begin_popup(name, imgui.WindowFlags.NO_MOVE)
    yield is_open
    if is_open:
        widgets.Popups.close_on_escape()
        imgui.end_popup()


@contextmanager
def popup_above(name: str, button: Rect) -> Iterator[bool]:
    imgui.set_next_window_pos((button.right, button.y - 4), pivot=(1, 1))
    imgui.set_next_window_size_constraints((0, 0), (imgui.FLT_MAX, max(button.y - 8, 1)))
    with popup(name) as is_open:
        yield is_open


def items(session: Session) -> None:
    for title in GROUPS:
        if imgui.begin_menu(title):
            group(session, title)
            imgui.end_menu()
    imgui.separator()
    _item(session, COMMANDS["help"])


def group(session: Session, title: str) -> None:
    if title in _LISTS:
        _LISTS[title](session)
    for command in GROUPS[title]:
        _item(session, command)


def _item(session: Session, command: Command) -> None:
    checked = command.checked is not None and command.checked(session)
    key = next(iter(keys_of(session, command)), "")
    if imgui.menu_item(command.label, key, checked, command.enabled(session))[0]:
        command.run(session)
