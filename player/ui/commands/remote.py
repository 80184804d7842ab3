"""Maps the properties and methods of MPRIS to the session and the table of commands."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from player.core.errors import UsageError
from player.core.source_words import without_file_scheme
from player.playback.playlist import Repeat
from player.playback.time_format import duration
from player.playback.transport import SPEEDS
from player.ui.commands import actions, navigation
from player.ui.commands.table import COMMANDS
from player.ui.session.session import Session

ROOT, PLAYER = "org.mpris.MediaPlayer2", "org.mpris.MediaPlayer2.Player"
_LOOP = {Repeat.OFF: "None", Repeat.ONE: "Track", Repeat.ALL: "Playlist"}
_MICROSECONDS = 1_000_000


def properties(session: Session) -> dict[str, dict[str, tuple[str, Any]]]:
    """Gives the D-Bus type and the value of each interface's properties."""
    transport = session.playback.transport if session.file else None
    can_play = COMMANDS["play-pause"].enabled(session)
    stopped = transport is None or session.opened.stopped
    status = "Playing" if session.playing else "Stopped" if stopped else "Paused"
    return {
        ROOT: {
            **dict.fromkeys(("Identity", "DesktopEntry"), ("s", "hdrplay")),
            **dict.fromkeys(("CanQuit", "CanSetFullscreen"), ("b", True)),
            **dict.fromkeys(("CanRaise", "HasTrackList"), ("b", False)),
            "Fullscreen": ("b", session.view.fullscreen),
            "SupportedUriSchemes": ("as", ["file"]),
            "SupportedMimeTypes": ("as", ["video/mp4", "video/quicktime", "video/x-matroska", "video/webm"]),
        },
        PLAYER: {
            **dict.fromkeys(("CanPlay", "CanPause", "CanSeek"), ("b", can_play)),
            "CanControl": ("b", True),
            "CanGoNext": ("b", any(COMMANDS[name].enabled(session) for name in _NEXT)),
            "CanGoPrevious": ("b", any(COMMANDS[name].enabled(session) for name in _PREVIOUS)),
            "PlaybackStatus": ("s", status),
            "LoopStatus": ("s", _LOOP[session.playlist.repeat]),
            "Rate": ("d", transport.rate if transport else 1.0),
            "MinimumRate": ("d", SPEEDS[0]),
            "MaximumRate": ("d", SPEEDS[-1]),
            "Volume": ("d", 0.0 if session.volume.muted else session.volume.volume),
            "Position": ("x", position(session)),
            "Metadata": ("a{sv}", _metadata(session)),
        },
    }


def position(session: Session) -> int:
    if session.file is None:
        return 0
    return round(session.playback.clip.time_of(session.playback.transport.number) * _MICROSECONDS)


def _track_id(session: Session) -> str:
    return f"/hdrplay/track/{id(session.playlist.current)}"


def _metadata(session: Session) -> dict[str, tuple[str, Any]]:
    """Leaves out the address, which could hold a password."""
    if session.file is None:
        return {}
    return {
        "mpris:trackid": ("o", _track_id(session)),
        "mpris:length": ("x", round(duration(session.playback.clip) * _MICROSECONDS)),
        "xesam:title": ("s", session.title.encode(errors="replace").decode()),
    }


def _first_of(*names: str) -> Callable[[Session], None]:

    def run(session: Session) -> None:
        if command := next((COMMANDS[name] for name in names if COMMANDS[name].enabled(session)), None):
            command.run(session)

    return run


def _play(session: Session) -> None:
    if session.file and not session.playback.transport.playing:
        COMMANDS["play-pause"].run(session)


def _stop(session: Session) -> None:
    for name in ("pause", "go-to-start"):
        COMMANDS[name].run(session)
    if session.file:
        session.file.stopped = True


def _pause(session: Session) -> None:
    if session.playing:
        COMMANDS["pause"].run(session)


def _seek(session: Session, microseconds: int) -> None:
    if microseconds and COMMANDS["go-to"].enabled(session):
        navigation.jump(session, microseconds / _MICROSECONDS)


def _set_position(session: Session, track: str, microseconds: int) -> None:
    seconds = microseconds / _MICROSECONDS
    if session.file and track == _track_id(session) and 0 <= seconds <= duration(session.playback.clip):
        session.playback.transport.seek(session.playback.clip.number_at(seconds + 1e-6))


def _open(session: Session, uri: str) -> None:
    if (path := without_file_scheme(uri)) == uri:
        raise UsageError("only file:// addresses are opened")
    session.drop([path])


def _set_volume(session: Session, volume: float) -> None:
    if math.isfinite(volume):
        actions.change_volume(session, volume - session.volume.volume)


def _set_rate(session: Session, rate: float) -> None:
    if rate == 0:
        _pause(session)
    elif session.file and rate > 0:
        session.playback.transport.set_rate(min(max(rate, SPEEDS[0]), SPEEDS[-1]))


def _set_loop(session: Session, status: str) -> None:
    session.playlist.repeat = {name: repeat for repeat, name in _LOOP.items()}[status]
    session.playlist.repeat_chosen = True


class Method(NamedTuple):
    interface: str
    signature: str
    action: Callable[..., None]


_NEXT, _PREVIOUS = ("next-source", "next-chapter"), ("previous-source", "previous-chapter")
METHODS = {
    "Quit": Method(ROOT, "", _first_of("quit")),
    "Raise": Method(ROOT, "", _first_of()),
    "PlayPause": Method(PLAYER, "", _first_of("play-pause")),
    "Play": Method(PLAYER, "", _play),
    "Pause": Method(PLAYER, "", _pause),
    "Stop": Method(PLAYER, "", _stop),
    "Next": Method(PLAYER, "", _first_of(*_NEXT)),
    "Previous": Method(PLAYER, "", _first_of(*_PREVIOUS)),
    "Seek": Method(PLAYER, "x", _seek),
    "SetPosition": Method(PLAYER, "ox", _set_position),
    "OpenUri": Method(PLAYER, "s", _open),
}
SETTERS: dict[str, Callable[[Session, Any], None]] = {
    "Fullscreen": lambda session, on: setattr(session.view, "fullscreen", on),
    "LoopStatus": _set_loop,
    "Rate": _set_rate,
    "Volume": _set_volume,
}
