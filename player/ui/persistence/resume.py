"""Remembers the resume positions of long videos, the recent sources, and the window's own settings."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from player.core.errors import HdrplayError
from player.core.source_words import STANDARD_INPUT
from player.media.clip import Clip
from player.media.http.url import is_url, without_secrets
from player.playback.background_tasks import BackgroundTasks
from player.playback.clock import Volume
from player.playback.time_format import duration
from player.ui.persistence.saved_state import SavedState, number
from player.ui.session.osd_messages import Messages
from player.ui.session.track_choices import TrackChoices, TrackTags
from player.ui.session.tracks import MAX_DELAY, SUBTITLE_SIZES, Tracks
from player.ui.session.view import View

_LONG_SECONDS = 300
_MIN_RESUME_SECONDS = 20
_CREDITS = 0.02  # A video left within this share of its end has been watched to the end.
_SAVE_EVERY = 15  # Saving every so many seconds means that a crash or a power cut loses little.


def is_video(clip: Clip) -> bool:
    """Excludes stills and image sequences."""
    return clip.sequential and clip.info.frames > 1


def is_long_video(clip: Clip) -> bool:
    return is_video(clip) and duration(clip) >= _LONG_SECONDS


class ResumeStore:
    def __init__(self, path: Path | None, tasks: BackgroundTasks, messages: Messages) -> None:
        self._state = SavedState(path)
        self._tasks = tasks
        self._messages = messages
        self._saved_at = time.perf_counter()
        self._video: tuple[str, int] | None = None
        self._source: str | None = (
            None  # The recent sources list the video by this path, which may be a link.
        )

    @property
    def recent(self) -> list[str]:
        return self._state.keys("recent")

    def restore(self, view: View, volume: Volume, tracks: Tracks) -> None:
        def stored(key: str) -> object:
            return self._state.get("window", key)

        volume.volume = number(stored("volume"), 0, 1, 1)
        tracks.subtitle_size = number(stored("subtitle_size"), *SUBTITLE_SIZES, 1)
        width, height = (round(number(stored(side), 100, 30000, 0)) for side in ("width", "height"))
        view.window_size = (width, height) if width and height else None
        view.video_side_panel = stored("film_side_panel") is True
        view.side_panel = False if stored("side_panel") is False else None

    def position_in(self, clip: Clip) -> tuple[float, TrackChoices]:
        """Gives the time at which a video was left, or 0, and its tracks. It reads the disk."""
        video = _identity(clip)
        if video is None:
            return 0, TrackChoices()
        stored = self._film(video[0])
        if stored.get("bytes") != video[1]:  # It is new, and so follows the last episode in its folder.
            folder = Path(video[0]).parent
            last = next((key for key in self._state.keys("films") if Path(key).parent == folder), "")
            return 0, TrackChoices().after(_choices(self._film(last)))
        return number(stored.get("seconds"), 0, duration(clip), 0), _choices(stored)

    def episode_left(self, paths: Sequence[str]) -> int:
        """Gives the index of the last one watched, or of the next if that was finished. It reads the disk."""
        index_of = {os.path.realpath(path): index for index, path in enumerate(paths)}
        if (last := next((key for key in self._state.keys("films") if key in index_of), None)) is None:
            return 0
        return (index_of[last] + (self._progress(last) >= 1 - _CREDITS)) % len(paths)

    def progress_of(self, source: str) -> float:
        """Says what share of a recent film has been watched."""
        films = (key for key in self._state.keys("films") if source in (key, self._film(key).get("source")))
        return self._progress(next(films, ""))

    def _progress(self, key: str) -> float:
        return number(self._film(key).get("progress"), 0, 1, 0)

    def _film(self, key: str) -> dict[str, object]:
        return stored if isinstance(stored := self._state.get("films", key), dict) else {}

    def record_opened(self, source: str, clip: Clip) -> None:
        self._video = None if source == STANDARD_INPUT else _identity(clip)
        self._source = None if is_url(source) else os.path.abspath(source)  # noqa: PTH100
        if self._source is None:
            # Any other source would not open without secrets, which must not be stored.
            if source == without_secrets(source):
                self._state.set("recent", source, round(time.time(), 3))
        elif source not in ("demo", STANDARD_INPUT):
            self._state.set("recent", self._source, round(time.time(), 3))

    def forget_recent(self) -> None:
        for source in self.recent:
            self._state.set("recent", source, None)

    def record_position(self, clip: Clip, frame: int, choices: TrackChoices) -> None:
        if self._video is not None:
            seconds = float(clip.time_of(frame))
            under_way = _MIN_RESUME_SECONDS < seconds < duration(clip) * (1 - _CREDITS)
            position = {
                "bytes": self._video[1],
                "seconds": seconds if under_way else 0,
                "sound": choices.audio,
                "subtitles": choices.subtitles,
                "subtitle_delay": choices.subtitle_delay,
                "audio_tags": choices.audio_tags,
                "subtitle_tags": choices.subtitle_tags,
                "progress": round(seconds / duration(clip), 4),
                "source": self._source,
            }
            self._state.set("films", self._video[0], position)

    def record_window(self, view: View, volume: Volume, tracks: Tracks) -> None:
        width, height = view.window_size or (None, None)
        for key, value in {
            "volume": round(volume.volume, 3),
            "subtitle_size": tracks.subtitle_size,
            "width": width,
            "height": height,
            "film_side_panel": view.video_side_panel,
            "side_panel": view.side_panel,
        }.items():
            self._state.set("window", key, value)

    @property
    def due(self) -> bool:
        return time.perf_counter() - self._saved_at > _SAVE_EVERY

    def report(self) -> None:
        if self._state.notice:
            self._messages.once(self._state.notice)

    def save(self) -> None:
        def failed(error: HdrplayError) -> None:
            self._messages.once(f"{error}; nothing is remembered")

        self._saved_at = time.perf_counter()
        if self._state.unsaved:
            self._tasks.run(self._state.save, failed=failed, must_finish=True)


def _choices(film: dict[str, object]) -> TrackChoices:
    audio, subtitles = (
        selector if isinstance(selector := film.get(name), str) else None for name in ("sound", "subtitles")
    )
    delay = number(film.get("subtitle_delay"), -MAX_DELAY, MAX_DELAY, 0)
    tags = (TrackTags.from_json(film.get(name)) for name in ("audio_tags", "subtitle_tags"))
    return TrackChoices(audio, subtitles, delay, *tags)


def _identity(clip: Clip) -> tuple[str, int] | None:
    """Gives a long video's path and size. The size tells it from another file that has taken its name.

    On a server they are its address without the query, and its number of frames.
    """
    if is_long_video(clip):
        if clip.url:
            return clip.url, clip.info.frames
        with suppress(OSError):
            path = clip.files()[0].resolve()
            return str(path), path.stat().st_size
    return None
