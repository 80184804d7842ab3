"""Follows a render in progress: waits for its first frame, and then stays on the newest."""

import threading
from collections.abc import Callable

from player.core.errors import InputError
from player.media import Clip
from player.playback.playloop import Playback

_RETRY_SECONDS = 0.5


class Follower:
    def __init__(self, on: bool) -> None:
        self.on = on
        self.waiting_for: str | None = None  # It says why the source cannot be opened yet.
        self._newest: int | None = None
        self._cancelled = threading.Event()

    def toggle(self, playback: Playback) -> None:
        self.on = not self.on
        if self.on:
            playback.pause()
            playback.transport.seek(playback.clip.info.last_frame)

    def update(self, playback: Playback) -> None:
        """Someone who has stepped back, or is playing, is left alone until they return to the end."""
        earlier, self._newest = self._newest, playback.clip.info.last_frame
        if self.on and not playback.moving and playback.transport.number == earlier != self._newest:
            playback.transport.seek(self._newest)

    def open_patiently(self, open_source: Callable[[], Clip]) -> Clip:
        """Runs on another thread, and tries until it works or another source is asked for."""
        self.stop_waiting()
        cancelled = self._cancelled
        try:
            while self.on:
                try:
                    return _with_a_frame(open_source())
                except InputError as error:
                    self.waiting_for = str(error)
                    if cancelled.wait(_RETRY_SECONDS):
                        raise
            return open_source()
        finally:
            self.waiting_for = None

    def stop_waiting(self) -> None:
        self._cancelled.set()
        self._cancelled = threading.Event()


def _with_a_frame(clip: Clip) -> Clip:
    """The only frame so far may be half written."""
    try:
        if clip.info.frames == 1:
            clip.read(clip.info.first_frame)
    except BaseException:
        clip.close()
        raise
    return clip
