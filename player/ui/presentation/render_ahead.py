"""Renders the next frame on another thread while a software rasteriser presents this one."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from player.engines.routing import Route
from player.ui.presentation.comparison import Drawing
from player.ui.presentation.reduced_renderer import ReducedRenderer
from player.ui.presentation.request import Request, Result


class TimedResult(NamedTuple):
    result: Result
    seconds: float
    hidden: float  # This part of `seconds` overlapped with the redraw.


class RenderAhead:
    """Owns the reduced renderer, and lends it to one thread at a time."""

    def __init__(self, renderer: ReducedRenderer) -> None:
        self._renderer, self._lent = renderer, False
        self._thread = ThreadPoolExecutor(1, "hdrplay-ahead")
        self._offered: Drawing | None = None
        self._finished: TimedResult | None = None
        self._wasted = False

    @property
    def renderer(self) -> ReducedRenderer:
        if self._lent:
            raise RuntimeError("the reduced renderer is in use on the render-ahead thread")
        return self._renderer

    def offer(self, drawing: Drawing) -> None:
        """Only the cpu engine can leave the main thread. After a wasted picture, one offer is declined."""
        if drawing.route.moved_to_cpu and not self._wasted:
            self._offered = drawing

    @contextmanager
    def running(self) -> Iterator[None]:
        """Draws what was offered while the body runs."""
        drawing, self._offered = self._offered, None
        if drawing is None:
            yield
            return
        work, self._lent = self._thread.submit(_timed, self.renderer, drawing), True
        try:
            yield
        finally:
            started = time.perf_counter()
            failed = work.exception()  # A failure recurs, and is reported, when the picture falls due.
            self._lent = False
        if not failed:
            result, seconds = work.result()
            self._finished = TimedResult(result, seconds, max(seconds - (time.perf_counter() - started), 0))

    def take(self, numbers: tuple[int, ...], request: Request, route: Route) -> TimedResult | None:
        """Hands over the picture if it shows one of these frames, as they are now wanted."""
        made, self._finished, self._offered = self._finished, None, None
        result = made and made.result
        fits = (
            result and result.shown.number in numbers and (result.request, result.route) == (request, route)
        )
        self._wasted = made is not None and not fits
        return made if fits else None

    def reset(self) -> None:
        self._offered = self._finished = None
        self.renderer.close()

    def close(self) -> None:
        self._thread.shutdown()
        self._lent = False
        self.reset()


def _timed(renderer: ReducedRenderer, drawing: Drawing) -> tuple[Result, float]:
    started, result = time.perf_counter(), renderer.draw(drawing)
    for picture in result.pictures:
        picture.read()  # This waits for its kernel.
    return result, time.perf_counter() - started
