"""Draws the lists in the menus: audio tracks, subtitles, chapters, layers and recent sources."""

from pathlib import Path

from slimgui import imgui

from player.playback.time_format import hours_minutes_seconds
from player.ui.commands import inspecting, navigation
from player.ui.panels import text, widgets
from player.ui.session.session import Session

_MAX_WIDTH = 420


def choice(key: object, label: str, note: str = "", chosen: bool = False, enabled: bool = True) -> bool:
    """The item's label comes from a file, and so may be long, or the same as another's."""
    label = text.shortened(label, _MAX_WIDTH).replace("##", "# #")
    return imgui.menu_item(f"{label}##{key}", note, chosen, enabled)[0]


def audio(session: Session) -> None:
    tracks = session.tracks
    for track in tracks.audio_tracks:
        if choice(track.number, track.label, track.codec, track == tracks.audio, track.playable):
            tracks.pick_audio(track)
    if tracks.audio_tracks:
        imgui.separator()


def subtitles(session: Session) -> None:
    tracks = session.tracks
    if not tracks.subtitle_tracks:
        return
    for track in tracks.subtitle_tracks:
        if choice(track.number, track.label, track.codec, track == tracks.subtitles, track.playable):
            tracks.pick_subtitles(track)
    if choice("off", "Off", chosen=tracks.subtitles is None):
        tracks.pick_subtitles(None)
    imgui.separator()


def chapters(session: Session) -> None:
    if session.file is None or not (clip := session.playback.clip).chapters:
        return
    if imgui.begin_menu("Chapters"):
        current = navigation.chapter_at(clip, session.playback.transport.number)
        for index, chapter in enumerate(clip.chapters):
            title, start = navigation.chapter_title(clip, index), hours_minutes_seconds(chapter.start)
            if choice(index, title, start, index == current):
                navigation.go_to_chapter(session, index)
        imgui.end_menu()
    imgui.separator()


def layers(session: Session) -> None:
    if session.file is not None and len(session.opened.details.layers) > 1 and imgui.begin_menu("Layers"):
        layer_items(session)
        imgui.end_menu()


def layer_items(session: Session) -> None:
    for index, layer in enumerate(session.opened.details.layers):
        if choice(index, layer, chosen=layer == session.opened.details.layer):
            inspecting.choose_layer(session, layer)


def recent(session: Session) -> None:
    sources = session.resume.recent
    if imgui.begin_menu("Recent", bool(sources)):
        for index, source in enumerate(sources):
            if choice(index, Path(source).name or source):
                session.drop([source])
            widgets.tooltip(source)
        imgui.separator()
        if imgui.menu_item("Clear the list")[0]:
            session.resume.forget_recent()
        imgui.end_menu()
