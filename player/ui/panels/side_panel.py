"""Draws the panel for tuning: the operator, its parameters, the histogram, the probe and the playlist."""

from slimgui import imgui

from player.core.settings import Parameter
from player.operators import get_operator
from player.playback.paired_clip import PairedClip
from player.playback.playlist import Entry
from player.ui.commands import inspecting
from player.ui.commands.table import COMMANDS
from player.ui.inspector.pixel_probe import PixelProbe
from player.ui.panels import (
    gallery,
    histogram,
    info_box,
    menu_lists,
    parameters,
    text,
    theme,
    waveform,
    widgets,
)
from player.ui.session.osd_messages import Message
from player.ui.session.relevance import relevant_parameters
from player.ui.session.session import Session
from player.ui.session.view import CompareMode
from player.ui.session.viewport import Rect

_PINNED = ("exposure", "bias", "display-max")
_TOOLS = {
    "compare": "A/B",
    "false-colour": "Levels",
    "clipping": "Clip",
    "probe": "Probe",
    "fixation": "Spot",
    "waveform": "Wave",
    "source-info": "Info",
}
_ADAPTATION = ("adapt-frames", "adapt-ahead", "lock-strength", "cuts")
_FOOTER_HEIGHT = 44
_PINNING_HEIGHT = 560  # In a lower panel everything scrolls, or nothing else would fit.
_WAVEFORM_HEIGHT = 126
_BUTTON = 28
_TOOL_HEIGHT = 40


def is_pinned(session: Session, area: Rect) -> bool:
    """Says whether there is room for the head and the foot to stay put while the parameters scroll."""
    return area.height >= _PINNING_HEIGHT + _WAVEFORM_HEIGHT * session.view.waveform


def build(session: Session, area: Rect, floating: bool, probe: PixelProbe | None) -> Message | None:
    """Gives the message that its info box shows."""
    pinning, inner = is_pinned(session, area), area.width - 2 * theme.MARGIN
    box = Rect(
        area.x + theme.MARGIN,
        area.bottom - _FOOTER_HEIGHT - info_box.height(session),
        inner,
        info_box.height(session),
    )
    with widgets.panel("side", area, floating):
        if pinning:
            _top(session, probe)
        top = imgui.get_cursor_screen_pos()[1] + 2 if pinning else area.y + 8
        bottom = box.y - 8 if pinning else area.bottom
        if pinning:
            for y in (top, bottom):
                widgets.fill(Rect(area.x, y, area.width, 1), theme.RAISED, 0)
            _footer(session, Rect(box.x, box.bottom + 8, inner, _BUTTON))
        imgui.set_cursor_screen_pos((box.x, top + 1))
        # The scroll bar lives in the right margin, so that nothing shifts when it appears.
        imgui.set_next_window_content_size((inner, 0))
        page = "gallery" if session.view.gallery else "scrolling"
        imgui.begin_child(page, (area.width - theme.MARGIN - 1, max(bottom - top - 1, 1)))
        imgui.dummy((1, 0))
        if not pinning:
            _top(session, probe)
        if session.view.gallery:
            gallery.build(session)
        else:
            _sections(session)
        if not pinning:
            info_box.build(session, widgets.row(box.height), probe)
            _footer(session, widgets.row(_BUTTON))
        imgui.dummy((1, 2))
        imgui.end_child()
        return info_box.build(session, box, probe) if pinning else None


def _top(session: Session, probe: PixelProbe | None) -> None:
    _heading(session)
    line = widgets.row(_BUTTON)
    _operator(session, line._replace(width=line.width - 62))
    for name, x in (("undo", line.right - 2 * _BUTTON), ("redo", line.right - _BUTTON)):
        widgets.command_button(session, name, line._replace(x=x, width=_BUTTON))
    if session.view.gallery:
        return
    histogram.build(session, probe)
    if session.view.waveform:
        waveform.build(session)
    for name, place in zip(_TOOLS, _columns(widgets.row(_TOOL_HEIGHT), len(_TOOLS), 3), strict=True):
        widgets.command_button(session, name, place, name, _TOOLS[name], raised=True)
    if session.file is not None and len(session.opened.details.layers) > 1:
        _layer(session)
    if session.view.comparing:
        _side_b(session)


def _operator(session: Session, area: Rect) -> None:
    operator, is_open = get_operator(session.tuning.settings.operator), session.view.gallery
    if widgets.button("operator", area, raised=True):
        COMMANDS["gallery"].run(session)
    widgets.tooltip(operator.title or operator.name, operator.summary, operator.paper)
    text.put(text.shortened(operator.name, area.width - 70), (area.x + 8, area.centre[1]))
    with text.font(theme.SMALL_SIZE):
        text.put("Done" if is_open else "Choose", (area.right - 8, area.centre[1]), theme.ACCENT, 1)


def _columns(line: Rect, count: int, gap: int = 6) -> list[Rect]:
    pitch = (line.width + gap) / count
    return [
        line._replace(x=round(line.x + index * pitch), width=round(pitch - gap)) for index in range(count)
    ]


def _heading(session: Session) -> None:
    area, name, facts = widgets.row(42), "hdrplay", "No source"
    if session.file is not None:
        info = session.playback.clip.info
        parts = [f"{info.width} × {info.height}"]
        parts += [f"{float(info.fps):.5g} fps"] if info.frames > 1 else []
        kind = "gain map" if info.gain_map else "graded" if info.linear_grade else "scene light"
        parts += [info.transfer.value.upper() if info.transfer else kind]
        parts += ["HDR out"] * session.screen.output.hdr
        name, facts = session.name, "  ·  ".join(parts)
    widgets.hit_area("heading", area)
    if session.playlist.current is not None:
        widgets.tooltip(session.playlist.current.address)
    with text.font(theme.HEADING_SIZE, strong=True):
        text.put(text.shortened(name, area.width), (area.x, area.y + 11))
    with text.font(theme.SMALL_SIZE):
        text.put(facts, (area.x, area.y + 31), theme.MUTED)


