"""The overlay for any moment of a track: on demand for a render, and ahead of time for the window."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from player.core.errors import InputError
from player.core.frame import ClipInfo, Size
from player.media.subtitles import bitmaps
from player.media.subtitles.cues import Bitmap, Cue, SubtitleOverlay
from player.media.subtitles.libass import LibassRenderer
from player.media.tracks import SubtitleTrack

if TYPE_CHECKING:
    from player.media.subtitles.cue_readers import Cues

_AHEAD, _BEHIND = 12.0, 2.0  # seconds of cues that are kept at hand
_BATCH = 4  # pictures drawn by one run of FFmpeg
_KEPT = 3 * _BATCH


class OverlayParams(NamedTuple):
    """All that decides an overlay."""

    cues: tuple[Cue, ...]
    size: Size
    scale: float


class OverlayRenderer:
    """One thread prepares; any may ask what is ready."""

    def __init__(self, track: SubtitleTrack, film: ClipInfo) -> None:
        self.notices: list[str] = []
        self.ready: dict[OverlayParams, SubtitleOverlay | None] = {}
        self._track, self._film = track, film
        self._source: Cues | None = None
        self._lettering: LibassRenderer | None = None
        self._known: tuple[float, float, list[Cue]] = (0.0, -1.0, [])

    def open(self) -> Cues:
        """Raises `InputError` if the track cannot be read at all."""
        from player.media.subtitles.cue_readers import open_cues

        self._source = self._source or open_cues(self._track, self._film, self.tell)
        return self._source

    def overlay(self, seconds: float, size: Size, scale: float = 1.0) -> SubtitleOverlay | None:
        """Waits for it. Raises `HdrplayError`."""
        if self.screen_at(seconds, size, scale) not in self.ready:
            deque(self.prepare(seconds, size, scale), 0)
        screen = self.screen_at(seconds, size, scale)
        return self.ready.get(screen) if screen else None

    def screen_at(self, seconds: float, size: Size, scale: float) -> OverlayParams | None:
        """None if the cues there are yet to be read."""
        start, end, cues = self._known
        if not start <= seconds <= end:
            return None
        return OverlayParams(tuple(cue for cue in cues if cue.start <= seconds < cue.end), size, scale)

    def prepare(self, seconds: float, size: Size, scale: float) -> Generator[None, None, None]:
        """Draws that moment and the next few, and yields whenever more is ready."""
        try:
            source = self.open()
            # After a seek, what is due now must not wait for the reading ahead.
            for reach in (_AHEAD,) if self.screen_at(seconds, size, scale) else (_AHEAD / 6, _AHEAD):
                cues = source.between(seconds - _BEHIND, seconds + reach)
                self._known = seconds - _BEHIND, seconds + reach, cues
                changes = sorted({time for cue in cues for time in (cue.start, cue.end) if time > seconds})
                coming = [self.screen_at(time, size, scale) for time in (seconds, *changes[: 2 * _BATCH])]
                yield from self._draw([screen for screen in dict.fromkeys(coming) if screen], size, scale)
        except OSError as error:
            raise InputError(self._track.path, f"its subtitles cannot be shown: {error.strerror}") from error

    def tell(self, notice: str) -> None:
        self.notices += [notice] * (notice not in self.notices)

    def interrupt(self) -> None:
        """Safe from any thread."""
        if self._source:
            self._source.stopped = True
        if self._lettering:
            self._lettering.interrupt()

    def close(self) -> None:
        for part in (self._source, self._lettering):
            if part:
                part.close()

    def _draw(self, coming: list[OverlayParams], size: Size, scale: float) -> Iterator[None]:
        older = [screen for screen in self.ready if screen not in coming][-_KEPT // 2 :]
        self.ready = {screen: self.ready[screen] for screen in (*older, *coming) if screen in self.ready}
        self.ready[OverlayParams((), size, scale)] = None
        yield
        due = [screen for screen in coming if screen.cues]
        if all(screen in self.ready for screen in due[:2]):
            return
        due = [screen for screen in due if screen not in self.ready][:_BATCH]
        with closing(self._overlays(due, size, scale)) as overlays:
            for screen, overlay in zip(due, overlays, strict=True):
                self.ready[screen] = overlay
                yield

    def _overlays(
        self, screens: list[OverlayParams], size: Size, scale: float
    ) -> Generator[SubtitleOverlay | None, None, None]:
        if isinstance(screens[0].cues[0].content, Bitmap):
            for screen in screens:
                pictures = [cue.content for cue in screen.cues if isinstance(cue.content, Bitmap)]
                yield bitmaps.draw(pictures, self._film, self._track.codec != "dvd_subtitle", size, scale)
        elif source := self._source:
            self._lettering = self._lettering or LibassRenderer(
                source.header, source.fonts, self._film.display_size
            )
            yield from self._lettering.draw([screen.cues for screen in screens], size, scale)


class Subtitles:
    """Never waits and never raises. `wake` is called, on another thread, when a late overlay is ready."""

    def __init__(self, track: SubtitleTrack, film: ClipInfo, wake: Callable[[], None] = lambda: None) -> None:
        self._drawer, self._wake, self._name = OverlayRenderer(track, film), wake, track.path.name
        self._asked: tuple[float, Size, float] | None = None
        self._sent: tuple[int, OverlayParams | None] | None = None
        self._told = 0
        self._late = self._closed = False
        self._pending = threading.Event()
        self._thread = threading.Thread(target=self._work, name="hdrplay-subtitles", daemon=True)
        self._thread.start()

    def overlay(self, seconds: float, size: Size, scale: float = 1.0) -> SubtitleOverlay | None:
        """For a picture of `size` pixels. It is the same object for as long as nothing changes."""
        if min(size) < 2:
            return None
        self._asked, self._late = (seconds, size, scale), True
        screen, ready = self._drawer.screen_at(*self._asked), self._drawer.ready
        self._late = screen not in ready
        if self._sent != (now := (int(seconds), screen)) or screen is None:
            self._sent = now
            self._pending.set()
        return ready.get(screen) if screen else None

    @property
    def waiting(self) -> bool:
        """Whether the last answer was only for want of a better one."""
        return self._late and self._thread.is_alive()

    def take_notice(self) -> str | None:
        if self._told == len(self._drawer.notices):
            return None
        self._told += 1
        return self._drawer.notices[self._told - 1]

    def close(self) -> None:
        self._closed = True
        self._pending.set()
        self._drawer.interrupt()
        self._thread.join()

    def _work(self) -> None:
        with closing(self._drawer):
            try:
                while self._pending.wait() and not self._closed:
                    self._pending.clear()
                    self._serve()
            except Exception as error:  # the film goes on, whatever is wrong with its subtitles
                named = isinstance(error, InputError)
                self._drawer.tell(
                    str(error) if named else f"{self._name}: its subtitles cannot be shown: {error}"
                )
                if not self._closed:
                    self._wake()

    def _serve(self) -> None:
        if not (asked := self._asked):
            return
        with closing(self._drawer.prepare(*asked)) as steps:
            for _ in steps:
                latest = self._asked or asked
                if self._closed or latest[1:] != asked[1:] or not -_BEHIND < latest[0] - asked[0] < _AHEAD:
                    self._pending.set()
                    return
                if self._told < len(self._drawer.notices) or (
                    self._late and self._drawer.screen_at(*latest) in self._drawer.ready
                ):
                    self._wake()
