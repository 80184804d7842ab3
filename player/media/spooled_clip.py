"""Opens a spool as a clip: once all of it has arrived, or at once as a recording that grows."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from player.core.errors import InputError
from player.core.file_sizes import size_in_words
from player.core.frame import Frame
from player.core.long_steps import long_step
from player.media.clip import CUT_SHORT, UNFINISHED_FRAMES, Clip
from player.media.clip_wrapper import ClipWrapper
from player.media.formats import Format, identify
from player.media.http.url import Url
from player.media.spool import Spool, spool_of

_POLL = 0.1  # seconds
# A failure to open so many bytes is final, unless they begin an MP4, whose index may come last.
_LONGEST_HEADER = 32 << 20


class SpooledClip(ClipWrapper):
    """`url` is None for standard input."""

    def __init__(self, url: Url | None, open_file: Callable[[Path], Clip], while_arriving: bool) -> None:
        self._spool = spool = spool_of(url)
        self._closed = False
        try:
            early = _open_early(spool, open_file) if while_arriving else None
            super().__init__(early or _open_whole(spool, open_file, while_arriving))
        except BaseException as error:
            spool.release()
            if isinstance(error, InputError) and Path(error.path) == spool.path:
                raise spool.error or InputError(spool.label, error.cause) from None
            raise
        self._is_indexed = False  # Once it is set, `info` covers all that will ever arrive.
        if early:
            self.notices = tuple(text for text in self.notices if not text.endswith(CUT_SHORT))
        else:
            self._finish()

    def _adapted(self, number: int, frame: Frame) -> Frame:
        return frame

    def read(self, number: int) -> Frame:
        try:
            return super().read(number)
        except InputError as error:
            raise InputError(self._spool.label, error.cause) from error

    @property
    def url(self) -> str | None:
        return self._spool.label if self._spool.url else None

    @property
    def growing(self) -> bool:
        return not self._is_indexed

    def refresh(self) -> bool:
        if self._is_indexed:
            return False
        ended = self._spool.ended.is_set()
        try:
            return self.inner.refresh()
        finally:
            if ended:
                self._finish()

    def _finish(self) -> None:
        self._is_indexed = True
        if error := self._spool.error:
            self.notices += (f"{error}, so its end is missing",)

    def close(self) -> None:
        self.inner.close()
        if not self._closed:
            self._closed = True
            self._spool.release()


def _open_whole(spool: Spool, open_file: Callable[[Path], Clip], accepts_a_part: bool) -> Clip:
    with long_step(f"reading {spool.label}") as step:
        while not spool.ended.wait(_POLL):
            step.label = f"reading {spool.label} ({size_in_words(spool.size)} so far)"
    if spool.error and not accepts_a_part:
        raise InputError(spool.label, f"{spool.error.cause}, so none of it is used")
    return open_file(spool.path)


def _open_early(spool: Spool, open_file: Callable[[Path], Clip]) -> Clip | None:
    """Gives None if the input ends first, or is a picture or a movie, which is of use only when whole."""
    tried, pause = 0, _POLL
    while not spool.ended.wait(pause):
        if (size := spool.size) == tried:
            continue
        tried, began = size, time.perf_counter()
        try:
            if identify(spool.path) is not Format.OTHER:
                break
            clip = open_file(spool.path)
        except InputError:
            if size > _LONGEST_HEADER and not _is_mp4(spool.path):
                raise
        else:
            if clip.info.frames > UNFINISHED_FRAMES:  # Fewer would not show the frame rate for certain.
                return clip
            clip.close()
        pause = max(_POLL, 2 * (time.perf_counter() - began))
    return None


def _is_mp4(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(8)[4:] == b"ftyp"
    return False
