"""Draws the modal dialogs: the help, the file chooser and going to a time."""

from slimgui import imgui

from player.core.errors import HdrplayError
from player.playback.time_format import EXAMPLES
from player.ui.commands import navigation
from player.ui.commands.bindings import bindings, mouse_actions
from player.ui.commands.table import COMMANDS, GROUPS
from player.ui.panels import icons, text, theme, widgets
from player.ui.session.file_chooser import FileChooser
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_DIALOG = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_MOVE
_COLUMN, _GUTTER, _LINE = 280, 26, 19
_ENTRY = 24
_VIEWERS_KEYS = (
    *("play-pause", "seek-back-5s", "seek-forward-5s", "volume-up", "volume-down", "mute", "next-chapter"),
    *("next-audio-track", "next-subtitle-track", "fullscreen", "side-panel", "quit"),
)


def build(session: Session, window: Rect) -> None:
    session.view.all_keys &= session.view.help
    brief = session.view.viewing and not session.view.all_keys
    size = (
        (_COLUMN + 96, _LINE * len(_VIEWERS_KEYS) + 140) if brief else (4 * _COLUMN + 3 * _GUTTER + 48, 708)
    )
    if _begin_dialog("help", session.view.help, window, size):
        _help(session, brief)
        imgui.dummy((0, 0))
        imgui.end_popup()
    if _begin_dialog("chooser", session.chooser is not None, window, (560, 460)):
        assert session.chooser is not None
        try:
            _chooser(session.chooser)
        except HdrplayError as error:
            session.messages.error(error)
        if session.chooser.done:
            session.chooser = None
        imgui.dummy((0, 0))
        imgui.end_popup()
    if _begin_dialog("time", session.view.prompting_time, window, (340, 126)):
        _go_to(session)
        imgui.dummy((0, 0))
        imgui.end_popup()


def _begin_dialog(name: str, wanted: bool, window: Rect, size: tuple[float, float]) -> bool:
    if wanted and not imgui.is_popup_open(name):
        imgui.open_popup(name)
    imgui.set_next_window_pos(window.centre, pivot=(0.5, 0.5))
    imgui.set_next_window_size((min(size[0], window.width - 12), min(size[1], window.height - 12)))
    imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (24, 16) if window.width > 480 else (10, 8))
    imgui.push_style_var(imgui.StyleVar.WINDOW_ROUNDING, 8)
    is_open = imgui.begin_popup_modal(name, flags=_DIALOG)[0]
    imgui.pop_style_var(2)
    if is_open and not wanted:
        imgui.close_current_popup()
        imgui.end_popup()
    return is_open and wanted


def _title(title: str) -> bool:
    """Says whether the dialog was dismissed."""
    line = widgets.row(28)
    with text.font(theme.HEADING_SIZE, strong=True):
        text.put(title, (line.x, line.centre[1]))
    closed = widgets.button("close", line._replace(x=line.right - 28, width=28), "close")
    widgets.tooltip("Close", hint="Esc")
    return closed or widgets.Popups.closing or imgui.is_key_pressed(imgui.Key.KEY_ESCAPE)


