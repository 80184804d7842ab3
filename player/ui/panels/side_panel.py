"""Draws the panel for tuning: the operator, its parameters, the histogram, the probe and the playlist."""

from slimgui import imgui

from player.operators import SHARED_PARAMETERS, get_operator, parameters_of
from player.playback.paired_clip import PairedClip
from player.playback.playlist import Entry
from player.ui.commands import inspecting
from player.ui.inspector.pixel_probe import PixelProbe
from player.ui.panels import histogram, menu_lists, parameters, text, theme, waveform, widgets
from player.ui.session.session import Session
from player.ui.session.view import CompareMode
from player.ui.session.viewport import Rect

_PINNED = ("exposure", "bias", "display-max")
_TOOLS = ("compare", "false-colour", "clipping", "probe", "fixation", "waveform", "source-info")
_FOOTER_HEIGHT = 44
_PINNING_HEIGHT = 600  # In a lower panel everything scrolls, or nothing else would fit.
_WAVEFORM_HEIGHT = 126
_BUTTON = 28
_SHARED_NAMES = {parameter.name for parameter in SHARED_PARAMETERS}


def build(session: Session, area: Rect, floating: bool, probe: PixelProbe | None) -> None:
    pinning = area.height >= _PINNING_HEIGHT + _WAVEFORM_HEIGHT * session.view.waveform
    with widgets.panel("side", area, floating):
        if pinning:
            _top(session, probe)
        top = imgui.get_cursor_screen_pos()[1] + 2 if pinning else area.y + 8
        bottom = area.bottom - (_FOOTER_HEIGHT if pinning else 0)
        if pinning:
            for y in (top, bottom):
                widgets.fill(Rect(area.x, y, area.width, 1), theme.RAISED, 0)
            _footer(session, Rect(area.x + theme.MARGIN, bottom + 8, area.width - 2 * theme.MARGIN, _BUTTON))
        imgui.set_cursor_screen_pos((area.x + theme.MARGIN, top))
        # The scroll bar lives in the right margin, so that nothing shifts when it appears.
        imgui.set_next_window_content_size((area.width - 2 * theme.MARGIN, 0))
        imgui.begin_child("scrolling", (area.width - theme.MARGIN - 1, max(bottom - top, 1)))
        if not pinning:
            _top(session, probe)
        _sections(session)
        if not pinning:
            _footer(session, widgets.row(_BUTTON))
        imgui.dummy((1, 2))
        imgui.end_child()


def _top(session: Session, probe: PixelProbe | None) -> None:
    _heading(session)
    settings, line = session.tuning.settings, widgets.row(_BUTTON)
    if picked := parameters.operator_list(
        "operator", line._replace(width=line.width - 62), settings.operator
    ):
        session.tuning.choose(picked)
    for name, x in (("undo", line.right - 2 * _BUTTON), ("redo", line.right - _BUTTON)):
        widgets.command_button(session, name, line._replace(x=x, width=_BUTTON))
    declared = {parameter.name: parameter for parameter in parameters_of(session.tuning.settings.operator)}
    if session.screen.output.hdr:
        declared["display-max"] = session.screen.parameter
    for name in _PINNED:
        if name in declared:
            parameters.control(session, declared[name])
    histogram.build(session, probe)
    if session.view.waveform:
        waveform.build(session)
    _probe(probe, 4 + session.view.against)
    line = widgets.row(_BUTTON)
    for name, place in zip(_TOOLS, _columns(line, len(_TOOLS)), strict=True):
        widgets.command_button(session, name, place, raised=True)
    if session.file is not None and len(session.opened.details.layers) > 1:
        _layer(session)
    if session.view.comparing:
        _side_b(session)


def _columns(line: Rect, count: int) -> list[Rect]:
    pitch = (line.width + 6) / count
    return [line._replace(x=round(line.x + index * pitch), width=round(pitch - 6)) for index in range(count)]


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


def _probe(probe: PixelProbe | None, rows: int) -> None:
    area = widgets.row(7 + 17 * rows)
    widgets.fill(area, theme.WELL)
    with text.font(theme.SMALL_SIZE):
        if probe is None:
            text.put("Point at the picture to measure it", area.centre, theme.FAINT, 0.5)
            return
        for index, (label, value) in enumerate(probe.rows()):
            y = area.y + 12 + 17 * index
            room = area.width - 22 - text.put(value, (area.right - 8, y), theme.TEXT, 1)
            text.put(
                label if text.width_of(label) < room else label.split()[-1], (area.x + 8, y), theme.MUTED
            )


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
    opened, operator, entries = (
        session.view.sections,
        session.tuning.settings.operator,
        session.playlist.entries,
    )
    if len(entries) > 1 and widgets.section(
        f"Playlist ({len(entries)})", opened, "playlist", "The sources, in turn"
    ):
        _playlist(session)
    hidden = _PINNED if get_operator(operator).local else (*_PINNED, "reduction")
    rest = [parameter for parameter in parameters_of(operator) if parameter.name not in hidden]
    for key, title, hint, members in (
        ("own", operator, "This operator's own parameters", [p for p in rest if p.name not in _SHARED_NAMES]),
        (
            "shared",
            "Colour and adaptation",
            "Parameters that every operator takes",
            [p for p in rest if p.name in _SHARED_NAMES],
        ),
    ):
        if members and widgets.section(title, opened, key, hint):
            for parameter in members:
                parameters.control(session, parameter)


def _playlist(session: Session) -> None:
    entries, pitch = list(session.playlist.entries), 24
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
