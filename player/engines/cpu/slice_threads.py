"""Slice threading: shares a kernel's rows among threads."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

from player.core.native import Inputs, Kernel
from player.engines.cpu.decode import FrameInputs

_PIXELS_A_THREAD = 100_000  # With fewer, waking a thread costs more than it saves.


class SliceThreads:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._workers = ThreadPoolExecutor(threads, "cpu-engine")
        self._latest: list[Future[None]] = []

    def start(
        self, kernel: Kernel, stored: FrameInputs, inputs: Inputs, size: tuple[int, int]
    ) -> Callable[[], None]:
        """Starts `size[1]` rows of `size[0]` pixels' work each. The function returned waits for them."""
        width, rows = size

        def run(start: int, stop: int) -> None:
            kernel({**stored.inputs, **inputs, "scratch": stored.scratch()}, start, stop)

        bands = min(width * rows // _PIXELS_A_THREAD, self._threads)
        if bands <= 1:
            run(0, rows)
            return lambda: None
        edges = [rows * band // bands for band in range(bands + 1)]
        self._latest = running = [self._workers.submit(run, *band) for band in pairwise(edges)]
        return lambda: _wait(running)

    def finish(self) -> None:
        _wait(self._latest)

    def close(self) -> None:
        self._workers.shutdown()


def _wait(bands: list[Future[None]]) -> None:
    for band in bands:
        band.result()
