"""Holds the one table of named commands behind the keys, the buttons, the menu and the help."""

from collections.abc import Callable
from dataclasses import dataclass

from player.core.errors import HdrplayError
from player.playback.playlist import Repeat
from player.ui.commands import actions, files, inspecting, keyframes, navigation, watching
from player.ui.inspector.channel_views import Channel
from player.ui.session.session import Session
from player.ui.session.view import AnalysisOverlay

Test = Callable[[Session], bool]


def _always(session: Session) -> bool:
    return True


def _source(session: Session) -> bool:
    return session.file is not None


def _clip(session: Session) -> bool:
    return _source(session) and session.playback.clip.info.frames > 1


def _audio(session: Session) -> bool:
    return session.tracks.audio is not None


def _subtitles(session: Session) -> bool:
    return session.tracks.subtitles is not None


def _any_subtitles(session: Session) -> bool:
    return bool(session.tracks.subtitle_tracks)


def _chapters(session: Session) -> bool:
    return _source(session) and bool(session.playback.clip.chapters)


def _playlist(session: Session) -> bool:
    return len(session.playlist.entries) > 1


def _next_file(session: Session) -> bool:
    return session.next_file is not None


def _steps(session: Session) -> bool:
    return _clip(session) or (_source(session) and _playlist(session))


def _layers(session: Session) -> bool:
    return _source(session) and len(session.opened.details.layers) > 1


def _two_looks(session: Session) -> bool:
    return not session.view.against


@dataclass(frozen=True)
class Command:
    name: str
    label: str
    keys: str  # Spaces separate them.
    action: Callable[[Session], object]
    enabled: Test = _always
    checked: Test | None = None
    repeats: bool = False  # It runs again while its key is held.

    def run(self, session: Session) -> None:
        try:
            if self.enabled(session):
                self.action(session)
        except HdrplayError as error:
            session.messages.error(error)


def _repeating(
    name: str, label: str, keys: str, action: Callable[[Session], object], enabled: Test = _always
) -> Command:
    return Command(name, label, keys, action, enabled, repeats=True)


def _switch(name: str, label: str, keys: str) -> Command:
    flag = name.replace("-", "_")
    return Command(name, label, keys, lambda s: s.view.toggle(flag), checked=lambda s: getattr(s.view, flag))


def _overlay(name: str, label: str, keys: str, overlay: AnalysisOverlay) -> Command:
    return Command(
        name,
        label,
        keys,
        lambda s: s.view.toggle_overlay(overlay),
        _always,
        lambda s: s.view.overlay is overlay,
    )


def _channel(key: str, channel: Channel) -> Command:
    return Command(
        channel.name.lower(),
        f"{channel.value} only",
        key,
        lambda s: inspecting.toggle_channel(s, channel),
        checked=lambda s: s.view.channel is channel,
    )


