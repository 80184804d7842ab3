"""Draws what the window shows while nothing is open: the last error, recent files and the demo."""

from pathlib import Path

from slimgui import imgui

from player.ui.commands.table import COMMANDS
from player.ui.panels import text, theme, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_WIDTH, _ROW, _MAX_RECENT = 460, 30, 8


def build(session: Session, area: Rect) -> None:
    waiting = session.playlist.opening or (session.options.sources and not session.start_error)
    if session.file is not None or waiting:
        return
    recent, width = session.resume.recent[:_MAX_RECENT], min(_WIDTH, area.width)
    height = min(
        150 + 70 * bool(session.start_error) + (_ROW + 8) * (len(recent) + bool(recent)), area.height
    )
    place = Rect(round(area.centre[0] - width / 2), round(area.centre[1] - height / 2), width, height)
    with widgets.panel("start", place):
        if session.start_error:
            imgui.push_text_wrap_pos(0)
            imgui.text_colored(theme.ERROR, text.printable(session.start_error))
            imgui.pop_text_wrap_pos()
        with text.font(theme.HEADING_SIZE, strong=True):
            text.put("Drop a file or a folder here", widgets.row(48).centre, theme.TEXT, 0.5)
        line = widgets.row(_ROW)
        half = line._replace(width=line.width / 2 - 4)
        if widgets.button("open", half, label="Open…", raised=True):
            COMMANDS["open"].run(session)
        if widgets.button("demo", half._replace(x=half.right + 8), label="Play the demo", raised=True):
            session.drop(["demo"])
        if recent:
            with text.font(theme.SMALL_SIZE, strong=True):
                text.put("RECENT", (line.x + 8, widgets.row(_ROW).bottom - 8), theme.MUTED)
        for index, source in enumerate(recent):
            if widgets.button(f"recent {index}", line := widgets.row(_ROW)):
                session.drop([source])
            widgets.tooltip(source)
            name = text.shortened(Path(source).name or source, line.width - 64)
            text.put(name, (line.x + 8, line.centre[1]))
            if progress := session.resume.progress_of(source):
                text.put(f"{progress:.0%}", (line.right - 8, line.centre[1]), theme.MUTED, 1)
                widgets.fill(
                    Rect(line.x + 8, line.bottom - 3, (line.width - 16) * progress, 2), theme.ACCENT, 0
                )
