"""Decodes key-frame thumbnails for the timeline and for scrubbing, on a thread of their own."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from player.core.frame import Frame
from player.media.clip import Clip

_CLOSE_SECONDS = 2.0


class Thumbnail(NamedTuple):
    asked: int
    number: int  # It is at or shortly before the one asked for.
    frame: Frame


class ThumbnailReader:
    """Reads one at a time, and only the last that was asked for."""

    def __init__(self, clip: Clip, wake: Callable[[], None]) -> None:
        self.latest: Thumbnail | None = None
        self._clip = clip
        self._wake = wake
        self._asked: int | None = None
        self._closed = False
        self._pending = threading.Event()
        self._thread: threading.Thread | None = None

    def want(self, number: int) -> None:
        if number == self._asked:
            return
        self._asked = number
        self._pending.set()
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name="hdrplay-preview", daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._pending.set()
        if self._thread is not None:
            self._thread.join(_CLOSE_SECONDS)

    def _work(self) -> None:
        while self._pending.wait():
            self._pending.clear()
            asked, latest = self._asked, self.latest
            if self._closed or asked is None:
                return
            if latest is not None and latest.number <= asked <= latest.asked:
                continue  # No other key frame lies between.
            with suppress(Exception):  # The decoders will report a bad frame if it is ever played.
                self.latest = Thumbnail(asked, *self._clip.preview(asked))
                self._wake()