# fmt: off
GROUPS: dict[str, tuple[Command, ...]] = {
    "Play": (
        Command("play-pause", "Play or pause", "Space", lambda s: s.playback.toggle(), _clip),
        Command("shuttle-reverse", "Reverse; again for faster", "J", lambda s: actions.shuttle(s, -1), _clip),
        Command("pause", "Pause", "K", lambda s: s.playback.pause(), _clip),
        Command("shuttle-forward", "Forward; again for faster", "L", lambda s: actions.shuttle(s, 1), _clip),
        Command("speed-down", "Slower", "[", lambda s: actions.change_rate(s, -1), _clip),
        Command("speed-up", "Faster", "]", lambda s: actions.change_rate(s, 1), _clip),
        Command("speed-down-fine", "A little slower", "{",
                lambda s: actions.change_rate(s, -1, fine=True), _clip),
        Command("speed-up-fine", "A little faster", "}",
                lambda s: actions.change_rate(s, 1, fine=True), _clip),
        Command("repeat", "Loop or play once", "R", actions.cycle_repeat,
                checked=lambda s: s.playlist.repeat is not Repeat.OFF),
    ),
    "Audio": (
        Command("mute", "Mute", "M", actions.toggle_mute, checked=lambda s: s.volume.muted),
        _repeating("volume-down", "Volume down", "/", lambda s: actions.change_volume(s, -0.05)),
        _repeating("volume-up", "Volume up", "*", lambda s: actions.change_volume(s, 0.05)),
        Command("next-audio-track", "Next audio track", "D #", lambda s: s.tracks.next_audio(), _audio),
        _repeating("audio-earlier", "Audio earlier", "(",
                   lambda s: s.tracks.change_audio_delay(-0.025), _audio),
        _repeating("audio-later", "Audio later", ")", lambda s: s.tracks.change_audio_delay(0.025), _audio),
    ),
    "Subtitles": (
        Command("next-subtitle-track", "Next subtitles", "H",
                lambda s: s.tracks.next_subtitles(), _any_subtitles),
        Command("toggle-subtitles", "Subtitles on or off", "Shift+H", lambda s: s.tracks.toggle_subtitles(),
                _any_subtitles, _subtitles),
        Command("open-subtitles", "Open subtitles…", "Ctrl+T", files.choose_subtitles, _clip),
        _repeating("subtitles-earlier", "Subtitles earlier", "Z",
                   lambda s: s.tracks.change_subtitle_delay(-0.1), _subtitles),
        _repeating("subtitles-later", "Subtitles later", "Shift+Z",
                   lambda s: s.tracks.change_subtitle_delay(0.1), _subtitles),
        _repeating("subtitles-larger", "Subtitles larger", "Y",
                   lambda s: s.tracks.change_subtitle_size(0.1), _subtitles),
        _repeating("subtitles-smaller", "Subtitles smaller", "Shift+Y",
                   lambda s: s.tracks.change_subtitle_size(-0.1), _subtitles),
    ),
    "Seek": (
        _repeating("previous-frame", "Previous frame", "Left ,", lambda s: actions.step(s, -1), _steps),
        _repeating("next-frame", "Next frame", "Right .", lambda s: actions.step(s, 1), _steps),
        _repeating("seek-back-1s", "Back 1 s", "Shift+Left <",
                   lambda s: s.playback.transport.skip(-1), _clip),
        _repeating("seek-forward-1s", "Forward 1 s", "Shift+Right >",
                   lambda s: s.playback.transport.skip(1), _clip),
        _repeating("seek-back-5s", "Back 5 s", "", lambda s: navigation.jump(s, -5), _clip),
        _repeating("seek-forward-5s", "Forward 5 s", "", lambda s: navigation.jump(s, 5), _clip),
        _repeating("seek-back-10s", "Back 10 s", "Ctrl+Left",
                   lambda s: navigation.jump(s, -10), _clip),
        _repeating("seek-forward-10s", "Forward 10 s", "Ctrl+Right",
                   lambda s: navigation.jump(s, 10), _clip),
        _repeating("seek-back-60s", "Back 1 min", "Ctrl+Down", lambda s: navigation.jump(s, -60), _clip),
        _repeating("seek-forward-60s", "Forward 1 min", "Ctrl+Up", lambda s: navigation.jump(s, 60), _clip),
        Command("previous-chapter", "Previous chapter", "Shift+N", navigation.previous_chapter, _chapters),
        Command("next-chapter", "Next chapter", "N", navigation.next_chapter, _chapters),
        Command("go-to", "Go to a time…", "G", lambda s: s.view.toggle("prompting_time"), _clip),
        Command("follow", "Follow the newest frame", "Shift+F", lambda s: s.follower.toggle(s.playback),
                _source, lambda s: s.follower.on),
        Command("go-to-start", "To the start", "Home", actions.go_to_start, _clip),
        Command("go-to-end", "To the end", "End", actions.go_to_end, _clip),
        Command("set-in-point", "Set or clear the in point", "I", actions.mark_in, _clip),
        Command("set-out-point", "Set or clear the out point", "O", actions.mark_out, _clip),
        Command("clear-in-out", "Clear in and out", "U",
                lambda s: s.playback.transport.mark(None, None), _clip),
        Command("previous-source", "Previous source", "PageUp", lambda s: s.playlist.move(-1), _playlist),
        Command("next-source", "Next source", "PageDown", actions.next_source,
                lambda s: _playlist(s) or _next_file(s)),
        Command("skip-back", "Previous chapter or episode", "", watching.skip_back, _clip),
        Command("skip-forward", "Next chapter or episode", "", watching.skip_forward, _clip),
        Command("next-file", "Play the next file, once offered", "Enter", actions.next_source, _next_file),
    ),
    "Tune": (
        _repeating("exposure-up", "Half a stop brighter", "E", lambda s: actions.change_exposure(s, 0.5)),
        _repeating("exposure-down", "Half a stop darker", "Shift+E",
                   lambda s: actions.change_exposure(s, -0.5)),
        _repeating("previous-operator", "Previous operator", "Up", lambda s: actions.cycle_operator(s, -1)),
        _repeating("next-operator", "Next operator", "Down", lambda s: actions.cycle_operator(s, 1)),
        Command("gallery", "Choose an operator", "Shift+O", actions.toggle_gallery,
                checked=lambda s: s.view.gallery),
        Command("lock", "Lock adaptation to this frame", "Shift+A", keyframes.toggle_lock,
                lambda s: _source(s) and not s.opened.details.is_data,
                lambda s: s.tuning.settings.lock is not None),
        Command("previous-keyframe", "Previous keyframe", "Shift+J", lambda s: keyframes.step(s, -1),
                keyframes.has_keyframes),
        Command("next-keyframe", "Next keyframe", "Shift+L", lambda s: keyframes.step(s, 1),
                keyframes.has_keyframes),
        Command("hold-keyframe", "Hold up to the next keyframe", "Shift+K", keyframes.toggle_hold,
                keyframes.has_keyframes),
        Command("clear-keyframes", "Clear all keyframes", "", lambda s: s.tuning.clear_keyframes(),
                keyframes.has_keyframes),
        Command("look-per-source", "A look for each source", "", actions.toggle_look_per_source, _playlist,
                lambda s: s.tuning.per_source),
        Command("fixation", "Adapt around a point", "A", actions.toggle_fixation,
                actions.can_fixate, actions.is_fixated),
        _repeating("undo", "Undo", "Ctrl+Z", lambda s: s.tuning.undo(), lambda s: s.tuning.can_undo),
        _repeating("redo", "Redo", "Ctrl+Shift+Z Ctrl+Y",
                   lambda s: s.tuning.redo(), lambda s: s.tuning.can_redo),
        Command("reset-operator", "Reset this operator", "Shift+R", lambda s: s.tuning.reset()),
    ),
    "Compare": (
        Command("compare", "A/B wipe", "W", actions.toggle_wipe, checked=lambda s: s.view.comparing),
        Command("next-compare-mode", "Wipe, side by side, difference", "Shift+W",
                inspecting.cycle_comparison),
        Command("set-side-b", "Keep these settings as B", "B", actions.set_side_b, _two_looks),
        Command("swap-sides", "Swap A and B", "X", inspecting.swap_sides,
                lambda s: s.view.against or (s.tuning.has_side_b and _two_looks(s))),
        Command("open-side-b", "Another source as B…", "Ctrl+B", inspecting.choose_side_b, _source),
        Command("close-side-b", "Close source B", "Shift+B", lambda s: s.reopen(against=()),
                lambda s: _source(s) and s.view.against),
    ),
    "Inspect": (
        Command("previous-layer", "Previous layer", "Shift+Up",
                lambda s: inspecting.cycle_layer(s, -1), _layers),
        Command("next-layer", "Next layer", "Shift+Down", lambda s: inspecting.cycle_layer(s, 1), _layers),
        Command("data", "Data, without tone mapping", "Shift+V", inspecting.toggle_data,
                lambda s: _source(s) and bool(s.opened.details.layers),
                lambda s: _source(s) and s.opened.details.is_data),
        *(_channel(str(key), channel) for key, channel in enumerate(Channel) if key),
        Command("checkerboard", "Alpha over a checkerboard", "6", inspecting.toggle_checkerboard,
                checked=lambda s: s.view.checkerboard),
        _overlay("bad-pixels", "NaN, infinite and negative", "7", AnalysisOverlay.BAD_PIXELS),
        _overlay("gamut", "Outside the display's gamut", "8", AnalysisOverlay.GAMUT),
        _overlay("false-colour", "False colour", "V", AnalysisOverlay.FALSE_COLOUR),
        _overlay("clipping", "Clipped pixels", "C", AnalysisOverlay.CLIPPING),
        _switch("probe", "Pixel probe at the cursor", "P"),
        Command("waveform", "Waveform", "9", inspecting.toggle_waveform, checked=lambda s: s.view.waveform),
        _switch("source-info", "Source information", "Shift+I"),
        _switch("playback-stats", "Playback statistics", "Ctrl+I"),
    ),
    "View": (
        Command("fit", "Fit the window", "Backspace", lambda s: s.viewport.fit()),
        Command("actual-size", "Actual size, 1:1", "0", lambda s: s.viewport.set_zoom(1)),
        _repeating("zoom-in", "Zoom in", "+ =", lambda s: s.viewport.set_zoom(s.viewport.zoom * 2**0.5)),
        _repeating("zoom-out", "Zoom out", "-", lambda s: s.viewport.set_zoom(s.viewport.zoom / 2**0.5)),
        Command("fill", "Crop black bars, or fill the window", "Shift+C", watching.cycle_fill, _source,
                lambda s: s.viewport.cover or s.viewport.content != (1, 1)),
        _switch("on-top", "Always on top", "Shift+T"),
        Command("deband", "Debanding", "Shift+D", actions.toggle_deband, checked=lambda s: s.view.deband),
        Command("side-panel", "Side panel", "T", lambda s: s.view.toggle_side_panel(),
                checked=lambda s: s.view.shows_side_panel),
        _switch("controls", "All panels", "Tab"),
        _switch("fullscreen", "Full screen", "F F11"),
        Command("escape", "Leave help or full screen", "Esc", actions.escape),
    ),
    "File": (
        Command("open", "Open…", "Ctrl+O", files.choose_source),
        Command("reload", "Reload the source", "F5", lambda s: s.reopen(), _source),
        Command("screenshot", "Screenshot", "S", files.save_picture, _source),
        Command("screenshot-as", "Save a screenshot as…", "Shift+S", files.save_picture_as, _source),
        Command("save-lut", "Save the look as a LUT…", "Ctrl+E", files.save_lut_as, _source),
        Command("load-preset", "Load a preset…", "Ctrl+L", files.choose_preset),
        Command("save-preset", "Save a preset…", "Ctrl+S", files.save_preset_as),
        Command("copy-command", "Copy the render command", "Ctrl+C", files.copy_command, _source),
        _switch("help", "Keys and mouse", "? F1"),
        Command("quit", "Quit", "Q Ctrl+Q", lambda s: setattr(s, "finished", True)),
    ),
}
# fmt: on

# A gesture is one word, since the help draws each word as a key cap.
MOUSE = (
    ("Zoom at the cursor", "Wheel"),
    ("Pan", "Drag"),
    ("Full screen", "Double-click"),
    ("Menu", "Right-click"),
    ("Point of fixation", "Ctrl+click"),
    ("Area of fixation", "Ctrl+wheel"),
    ("Reset a slider", "Right-click"),
    ("Open a file, folder or subtitles", "Drop"),
    ("On side B, compare it", "Drop"),
)

COMMANDS = {command.name: command for group in GROUPS.values() for command in group}
BY_KEY = {key: command for command in COMMANDS.values() for key in command.keys.split()}
