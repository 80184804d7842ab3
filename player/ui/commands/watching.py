"""Holds the commands of a viewer's window: skipping to a chapter or an episode, and filling the window."""

import numpy as np

from player.core.frame import Frame
from player.engines.black_bars import picture_box
from player.ui.commands import actions, navigation
from player.ui.session.next_file import next_video
from player.ui.session.session import Session
from player.ui.session.viewport import Point

_LIT = 0.03  # Bars are a little raised and noisy in real films, but stay below this share of the signal.
_RESTART_SECONDS = 5.0  # Later than this in an episode, "previous" goes to its own start.


def skip_forward(session: Session) -> None:
    """Goes to the next chapter or else the next episode. With neither, the place is kept."""
    clip, files = session.playback.clip, session.playback.clip.files()
    if navigation.chapter_at(clip, session.playback.transport.number) + 1 < len(clip.chapters):
        navigation.next_chapter(session)
    elif not session.playlist.move(1, wrap=False):
        session.tasks.run(
            lambda: next(map(next_video, files), None),
            lambda path: session.drop([str(path)]) if path else session.messages.show("Nothing follows this"),
        )


def skip_back(session: Session) -> None:
    clip = session.playback.clip
    at_start = clip.time_of(session.playback.transport.number) < _RESTART_SECONDS
    if at_start and session.playlist.move(-1, wrap=False):
        return
    if clip.chapters:
        navigation.previous_chapter(session)
    else:
        actions.go_to_start(session)


def cycle_fill(session: Session) -> None:
    """Crops the film's own black bars, then also whatever keeps it from filling the window, then nothing."""
    viewport, shown = session.viewport, session.playback.shown
    if viewport.cover:
        viewport.crop((1, 1), cover=False)
        words = "Whole picture"
    elif viewport.content == (1, 1) and shown and (content := _inside_bars(shown.frame)) != (1, 1):
        viewport.crop(content, cover=False)
        words = "Black bars cropped"
    else:
        viewport.crop(viewport.content, cover=True)
        words = "Filling the window"
    session.messages.show(words, "fill")


def _inside_bars(frame: Frame) -> Point:
    """Bars come in pairs, so the thinner one counts. The other may be a dark part of the scene."""
    if frame.signal is None:
        return 1, 1
    black, span = frame.signal.black_and_span
    lit = frame.planes[0] > black[0] + _LIT * span
    box = picture_box(np.count_nonzero(lit, axis=0), np.count_nonzero(lit, axis=1))
    across, down = (
        1 - 2 * min(box[axis], side - box[axis] - box.size[axis]) / side
        for axis, side in enumerate(frame.size)
    )
    return across, down
