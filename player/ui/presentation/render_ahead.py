"""Renders the next frame on another thread while a software rasteriser presents this one."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from player.ui.presentation.request import Result


class TimedResult(NamedTuple):
    result: Result
    seconds: float
    hidden: float  # the part of `seconds` that overlapped with the redraw


class RenderAhead:
    """Between `start` and `finish`, nothing else may use what the work uses."""

    def __init__(self) -> None:
        self.wasted = False  # the last picture was not taken
        self._thread = ThreadPoolExecutor(1, "hdrplay-ahead")
        self._wanted: object = None
        self._work: Callable[[], Result] | None = None
        self._running: Future[tuple[Result, float]] | None = None
        self._finished: TimedResult | None = None

    def offer(self, wanted: object, work: Callable[[], Result]) -> None:
        self._wanted, self._work, self._finished = wanted, work, None

    def start(self) -> None:
        if self._work is not None:
            self._running, self._work = self._thread.submit(_timed, self._work), None

    def finish(self) -> None:
        if self._running is None:
            return
        running, self._running, started = self._running, None, time.perf_counter()
        if running.exception() is None:  # a failure recurs, and is reported, when the picture falls due
            result, seconds = running.result()
            self._finished = TimedResult(result, seconds, max(seconds - (time.perf_counter() - started), 0))

    def take(self, *acceptable: object) -> TimedResult | None:
        """The picture, if it was rendered for one of these keys."""
        made = self._finished if self._wanted in acceptable else None
        self.wasted = made is None and self._finished is not None
        self.forget()
        return made

    def forget(self) -> None:
        self._wanted = self._work = self._finished = None

    def close(self) -> None:
        self._thread.shutdown()
        self.forget()


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started, result = time.perf_counter(), work()
    for picture in result.pictures:
        picture.read()  # waits for its kernel
    return result, time.perf_counter() - started