def _help(session: Session, brief: bool) -> None:
    if _title("Keys and mouse"):
        session.view.help = False
    keys: dict[str, str] = {}
    for key, command in bindings(session).items():
        keys[command.name] = f"{keys.get(command.name, '')} {key}"
    groups = {
        title: [(c.label, keys[c.name]) for c in commands if c.name in keys]
        for title, commands in GROUPS.items()
    }
    groups["Mouse"] = mouse_actions(session)
    if brief:
        groups = {"Watching": [(COMMANDS[name].label, keys[name]) for name in _VIEWERS_KEYS if name in keys]}
    columns = max(int((imgui.get_content_region_avail()[0] + _GUTTER + 12) // (_COLUMN + _GUTTER)), 1)
    heights, placed = [0.0] * columns, []
    for title, rows in groups.items():  # Each group goes under the shortest column.
        column = heights.index(min(heights))
        placed.append((title, column, heights[column]))
        heights[column] += _LINE * (len(rows) + 1.4)
    area = widgets.row(max(heights) - 0.4 * _LINE)
    pitch = (area.width + _GUTTER) / columns
    for title, column, y in placed:
        _help_group(title, groups[title], Rect(area.x + column * pitch, area.y + y, pitch - _GUTTER, 0))
    if brief and widgets.button("all keys", widgets.row(28), label="All keys", raised=True):
        session.view.all_keys = True


def _help_group(title: str, rows: list[tuple[str, str]], area: Rect) -> None:
    with text.font(theme.SMALL_SIZE, strong=True):
        text.put(title.upper(), (area.x, area.y + _LINE / 2), theme.ACCENT)
    for index, (label, keys) in enumerate(rows, 1):
        y = area.y + _LINE * (index + 0.5)
        x = area.right
        with text.font(theme.SMALL_SIZE, strong=True):
            for key in reversed(keys.split()):
                width = max(text.width_of(key) + 10, 19)
                widgets.fill(cap := Rect(x - width, round(y - 9), width, 18), theme.HOVERED, 4)
                text.put(key, cap.centre, theme.TEXT, 0.5)
                x -= width + 4
        text.put(text.shortened(label, x - area.x), (area.x, y))


def _chooser(chooser: FileChooser) -> None:
    chooser.done |= _title(chooser.title)
    line = widgets.row(18)
    colour = theme.ERROR if chooser.warning else theme.MUTED
    text.put(
        text.shortened(chooser.warning or str(chooser.folder), line.width), (line.x, line.centre[1]), colour
    )
    if (height := imgui.get_content_region_avail()[1] - 40) > _ENTRY:
        imgui.push_style_color(imgui.Col.CHILD_BG, theme.WELL)
        imgui.begin_child(text.printable(f"listing {chooser.folder}"), (0, height))
        _listing(chooser)
        imgui.dummy((0, 0))
        imgui.end_child()
        imgui.pop_style_color()
    line = widgets.row(26)
    action = "Replace" if chooser.would_replace else "Save" if chooser.saving else "Open"
    confirmed = widgets.button("confirm", line._replace(x=line.right - 76, width=76), label=action, on=True)
    widgets.tooltip(chooser.choice, hint="Enter")
    with widgets.placed(line):
        if not imgui.is_any_item_active() and not any(imgui.get_io().mouse_down):
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(line.width - 84)
        shown = text.printable(chooser.name)
        edited, typed = imgui.input_text_with_hint(
            "##name",
            "Name, path or URL" if chooser.takes_urls else "Name or path",
            shown,
            imgui.InputTextFlags.AUTO_SELECT_ALL,
        )
    if edited and imgui.is_item_active():
        chooser.rename(typed)
    if (confirmed or _entered()) and not chooser.done:
        chooser.confirm()


def _entered() -> bool:
    return any(imgui.is_key_pressed(key, False) for key in (imgui.Key.KEY_ENTER, imgui.Key.KEY_KEYPAD_ENTER))


def _go_to(session: Session) -> None:
    view = session.view
    view.prompting_time = not _title("Go to")
    if not imgui.is_any_item_active() and not any(imgui.get_io().mouse_down):
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(imgui.get_content_region_avail()[0])
    _, view.typed_time = imgui.input_text("##time", view.typed_time, imgui.InputTextFlags.AUTO_SELECT_ALL)
    with text.font(theme.SMALL_SIZE):
        imgui.text_disabled(f"{EXAMPLES} (a frame)")
    if _entered() and view.prompting_time:
        try:
            navigation.go_to(session, view.typed_time)
            view.prompting_time = False
        except HdrplayError as error:
            session.messages.error(error, "position")


def _listing(chooser: FileChooser) -> None:
    entries = [("..", True), *chooser.listing]
    area = widgets.row(_ENTRY * len(entries))
    for index in widgets.visible_rows(area, _ENTRY):
        (name, is_folder), line = entries[index], Rect(area.x, area.y + index * _ENTRY, area.width, _ENTRY)
        if widgets.button(f"entry {index}", line, on=name == chooser.name):
            if is_folder:
                chooser.enter(chooser.folder / name)
            else:
                chooser.rename(name)
        if (
            not is_folder
            and imgui.is_item_hovered()
            and imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT)
        ):
            chooser.rename(name)
            chooser.confirm()
        if is_folder:
            icons.draw("open", (line.x + 16, line.centre[1]), theme.MUTED)
        text.put(text.shortened(name, line.width - 40), (line.x + 32, line.centre[1]))
