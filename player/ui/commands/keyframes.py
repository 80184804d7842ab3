"""Holds commands for keyframes and the lock."""

from player.core.errors import UsageError
from player.core.settings import Parameter
from player.ui.session.session import Session


def has_keyframes(session: Session) -> bool:
    return session.file is not None and bool(session.tuning.settings.keyframes)


def toggle_lock(session: Session) -> None:
    session.lock.toggle(session.tuning, session.opened.presenter, session.opened.origin)


def toggle_keyframe(session: Session, parameter: Parameter) -> None:
    """A keyframe on a cut holds the one before it, since a look should not drift towards the next shot's."""
    tuning, graph = session.tuning, session.opened.presenter.survey.graph
    if isinstance(value := tuning.present[parameter.name], str):
        raise UsageError(f"{parameter.name} is {value}; give it a number before a keyframe")
    tuning.toggle_keyframe(parameter, on_cut=graph is not None and tuning.frame in graph.cuts)


def step(session: Session, direction: int) -> None:
    now, numbers = session.playback.transport.number, session.playback.clip.info.numbers
    frames = [n for n in session.tuning.keyed_frames if (n - now) * direction > 0 and n in numbers]
    if frames:
        session.playback.pause()
        session.playback.transport.seek(min(frames, key=lambda n: abs(n - now)))
    else:
        session.messages.show(f"There is no {'later' if direction > 0 else 'earlier'} keyframe", "keyframe")


def toggle_hold(session: Session) -> None:
    """It acts on the keyframes at this frame, or else on the last ones before it."""
    tuning = session.tuning
    frame = max((n for n in tuning.keyed_frames if n <= tuning.frame), default=tuning.keyed_frames[0])
    held = tuning.toggle_hold(frame)
    way = "holds until the next keyframe" if held else "moves towards the next keyframe"
    session.messages.show(f"The look at frame {frame} {way}", "keyframe")
