"""Makes subtitle overlays for a given time: on demand for a render, and ahead of time for the window."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from itertools import pairwise
from typing import TYPE_CHECKING

from player.core.errors import InputError, NetworkError
from player.core.frame import ClipInfo, Size
from player.media.clip import TIME_SLACK, Clip
from player.media.subtitles import bitmaps
from player.media.subtitles.cues import Bitmap, Cue, OverlayParams, SubtitleOverlay
from player.media.subtitles.libass import LibassRenderer
from player.media.tracks import SubtitleTrack

if TYPE_CHECKING:
    from player.media.subtitles.cue_readers import CueReader

_AHEAD, _BEHIND = 12.0, 2.0  # So many seconds of cues are kept at hand.
_BATCH = 4  # One run of FFmpeg draws so many pictures.
_CACHED = 3 * _BATCH
# Animated cues are drawn up to so many frames ahead. A run starts once under half of those are ready, so that
# the quarter of a second that FFmpeg takes to start is shared by many.
_FRAMES_AHEAD = 36
_SETTLED = 1.0  # A cue has faded in after so many seconds.


# It lists the times of a frame's successors, asked for as that frame's was.
Upcoming = Callable[[], Sequence[float]]


def times_after(clip: Clip, number: int, offset: float) -> Upcoming:
    numbers = range(number + 1, min(number + 1 + _FRAMES_AHEAD, clip.info.last_frame + 1))
    return lambda: [float(clip.time_of(each)) + offset for each in numbers]


class OverlayRenderer:
    """One thread prepares; any may ask what is ready."""

    def __init__(self, track: SubtitleTrack, video: ClipInfo) -> None:
        self.notices: list[str] = []
        self.ready: dict[OverlayParams, SubtitleOverlay | None] = {}
        self._track, self._video = track, video
        self._source: CueReader | None = None
        self._libass: LibassRenderer | None = None
        self._known: tuple[float, float, list[Cue]] = (0.0, -1.0, [])

    def open(self) -> CueReader:
        """Raises `InputError` if the track cannot be read at all."""
        from player.media.subtitles.cue_readers import open_cues

        self._source = self._source or open_cues(self._track, self._video, self.notify)
        return self._source

    def overlay(
        self, seconds: float, size: Size, scale: float = 1.0, upcoming: Upcoming = tuple
    ) -> SubtitleOverlay | None:
        """`seconds` is a frame's time plus `TIME_SLACK`."""
        if self.params_at(seconds, size, scale) not in self.ready:
            deque(self.prepare(seconds, size, scale, upcoming), 0)
        params = self.params_at(seconds, size, scale)
        return self.ready.get(params) if params else None

    def params_at(self, seconds: float, size: Size, scale: float) -> OverlayParams | None:
        """Gives None if the cues there are yet to be read."""
        start, end, cues = self._known
        if not start <= seconds <= end:
            return None
        shown = tuple(cue for cue in cues if cue.start <= seconds < cue.end)
        milliseconds = math.floor((seconds - TIME_SLACK) * 1000 + 1e-3)
        return OverlayParams(shown, size, scale, milliseconds if any(cue.animated for cue in shown) else None)

    def prepare(
        self, seconds: float, size: Size, scale: float, upcoming: Upcoming
    ) -> Generator[None, None, None]:
        """Draws that moment and the next few, and yields whenever more is ready."""
        try:
            source = self.open()
            # After a seek, what is due now must not wait for the reading ahead.
            for reach in (_AHEAD,) if self.params_at(seconds, size, scale) else (_AHEAD / 6, _AHEAD):
                cues = source.between(seconds - _BEHIND, seconds + reach)
                self._known = seconds - _BEHIND, seconds + reach, cues
                # Each set of cues is first drawn once, so that a slow machine still shows them all.
                changes = pairwise(sorted({time for cue in cues for time in (cue.start, cue.end)}))
                samples = [
                    min((start + end) / 2, start + _SETTLED) for start, end in changes if end > seconds
                ]
                frames = upcoming() if any(cue.animated for cue in cues) else ()
                coming = [
                    self.params_at(time, size, scale) for time in (seconds, *samples[: 2 * _BATCH], *frames)
                ]
                yield from self._draw([params for params in dict.fromkeys(coming) if params], size, scale)
        except OSError as error:
            raise InputError(self._track.path, f"its subtitles cannot be shown: {error.strerror}") from error

    def notify(self, notice: str) -> None:
        self.notices += [notice] * (notice not in self.notices)

    def interrupt(self) -> None:
        """Any thread may call it."""
        if self._source:
            self._source.interrupt()
        if self._libass:
            self._libass.interrupt()

    def close(self) -> None:
        for part in (self._source, self._libass):
            if part:
                part.close()

    def _draw(self, coming: list[OverlayParams], size: Size, scale: float) -> Iterator[None]:
        older = [params for params in self.ready if params not in coming][-_CACHED // 2 :]
        self.ready = {params: self.ready[params] for params in (*older, *coming) if params in self.ready}
        self.ready[OverlayParams((), size, scale)] = None
        yield
        due = [params for params in coming if params.cues]
        animated = any(params.milliseconds is not None for params in due)
        if all(params in self.ready for params in due[: _FRAMES_AHEAD // 2 + _BATCH if animated else 2]):
            return
        due = [params for params in due if params not in self.ready][: None if animated else _BATCH]
        with closing(self._overlays(due, size, scale)) as overlays:
            for params, overlay in zip(due, overlays, strict=True):
                self.ready[params] = overlay
                yield

    def _overlays(
        self, cue_sets: list[OverlayParams], size: Size, scale: float
    ) -> Generator[SubtitleOverlay | None, None, None]:
        if isinstance(cue_sets[0].cues[0].content, Bitmap):
            for params in cue_sets:
                pictures = [cue.content for cue in params.cues if isinstance(cue.content, Bitmap)]
                yield bitmaps.draw(pictures, self._video, self._track.codec != "dvd_subtitle", size, scale)
        elif source := self._source:
            # An ASS script is written for the stored picture, and is stretched along with it.
            shape = (self._video.width, self._video.height) if source.header else self._video.display_size
            self._libass = self._libass or LibassRenderer(source.header, source.fonts, shape)
            yield from self._libass.draw(cue_sets, size, scale)


class Subtitles:
    """Never waits and never raises. `wake` is called, on another thread, when a late overlay is ready."""

    def __init__(
        self, track: SubtitleTrack, video: ClipInfo, wake: Callable[[], None] = lambda: None
    ) -> None:
        self._renderer, self._wake, self._name = OverlayRenderer(track, video), wake, track.path.name
        self._asked: tuple[float, Size, float, Upcoming] | None = None
        self._sent: tuple[int, OverlayParams | None] | None = None
        self._notices_taken = 0
        self._late = self._closed = False
        self._pending = threading.Event()
        self._thread = threading.Thread(target=self._work, name="hdrplay-subtitles", daemon=True)
        self._thread.start()

    def overlay(
        self, seconds: float, size: Size, scale: float = 1.0, upcoming: Upcoming = tuple
    ) -> SubtitleOverlay | None:
        """Gives the same object for as long as nothing changes. `size` is the picture's, in pixels."""
        if min(size) < 2:
            return None
        self._asked, self._late = (seconds, size, scale, upcoming), True
        params, ready = self._renderer.params_at(seconds, size, scale), self._renderer.ready
        self._late = params not in ready
        if self._sent != (now := (int(seconds), params)) or params is None:
            self._sent = now
            self._pending.set()
        if params is None or params.milliseconds is None or params in ready:
            return ready.get(params) if params else None
        # The nearest moment of the same cues stands in for a frame that is late.
        due, drawn = params.milliseconds, [each for each in list(ready) if each[:3] == params[:3]]
        return ready[min(drawn, key=lambda each: abs((each.milliseconds or 0) - due))] if drawn else None

    @property
    def waiting(self) -> bool:
        """Says whether the last answer was a stand-in for an overlay that is not ready."""
        return self._late and self._thread.is_alive()

    def take_notice(self) -> str | None:
        if self._notices_taken == len(self._renderer.notices):
            return None
        self._notices_taken += 1
        return self._renderer.notices[self._notices_taken - 1]

    def close(self) -> None:
        self._closed = True
        self._pending.set()
        self._renderer.interrupt()
        self._thread.join()

    def _work(self) -> None:
        with closing(self._renderer):
            try:
                while self._pending.wait() and not self._closed:
                    self._pending.clear()
                    with suppress(NetworkError):  # The video reports it, and the next request tries again.
                        self._serve()
            except Exception as error:  # The film goes on, whatever is wrong with its subtitles.
                named = isinstance(error, InputError)
                self._renderer.notify(
                    str(error) if named else f"{self._name}: its subtitles cannot be shown: {error}"
                )
                if not self._closed:
                    self._wake()

    def _serve(self) -> None:
        if not (asked := self._asked):
            return
        with closing(self._renderer.prepare(*asked)) as steps:
            for _ in steps:
                latest = self._asked or asked
                if self._closed or latest[1:3] != asked[1:3] or not -_BEHIND < latest[0] - asked[0] < _AHEAD:
                    self._pending.set()
                    return
                if self._notices_taken < len(self._renderer.notices) or (
                    self._late and self._renderer.params_at(*latest[:3]) in self._renderer.ready
                ):
                    self._wake()
