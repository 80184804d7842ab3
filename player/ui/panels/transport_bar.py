"""Draws the bar under the picture. As the window narrows, its least needed controls give way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from slimgui import imgui

from player.playback.playlist import Repeat
from player.playback.transport import FINE_SPEEDS, SPEEDS
from player.ui.commands import navigation
from player.ui.commands.table import COMMANDS
from player.ui.panels import light_graph, menu, text, theme, timeline, widgets
from player.ui.session.layout import BUTTON_ROW, TIMELINE_ROW
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_BUTTON = 32
_EDGE = 8


@dataclass(frozen=True)
class _Item:
    width: float
    rank: int  # The highest goes first when room is short.
    build: Callable[[Session, Rect], None] | None  # None is the gap that takes up the slack.


def build(session: Session, area: Rect, floating: bool) -> None:
    with widgets.panel("transport", area, floating):
        moving = area.height > BUTTON_ROW and session.file is not None
        if moving:
            top = area.bottom - BUTTON_ROW - TIMELINE_ROW
            line = Rect(area.x + theme.MARGIN, top + 3, area.width - 2 * theme.MARGIN, TIMELINE_ROW - 2)
            if top > area.y:
                light_graph.build(session, line._replace(y=area.y + 5, height=top - area.y - 3))
            timeline.build(session, line)
        items = [*(_transport_items(session) if moving else _still_items(session)), *_view_items(session)]
        room = area.width - 2 * _EDGE
        while items and sum(item.width for item in items) > room:
            highest = max(item.rank for item in items)
            items = [item for item in items if item.rank < highest]
        x, slack = area.x + _EDGE, room - sum(item.width for item in items)
        for item in items:
            if item.build:
                item.build(session, Rect(x, area.bottom - BUTTON_ROW + 4, item.width - 2, BUTTON_ROW - 10))
            x += item.width if item.build else slack


def _command(name: str, rank: int) -> _Item:
    return _Item(_BUTTON, rank, lambda session, area: widgets.command_button(session, name, area))


def _transport_items(session: Session) -> list[_Item]:
    clip = session.playback.clip
    digits = max(str(clip.info.first_frame), str(clip.info.last_frame), key=len)
    duration = navigation.time_label(clip, clip.info.last_frame + 1)
    audio = [_Item(_BUTTON, 4, _mute), _Item(72, 9, _volume)] if clip.audio_track else []
    offered = {"Audio": len(session.tracks.audio_tracks) > 1, "Subtitles": session.tracks.subtitle_tracks}
    tracks = [_Item(_BUTTON, 5, partial(_tracks, title)) for title in offered if offered[title]]
    film = session.view.video
    if session.view.viewing:
        return [
            _command("skip-back", 3),
            _Item(_BUTTON + 4, 0, _play),
            _command("skip-forward", 3),
            _Item(text.width_of(f"−{duration} / {duration}") + 20, 1, _time_or_time_left),
            _Item(0, 0, None),
            _Item(52, 7, _speed),
            *tracks,
            *audio,
        ]
    return [
        _command("go-to-start", 8),
        _command("previous-frame", 3),
        _Item(_BUTTON + 4, 0, _play),
        _command("next-frame", 3),
        _command("go-to-end", 8),
        _Item(text.width_of(f"{digits} / {digits}") + 24, 6 if film else 1, _frame_number),
        _Item(text.width_of(f"{duration} / {duration}") + 20, 1 if film else 6, _time),
        *[_Item(text.width_of("TC 00:00:00:00") + 20, 5, _timecode)]
        * bool(navigation.timecode_label(session)),
        _Item(0, 0, None),
        _command("set-in-point", 10),
        _command("set-out-point", 10),
        _Item(_BUTTON, 5, _repeat),
        _Item(52, 7, _speed),
        *tracks,
        *audio,
    ]


def _still_items(session: Session) -> list[_Item]:
    count = len(session.playlist.entries)
    if count < 2 or session.file is None:
        return [_command("open", 1), _Item(0, 0, None)]
    place = _Item(text.width_of(f"{count} / {count}") + 24, 3, _place_in_playlist)
    return [
        _command("open", 3),
        _command("previous-frame", 1),
        _command("next-frame", 1),
        place,
        _Item(0, 0, None),
    ]


def _place_in_playlist(session: Session, area: Rect) -> None:
    if (current := session.playlist.current) is not None:
        _counter(area, str(session.playlist.entries.index(current) + 1), str(len(session.playlist.entries)))


def _view_items(session: Session) -> list[_Item]:
    return [
        *[_Item(76, 9, _zoom)] * (not (session.view.viewing and session.viewport.fitted)),
        _command("fullscreen", 4),
        _Item(_BUTTON, 2, _side_panel),
        _Item(_BUTTON, 0, _menu),
    ]


def _play(session: Session, area: Rect) -> None:
    icon = "pause" if session.playback.transport.playing else "play"
    widgets.command_button(session, "play-pause", area, icon, raised=True)


def _counter(area: Rect, part: str, whole: str) -> None:
    """The slash stays put while the digits before it change."""
    x, y = area.right - text.width_of(f" / {whole}") - 4, area.centre[1]
    text.put(part, (x, y), theme.TEXT, 1)
    text.put(f" / {whole}", (x, y), theme.MUTED)


def _frame_number(session: Session, area: Rect) -> None:
    playback = session.playback
    _counter(area, str(playback.transport.number), str(playback.clip.info.last_frame))
    widgets.hit_area("frame number", area)
    widgets.tooltip(
        "This frame, and the last", hint=f"{session.counts}; {playback.decoders.cached_bytes >> 20} MB cached"
    )


def _time(session: Session, area: Rect) -> None:
    clip = session.playback.clip
    numbers = session.playback.transport.number, clip.info.last_frame + 1
    if widgets.button("time", area):
        COMMANDS["go-to"].run(session)
    widgets.key_tooltip(session, "This frame's time, and the duration. Click to go to a time", "go-to")
    _counter(area, *(navigation.time_label(clip, number) for number in numbers))


def _time_or_time_left(session: Session, area: Rect) -> None:
    clip, number, view = session.playback.clip, session.playback.transport.number, session.view
    if widgets.button("time", area):
        view.toggle("time_left")
    now = navigation.time_left_label(clip, number) if view.time_left else navigation.time_label(clip, number)
    _counter(area, now, navigation.time_label(clip, clip.info.last_frame + 1))


def _timecode(session: Session, area: Rect) -> None:
    text.put(f"TC {navigation.timecode_label(session)}", area.centre, theme.TEXT, 0.5)


def _tracks(title: str, session: Session, area: Rect) -> None:
    on = title == "Subtitles" and session.tracks.subtitles is not None
    if widgets.button(title, area, f"{title.lower()}-tracks", on=on):
        imgui.open_popup(f"{title} tracks")
    widgets.tooltip(title)
    with menu.popup_above(f"{title} tracks", area) as is_open:
        if is_open:
            menu.group(session, title)


def _repeat(session: Session, area: Rect) -> None:
    widgets.command_button(
        session, "repeat", area, "repeat-one" if session.playlist.repeat is Repeat.ONE else "repeat"
    )


def _speed(session: Session, area: Rect) -> None:
    transport = session.playback.transport
    reverse = transport.playing and transport.direction < 0
    label = f"{'−' * reverse}{transport.rate:g}×"
    if widgets.button("speed", area, label=label, on=label != "1×"):
        imgui.open_popup("speeds")
    widgets.key_tooltip(session, "Speed", "speed-down", "speed-up")
    with menu.popup_above("speeds", area) as is_open:
        for rate in sorted({*SPEEDS, *FINE_SPEEDS}, reverse=True) if is_open else ():
            if imgui.menu_item(f"{rate:g}×", selected=rate == transport.rate)[0]:
                transport.set_rate(rate)
        if is_open:
            imgui.separator()
            if imgui.menu_item("Reverse", selected=reverse)[0]:
                transport.play(1 if reverse else -1)


def _mute(session: Session, area: Rect) -> None:
    widgets.command_button(session, "mute", area, "mute" if session.volume.muted else "audio")


def _volume(session: Session, area: Rect) -> None:
    volume = session.volume
    place = area._replace(x=area.x + 2, width=area.width - 6)
    if (level := widgets.slider("volume", place, 0 if volume.muted else volume.volume)) is not None:
        volume.volume, volume.muted = level, False
    widgets.key_tooltip(session, f"Volume {volume.volume:.0%}", "volume-down", "volume-up")


def _zoom(session: Session, area: Rect) -> None:
    viewport = session.viewport
    label = "" if session.file is None else f"{'Fit ' * viewport.fitted}{viewport.zoom:.0%}"
    if widgets.button("zoom", area, label=label if text.width_of(label) < area.width else "Fit"):
        COMMANDS["actual-size" if viewport.fitted else "fit"].run(session)
    widgets.key_tooltip(session, "Switch between fit and 1:1", "fit", "actual-size")


def _side_panel(session: Session, area: Rect) -> None:
    if widgets.button("side panel", area, "side-panel"):
        COMMANDS["side-panel"].run(session)
    widgets.key_tooltip(session, "Show or hide the side panel", "side-panel")


def _menu(session: Session, area: Rect) -> None:
    if widgets.button("menu", area, "menu"):
        imgui.open_popup("menu")
    widgets.tooltip("All commands", hint="Or right-click the picture")
    with menu.popup_above("menu", area) as is_open:
        if is_open:
            menu.items(session)
