"""Lists the sources to play in turn, and opens them in the background."""

import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

from player.core.errors import HdrplayError
from player.core.frame import Frame
from player.media.clip import Clip
from player.media.http.url import without_secrets
from player.playback.background_tasks import BackgroundTasks


class Repeat(Enum):
    ALL = "Loop"
    ONE = "Loop this source"
    OFF = "Play once"


@dataclass(eq=False)
class Entry:
    sources: tuple[str, ...]
    name: str = ""
    error: str | None = None
    choices: dict[str, Any] = field(default_factory=dict)  # The opener gets these keywords.

    def __post_init__(self) -> None:
        self.name = self.name or Path(self.address).name or self.address

    @property
    def address(self) -> str:
        """Gives the first source as it may be shown: a URL's password and token are left out."""
        return without_secrets(self.sources[0])


@dataclass(frozen=True)
class OpenEntry:
    entry: Entry
    clip: Clip
    start: int
    frame: Frame | None  # This is the frame at `start`, so that the screen is not blank between two sources.


def _first_frame(clip: Clip, number: int) -> Frame | None:
    """A sequence may lack any one frame. A still or a video without its first is a bad file."""
    try:
        return clip.read(number)
    except HdrplayError:
        if clip.info.frames == 1 or (clip.sequential and number == clip.info.first_frame):
            raise
        return None


def name_of(clip: Clip, given: str) -> str:
    """Includes the folder if that is what the user named, or if the files have only numbers."""
    if clip.url:
        return clip.info.name
    name, source = clip.info.name, Path(os.path.realpath(given))
    if source.is_dir() and name != "demo":
        return f"{source.name}/{name}"
    return f"{source.parent.name}/{name}" if re.match(r"(#+|%\d*d)\.", name) else name


class Playlist:
    """A source that fails to open is reported and passed over; the one on screen stays meanwhile."""

    def __init__(
        self,
        tasks: BackgroundTasks,
        opener: Callable[..., Clip],
        opened: Callable[[OpenEntry], None],
        failed: Callable[[HdrplayError], None],
        start_in: Callable[[Clip], int | None] = lambda _: None,
    ) -> None:
        """`opener` and `start_in`, which may choose a clip's first frame, run on another thread."""
        self.entries: list[Entry] = []
        self.current: Entry | None = None
        self.opening: Entry | None = None
        self.repeat = Repeat.ALL
        self.repeat_chosen = False  # The user has set `repeat`.
        self._tasks = tasks
        self._opener = opener
        self._opened = opened
        self._failed = failed
        self._start_in = start_in
        self._request = object()
        self._direction = 1  # The last move went this way.
        self._ahead: tuple[Entry, Future[OpenEntry | None]] | None = None

    def add(self, groups: Sequence[Sequence[str]], first: int = 0) -> None:
        """Appends those that are not listed yet, and opens the first that works, counting from `first`."""
        known = {entry.sources: entry for entry in self.entries}
        added = [known.setdefault(tuple(group), Entry(tuple(group))) for group in groups]
        self.entries = list(known.values())
        self.open(added[first:] + added[:first])

    def open(self, candidates: Sequence[Entry]) -> None:
        """Opens the first that works, in place of any earlier request."""
        self._request = request = object()
        self.opening = candidates[0] if candidates else None
        if candidates:
            ahead, self._ahead = self._ahead, None
            early = ahead[1] if ahead and ahead[0] is candidates[0] else None
            self._tasks.run(
                lambda: (early and early.result()) or self._load(candidates[0], None),
                partial(self._on_loaded, request),
                partial(self._on_failed, request, candidates),
            )

    def reopen(self, start: int, **choices: Any) -> None:
        """Reopens the source on screen at that frame, with other choices. A failure leaves it as it is."""
        entry = self.opening = self.current
        assert entry is not None
        self._request = request = object()
        changed = replace(entry, choices=entry.choices | choices)

        def loaded(opened: OpenEntry) -> None:
            if request is self._request:
                entry.choices = changed.choices
            self._on_loaded(request, replace(opened, entry=entry))

        self._tasks.run(
            partial(self._load, changed, start), loaded, partial(self._on_failed, request, [changed])
        )

    def move(self, direction: int, *, wrap: bool = True) -> bool:
        """Goes to the next or previous source, and says whether there is one."""
        here, self._direction = self.opening or self.current, direction
        order = self.entries[::direction]
        index = order.index(here) if here else -1
        candidates = order[index + 1 :] + (order[: max(index, 0)] if wrap else [])
        if candidates:
            self.open(candidates)
        return bool(candidates)

    def reject_current(self, error: HdrplayError) -> None:
        """Passes over a source that opened, but has not one good frame."""
        assert self.current is not None
        rest, self.current = self.entries[self.entries.index(self.current) :], None
        self._on_failed(self._request, rest, error)

    def remove(self, entry: Entry) -> None:
        if entry not in (self.current, self.opening):
            self.entries.remove(entry)

    @property
    def loops_current(self) -> bool:
        """Says whether the source on screen starts again at its end."""
        others = any(entry.error is None and entry is not self.current for entry in self.entries)
        return self.repeat is Repeat.ONE or (self.repeat is Repeat.ALL and not others)

    def cycle_repeat(self) -> None:
        self.repeat_chosen = True
        modes = [mode for mode in Repeat if mode is not Repeat.ONE or len(self.entries) > 1]
        self.repeat = modes[(modes.index(self.repeat) + 1) % len(modes)] if self.repeat in modes else modes[0]

    def _load(self, entry: Entry, start: int | None) -> OpenEntry:
        clip = self._opener(entry.sources, **entry.choices)
        start = self._start_in(clip) if start is None else start
        start = clip.opened_at if start is None else start
        if start is None or start not in clip.info.numbers:
            start = clip.info.first_frame
        try:
            frame = _first_frame(clip, start)
        except BaseException:
            clip.close()
            raise
        entry.name = name_of(clip, entry.sources[0])
        return OpenEntry(entry, clip, start, frame)

    def _on_loaded(self, request: object, opened: OpenEntry) -> None:
        if request is not self._request:
            self._tasks.run(opened.clip.close)
            return
        opened.entry.error = None
        self.current, self.opening = opened.entry, None
        self._opened(opened)
        if opened.clip.info.frames == 1 and len(self.entries) > 1 and self.current is not None:
            self._read_ahead(
                self.entries[(self.entries.index(self.current) + self._direction) % len(self.entries)]
            )

    def _read_ahead(self, entry: Entry) -> None:
        """Preloads the next still. A clip is not preloaded, since it would keep its decoder open."""
        result: Future[OpenEntry | None] = Future()

        def read() -> None:
            still = None
            try:
                opened = self._load(entry, None)
                if opened.clip.info.frames == 1 and not opened.clip.sequential:
                    still = opened
                else:
                    opened.clip.close()
            finally:  # A fault is met again, and reported, if the user goes there.
                result.set_result(still)

        self._ahead = entry, result
        self._tasks.run(read)

    def _on_failed(self, request: object, candidates: Sequence[Entry], error: HdrplayError) -> None:
        candidates[0].error = str(error)
        if request is self._request:
            self.open([entry for entry in candidates[1:] if entry in self.entries])
            self._failed(error)
