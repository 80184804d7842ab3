"""Maps keys to commands, from the table's keys, those for watching a video, and the user's own."""

from player.ui.commands.table import BY_KEY, COMMANDS, MOUSE, Command
from player.ui.session.session import Session

WHILE_WATCHING = {
    "Left": "seek-back-5s",
    "Right": "seek-forward-5s",
    "Up": "volume-up",
    "Down": "volume-down",
}
_MOUSE_WHILE_WATCHING = {"Wheel": "Volume", "Ctrl+wheel": "Zoom, or area of fixation"}


def is_watching(session: Session) -> bool:
    """Says whether a video is open with the tuning panel hidden, so that keys act as in any player."""
    view = session.view
    tuning = view.shows_side_panel and view.controls
    return view.video and not (tuning or session.options.fixed_keys)


def bindings(session: Session) -> dict[str, Command]:
    names = {**(WHILE_WATCHING if is_watching(session) else {}), **session.options.keys}
    changed = BY_KEY | {key: COMMANDS.get(name) for key, name in names.items()}
    return {key: command for key, command in changed.items() if command is not None}


def keys_of(session: Session, command: Command) -> list[str]:
    return [key for key, bound in bindings(session).items() if bound is command]


def mouse_actions(session: Session) -> list[tuple[str, str]]:
    changed = _MOUSE_WHILE_WATCHING if is_watching(session) else {}
    return [(changed.get(gesture, action), gesture) for action, gesture in MOUSE]
