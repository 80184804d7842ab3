"""Fills the frame cache from decoder threads, so that the window never blocks on a read."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from statistics import fmean, median_low

from player.core.errors import HdrplayError, NetworkError
from player.core.frame import Frame
from player.media.clip import UNFINISHED_FRAMES, Clip
from player.playback.cache import FrameCache, return_freed_memory, runs

_MAX_THREADS = 6
_WATCH_SECONDS = 1.0
_REST_PER_WORK = 100  # Looking again for new or repaired frames may take a hundredth of one core.
_CLOSE_SECONDS = 2.0  # A read from a dead network disk may never return.


class DecoderThreads:
    """No method but `close` blocks. `wake` is called from other threads when `revision` changes."""

    def __init__(self, clip: Clip, budget: int, wake: Callable[[], None]) -> None:
        self.decoded = 0
        self.outage: NetworkError | None = None  # It is set while a server is being waited for.
        self.revision = 0  # It grows whenever the cache, the faults or the clip's length change.
        self._clip = clip
        self._wake = wake
        self._cache = FrameCache(budget)
        self._wanted: list[int] = []
        self._realtime: frozenset[int] = frozenset()
        self._hurry = False
        self._skipped: set[int] = set()  # The decoder has passed by these frames of `_realtime`.
        self._reading: set[int] = set()
        self._outdated: set[int] = set()  # Their files changed while they were being read.
        self._faults: dict[int, str] = {}
        self._failed: set[int] = set()  # These are not read again until the files change.
        self._refreshes = 0
        self._repaired: list[int] = []
        self._new_faults: list[str] = []
        self._read_times: deque[float] = deque(maxlen=30)
        self._changed = threading.Condition()
        self._closed = threading.Event()
        readers = 1 if clip.sequential else min(os.cpu_count() or 1, _MAX_THREADS)
        self._threads = [
            threading.Thread(target=work, name="hdrplay-decoder", daemon=True)
            for work in [*[self._decode] * readers, self._watch]
        ]
        for thread in self._threads:
            thread.start()

    @property
    def capacity(self) -> int:
        return self._cache.capacity

    @property
    def cached_bytes(self) -> int:
        return self._cache.nbytes

    @property
    def fault_count(self) -> int:
        return len(self._faults)

    @property
    def latency(self) -> float:
        """Gives the median time of recent reads, in seconds."""
        with self._changed:
            return median_low(list(self._read_times)[-5:] or [0.0])

    @property
    def mean_read_time(self) -> float:
        with self._changed:
            return fmean(self._read_times or [0.0])

    def set_budget(self, budget: int) -> None:
        if budget != self._cache.budget:
            with self._changed:
                self._cache.resize(budget, self._wanted)

    def want(self, numbers: list[int], realtime: Iterable[int] = (), hurry: bool = False) -> None:
        """Replaces the list of frames to decode. What does not fit the cache is ignored.

        The clock will not wait for those of them in `realtime`; see `Clip.read_realtime`.
        """
        with self._changed:
            self._wanted, self._realtime, self._hurry = numbers, frozenset(realtime), hurry
            self._skipped &= self._realtime
            if self._next() is not None:
                self._changed.notify_all()

    def offer(self, number: int, frame: Frame) -> None:
        """Takes a frame that was read elsewhere."""
        with self._changed:
            self._cache.put(number, frame, self._wanted)

    def frame(self, number: int) -> Frame | None:
        with self._changed:
            return self._cache.get(number)

    def fault(self, number: int) -> str | None:
        return self._faults.get(number)

    def settled(self, number: int) -> bool:
        """Says whether the frame is cached, skipped, or known to be faulty."""
        with self._changed:
            return number in self._cache or number in self._skipped or number in self._faults

    def cached(self) -> list[range]:
        with self._changed:
            return runs(self._cache.numbers())

    def faulty(self) -> list[range]:
        with self._changed:
            return runs(self._faults)

    def take_repaired(self) -> list[int]:
        """Lists the frames that have changed, or were faulty and have been read, since the last call."""
        with self._changed:
            repaired, self._repaired = self._repaired, []
        return repaired

    def take_new_faults(self) -> list[str]:
        """Gives one message for each stretch of faulty frames found since the last call."""
        with self._changed:
            found, self._new_faults = self._new_faults, []
        return found

    def close(self) -> None:
        """Closes the clip too, which is what ends a read under way."""
        with self._changed:
            self._closed.set()
            self._cache.clear()
            self._changed.notify_all()
        self._clip.close()
        deadline = time.perf_counter() + _CLOSE_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.perf_counter(), 0))
        return_freed_memory()

    def _next(self) -> int | None:
        for number in self._wanted[: self._cache.capacity]:
            if not any(number in each for each in (self._cache, self._reading, self._failed, self._skipped)):
                return number
        return None

    def _claim(self) -> int | None:
        with self._changed:
            while not self._closed.is_set():
                if (number := self._next()) is not None:
                    self._reading.add(number)
                    return number
                self._changed.wait()
        return None

    def _decode(self) -> None:
        while (number := self._claim()) is not None:
            started, refreshes = time.perf_counter(), self._refreshes
            self._store(number, self._read(number), time.perf_counter() - started, refreshes)

    def _read(self, number: int) -> tuple[int, Frame] | str:
        try:
            return self._read_patiently(number)
        except HdrplayError as error:
            return str(error)
        # One frame's error, such as MemoryError, must not take the thread with it.
        except Exception as error:
            return f"{self._clip.info.name}: frame {number} cannot be read: {error!r}"

    def _read_patiently(self, number: int) -> tuple[int, Frame]:
        """A server that is away is waited for, since skipping would lose the rest of the film."""
        while True:
            try:
                if number in self._realtime:
                    numbered = self._clip.read_realtime(number, self._hurry)
                else:
                    numbered = number, self._clip.read(number)
                self.outage = None
                return numbered
            except NetworkError as error:
                self.outage = error
                self._wake()
                if self._closed.wait(_WATCH_SECONDS):
                    raise

    def _store(self, number: int, result: tuple[int, Frame] | str, seconds: float, refreshes: int) -> None:
        with self._changed:
            self._reading.discard(number)
            if self._closed.is_set() or number in self._outdated:
                self._outdated.discard(number)
                return
            if isinstance(result, str):
                if refreshes == self._refreshes:
                    self._failed.add(number)
                if self._faults.keys().isdisjoint((number - 1, number, number + 1)):
                    self._new_faults.append(result)
                self._faults[number] = result
            else:
                self._skipped |= self._realtime.intersection(range(number, result[0]))
                number, frame = result
                self._cache.put(number, frame, self._wanted)
                self._read_times.append(seconds)
                self.decoded += 1
                if self._faults.pop(number, None) is not None:
                    self._repaired.append(number)
            self.revision += 1
            self._changed.notify_all()  # The first frame tells how many more will fit.
        self._wake()

    def _watch(self) -> None:
        """Follows a sequence that is still being rendered, or a recording that is being written."""
        rest = _WATCH_SECONDS
        while not self._closed.wait(rest):
            started, grown, end = time.thread_time(), False, self._clip.info.last_frame + 1
            with suppress(HdrplayError, OSError):  # The folder may be gone; reading will say so.
                grown = self._clip.refresh()
            recording = grown and self._clip.sequential
            rest = max(_WATCH_SECONDS, (time.thread_time() - started) * (5 if recording else _REST_PER_WORK))
            if grown:
                unfinished = range(max(end - UNFINISHED_FRAMES, 0), end) if recording else range(0)
                self._read_again(unfinished, self._clip.take_rewritten())

    def _read_again(self, unfinished: range, rewritten: list[int]) -> None:
        with self._changed:
            for number in [*(number for number in unfinished if number in self._cache), *rewritten]:
                if number in self._cache:
                    self._cache.discard(number)
                self._repaired.append(number)
            self._outdated |= self._reading.intersection(rewritten)
            self._failed.clear()
            self._refreshes += 1
            self.revision += 1
            self._changed.notify_all()
        self._wake()
