"""Seeks by seconds, by chapter and to a typed time."""

import re
from bisect import bisect_right

from player.core.timecode import advanced_timecode
from player.media.clip import TIME_SLACK, Clip
from player.media.tracks import Chapter
from player.playback.time_format import duration, hours_minutes_seconds, parse_seek_target
from player.ui.session.session import Session

_SHORT = 60  # In a clip of fewer seconds than this, hundredths matter.
_CHAPTER_START = 2.0  # Within so many seconds of a chapter's start, "previous" means the one before.


def time_label(clip: Clip, number: int) -> str:
    return _label(clip, float(clip.time_of(number)))


def time_left_label(clip: Clip, number: int) -> str:
    return "−" + _label(clip, duration(clip) - float(clip.time_of(number)))


def _label(clip: Clip, seconds: float) -> str:
    hundredths = f".{int((seconds + TIME_SLACK) * 100) % 100:02}" if duration(clip) < _SHORT else ""
    return hours_minutes_seconds(seconds) + hundredths


def timecode_label(session: Session) -> str | None:
    """Gives a sequence's timecode at the playhead. A film's viewer wants the time instead."""
    start, clip = session.opened.details.timecode, session.playback.clip
    if start is None or session.view.video:
        return None
    return advanced_timecode(start[0], session.playback.transport.number - start[1], clip.info.fps)


def first_frame_of(clip: Clip, chapter: Chapter) -> int:
    return clip.number_at(chapter.start + TIME_SLACK)


def chapter_at(clip: Clip, number: int) -> int:
    """Gives the chapter's index, or -1 before the first."""
    return bisect_right(clip.chapters, number, key=lambda chapter: first_frame_of(clip, chapter)) - 1


def chapter_title(clip: Clip, index: int) -> str:
    return clip.chapters[index].title or f"Chapter {index + 1}"


def jump(session: Session, seconds: float) -> None:
    session.playback.transport.skip(seconds)
    _show_position(session)


def go_to(session: Session, text: str) -> None:
    """Raises `UsageError` for what is not a position in the clip. In a sequence, a bare number is a frame."""
    clip, bare = session.playback.clip, text.strip()
    is_frame = re.fullmatch(r"-?\d{1,12}", bare) and not clip.sequential and int(bare) in clip.info.numbers
    session.playback.transport.seek(int(bare) if is_frame else parse_seek_target(text).frame_in(clip))
    _show_position(session)


def go_to_chapter(session: Session, index: int) -> None:
    clip = session.playback.clip
    session.playback.transport.seek(first_frame_of(clip, clip.chapters[index]))
    session.messages.show(f"{index + 1} of {len(clip.chapters)}: {chapter_title(clip, index)}", "position")


def next_chapter(session: Session) -> None:
    clip = session.playback.clip
    index = chapter_at(clip, session.playback.transport.number) + 1
    if index < len(clip.chapters):
        go_to_chapter(session, index)
    else:
        session.messages.show("This is the last chapter", "position")


def previous_chapter(session: Session) -> None:
    clip, transport = session.playback.clip, session.playback.transport
    index = chapter_at(clip, transport.number)
    if index >= 0 and clip.time_of(transport.number) - clip.chapters[index].start < _CHAPTER_START:
        index -= 1
    if index >= 0:
        go_to_chapter(session, index)
    else:
        transport.seek(clip.info.first_frame)


def _show_position(session: Session) -> None:
    clip = session.playback.clip
    now, end = (time_label(clip, n) for n in (session.playback.transport.number, clip.info.last_frame + 1))
    session.messages.show(f"{now} / {end}", "position")