def _layer(session: Session) -> None:
    line = widgets.row(_BUTTON)
    text.put("Layer", (line.x, line.centre[1]))
    place = line._replace(x=line.x + 48, width=line.width - 48)
    with widgets.dropdown(
        "layer", place, text.shortened(session.opened.details.layer or "", place.width - 34)
    ) as is_open:
        if is_open:
            menu_lists.layer_items(session)
    widgets.key_tooltip(session, "The layer or view", "previous-layer", "next-layer")


def _side_b(session: Session) -> None:
    line, tuning, view = widgets.row(_BUTTON), session.tuning, session.view
    with text.font(strong=True):
        text.put("B", (line.x + 2, line.centre[1]), theme.COOL)
    place = line._replace(x=line.x + 20, width=line.width - 82)
    buttons = {"set-side-b": "set-side-b", "swap-sides": "swap-sides"}
    if session.file is not None and isinstance(clip := session.playback.clip, PairedClip):
        text.put(text.shortened(clip.second_name, place.width), (place.x, place.centre[1]))
        buttons = {"open-side-b": "open", "close-side-b": "close"}
    elif picked := parameters.operator_list("side B", place, tuning.side_b.operator):
        tuning.set_side_b(tuning.remembered(picked))
    for (name, icon), x in zip(
        buttons.items(), (line.right - 2 * _BUTTON, line.right - _BUTTON), strict=True
    ):
        widgets.command_button(session, name, line._replace(x=x, width=_BUTTON), icon)
    with text.font(theme.SMALL_SIZE):
        for way, place in zip(CompareMode, _columns(widgets.row(24), len(CompareMode)), strict=True):
            if way is CompareMode.DIFFERENCE and not view.against:
                widgets.command_button(session, "open-side-b", place, label="A source…", raised=True)
            elif widgets.button(way.name, place, label=way.value, on=view.comparison is way, raised=True):
                inspecting.compare(session, way)


def _sections(session: Session) -> None:
    opened, settings, entries = session.view.sections, session.tuning.settings, session.playlist.entries
    info = session.playback.segment if session.file else None
    shown = {each.name: each for each in relevant_parameters(settings, info, session.screen.display)}
    if session.screen.output.hdr:
        shown["display-max"] = session.screen.parameter
    for name in _PINNED:
        if name in shown:
            parameters.control(session, shown.pop(name))
    own = {each.name for each in get_operator(settings.operator).parameters}

    def section_of(parameter: Parameter) -> str:
        if parameter.rare:
            return "rare"
        return "own" if parameter.name in own else "adaptation" if parameter.name in _ADAPTATION else "colour"

    if len(entries) > 1 and widgets.section(
        f"Playlist ({len(entries)})", opened, "playlist", "The sources, in turn"
    ):
        _playlist(session)
    for key, title, hint in (
        ("own", settings.operator, "This operator's own parameters"),
        ("adaptation", "Adaptation", "How the picture follows the light over time"),
        ("colour", "Colour", "How colours are fitted into the display"),
        ("rare", "Advanced", "Parameters that are seldom changed"),
    ):
        members = [each for each in shown.values() if section_of(each) == key]
        members.sort(key=lambda each: _ADAPTATION.index(each.name) if key == "adaptation" else 0)
        changed = sum(settings[each.name] != each.default for each in members) * (not opened[key])
        if members and widgets.section(title + f" ({changed} changed)" * bool(changed), opened, key, hint):
            for parameter in members:
                parameters.control(session, parameter)


def _playlist(session: Session) -> None:
    entries, pitch, line = list(session.playlist.entries), 24, widgets.row(22)
    text.put("A look for each source", (line.x, line.centre[1]))
    if widgets.switch(
        "look per source", line._replace(x=line.right - 34, width=34), session.tuning.per_source
    ):
        COMMANDS["look-per-source"].run(session)
    widgets.tooltip(
        "A look for each source", "Each keeps its own operator, values and keyframes. A lock is shared."
    )
    area = widgets.row(pitch * len(entries))
    for index in widgets.visible_rows(area, pitch):
        imgui.push_id(index)
        _entry(session, entries[index], Rect(area.x, area.y + index * pitch, area.width, pitch))
        imgui.pop_id()


def _entry(session: Session, entry: Entry, line: Rect) -> None:
    playlist = session.playlist
    current = entry is playlist.current
    if widgets.button("open", line._replace(width=line.width - 24 * (not current)), on=current):
        playlist.open([entry])
    widgets.tooltip(entry.address, entry.error or "")
    colour = theme.ERROR if entry.error else theme.ACCENT if current else theme.TEXT
    text.put(text.shortened(entry.name, line.width - 38), (line.x + 8, line.centre[1]), colour)
    if not current:
        if widgets.button("remove", line._replace(x=line.right - 24, width=24), "close"):
            playlist.remove(entry)
        widgets.tooltip("Remove from the playlist")


def _footer(session: Session, line: Rect) -> None:
    labels = {"load-preset": "Load", "save-preset": "Save", "copy-command": "Command"}
    with text.font(theme.SMALL_SIZE):
        text.put("Preset", (line.x, line.centre[1]), theme.MUTED)
        buttons = line._replace(x=line.x + 44, width=line.width - 44 - 40)
        for (name, label), place in zip(labels.items(), _columns(buttons, 3), strict=True):
            widgets.command_button(session, name, place, label=label, raised=True)
    widgets.command_button(session, "screenshot", line._replace(x=line.right - 34, width=34), raised=True)
