"""Reads a clip's frames in order, a few ahead of their use, for work that takes every frame once."""

from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Self

from player.core.cpu_count import usable_cores
from player.core.errors import InputError
from player.core.frame import Frame
from player.media.clip import Clip

_BUDGET = 384 << 20  # So many bytes of frames are held ahead.
_WORST_BYTES_PER_PIXEL = 12  # Three float32 channels take so many.
_MAX_THREADS = 12
_VIDEO_FRAMES = 16  # The time to decode a frame varies widely, and a short queue leaves cores idle.


class ReadAhead:
    """Yields `(number, frame)`, with the `InputError` in place of a faulty frame. Reading starts at once.

    with ReadAhead(clip, numbers) as frames:
        for number, frame in frames: ...
    """

    def __init__(
        self, clip: Clip, numbers: Iterable[int], threads: int | None = None, most: int = _VIDEO_FRAMES
    ) -> None:
        threads = 1 if clip.sequential else threads or min(usable_cores(), _MAX_THREADS)
        affordable = _BUDGET // (clip.info.width * clip.info.height * _WORST_BYTES_PER_PIXEL)
        self._clip = clip
        self._numbers = iter(numbers)
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="hdrplay-read")
        self._pending: deque[tuple[int, Future[Frame | InputError]]] = deque()
        self._request(max(1, min(most if clip.sequential else threads + 2, affordable)))

    def _request(self, count: int) -> None:
        for number in islice(self._numbers, count):
            self._pending.append((number, self._pool.submit(self._read, number)))

    def _read(self, number: int) -> Frame | InputError:
        try:
            return self._clip.read(number)
        except InputError as error:
            return error

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[int, Frame | InputError]:
        if not self._pending:
            raise StopIteration
        number, future = self._pending.popleft()
        frame = future.result()
        self._request(1)
        return number, frame

    def close(self) -> None:
        """Drops what has not been started, and waits for the reads under way."""
        self._pending.clear()
        self._pool.shutdown(cancel_futures=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
