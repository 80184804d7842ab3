"""Caches the most recently used decoded frames, up to a number of bytes."""

import ctypes
import sys
from collections import OrderedDict
from collections.abc import Collection, Iterable

from player.core.frame import Frame

DEFAULT_BYTES = 1 << 30
_MIN_FRAMES = 2  # Playback needs the frame that is due and the next, however large they are.
_MAX_FRAMES = 4096  # Tiny frames cost more in bookkeeping than in pixels.
_STREAMING_BYTES, _STREAMING_SECONDS, _MIN_STREAMING_FRAMES = 112 << 20, 3, 12


def streaming_budget(frame_bytes: int, frames_per_second: float) -> int:
    """Gives the budget for a video that is simply playing, whose frames will not be seen again."""
    frames = min(_STREAMING_BYTES // frame_bytes, round(_STREAMING_SECONDS * frames_per_second))
    return min(max(frames, _MIN_STREAMING_FRAMES) * frame_bytes, DEFAULT_BYTES)


class FrameCache:
    """Evicts the least recently used frame, unless it is about to be needed. It is not thread-safe."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.nbytes = 0
        self._frames: OrderedDict[int, Frame] = OrderedDict()
        self._largest = 0

    def __contains__(self, number: int) -> bool:
        return number in self._frames

    @property
    def capacity(self) -> int:
        """Counts how many frames fit, judged by the largest so far."""
        fitting = self.budget // self._largest if self._largest else 0
        return min(max(fitting, _MIN_FRAMES), _MAX_FRAMES)

    def numbers(self) -> list[int]:
        return list(self._frames)

    def get(self, number: int) -> Frame | None:
        if number in self._frames:
            self._frames.move_to_end(number)
        return self._frames.get(number)

    def put(self, number: int, frame: Frame, wanted: list[int]) -> None:
        """`wanted` lists the frames to spare, the most urgent first."""
        self.discard(number)
        self._frames[number] = frame
        self.nbytes += frame.nbytes
        self._largest = max(self._largest, frame.nbytes)
        self._evict(set(wanted[: self.capacity]))

    def resize(self, budget: int, wanted: list[int]) -> None:
        self.budget = budget
        self._evict(set(wanted[: self.capacity]))

    def clear(self) -> None:
        self._frames.clear()
        self.nbytes = 0

    def _evict(self, spared: Collection[int]) -> None:
        while len(self._frames) > self.capacity:
            self.discard(next(number for number in self._frames if number not in spared))

    def discard(self, number: int) -> None:
        if (frame := self._frames.pop(number, None)) is not None:
            self.nbytes -= frame.nbytes


def return_freed_memory() -> None:
    """glibc keeps what each thread has freed for that thread, and the next clip has other threads."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def runs(numbers: Iterable[int]) -> list[range]:
    present = set(numbers)
    starts = sorted(number for number in present if number - 1 not in present)
    stops = sorted(number + 1 for number in present if number + 1 not in present)
    return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]
