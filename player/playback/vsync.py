"""Estimates the screen's refresh period and phase from the times at which pictures appeared."""

from collections import deque
from statistics import linear_regression

_TO_LOCK, _KEPT = 8, 96  # These count timestamps.
_JITTER = 0.15  # A timestamp that is further from the grid than this share of a period is a miss.
_RATE_ERROR = 0.025  # Systems report 59.94 Hz as 59 or 60.
_MAX_GAP = 1.0  # After a gap of more seconds, the phase is no longer known.
_MISSES_TO_UNLOCK = 4  # They are counted among the last `_TO_LOCK`.
_BACKOFF = (24, 10_000)  # So many timestamps are ignored after losing the lock: at first, and at most.


class VsyncEstimator:
    """It never stays `locked` on a variable-refresh screen, whose timestamps follow the swaps."""

    def __init__(self, nominal_rate: float) -> None:
        self.nominal_rate = nominal_rate
        self.period = 1 / nominal_rate
        self.locked = False
        self._origin = 0.0  # Refresh 0 came at this time.
        self._samples: deque[tuple[int, float]] = deque(maxlen=_KEPT)
        self._misses: deque[bool] = deque(maxlen=_TO_LOCK)
        self._ignored, self._backoff = 0, _BACKOFF[0]

    def index_at(self, seconds: float) -> float:
        return (seconds - self._origin) / self.period

    def time_of(self, index: int) -> float:
        return self._origin + index * self.period

    def expire(self, now: float) -> None:
        if self._samples and now - self._samples[-1][1] > _MAX_GAP:
            self._reset()

    def add(self, seconds: float) -> None:
        self.expire(seconds)
        if self._ignored:
            self._ignored -= 1
        elif self.locked:
            self._track(seconds)
        else:
            self._acquire(seconds)

    def _acquire(self, seconds: float) -> None:
        index, previous = self._samples[-1] if self._samples else (-1, seconds)
        self._samples.append((index + max(round((seconds - previous) * self.nominal_rate), 1), seconds))
        if len(self._samples) == _TO_LOCK:
            self._fit()
            on_grid = all(abs(self.index_at(at) - index) < _JITTER for index, at in self._samples)
            self.locked = on_grid and abs(self.period * self.nominal_rate - 1) < _RATE_ERROR
            if not self.locked:
                self._samples.popleft()

    def _track(self, seconds: float) -> None:
        index = self.index_at(seconds)
        self._misses.append(abs(index - round(index)) > _JITTER)
        if not self._misses[-1]:
            self._samples.append((round(index), seconds))
            self._fit()
            if len(self._samples) == _KEPT:
                self._backoff = _BACKOFF[0]
        elif sum(self._misses) >= _MISSES_TO_UNLOCK:
            self._reset()
            self._ignored, self._backoff = self._backoff, min(4 * self._backoff, _BACKOFF[1])

    def _fit(self) -> None:
        self.period, self._origin = linear_regression(*zip(*self._samples, strict=True))

    def _reset(self) -> None:
        self.locked = False
        self._samples.clear()
        self._misses.clear()
