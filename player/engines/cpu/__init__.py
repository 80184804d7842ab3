"""The `cpu` engine: compiled kernels for operators that are one curve, and the reference for the rest."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from player.colour.transfer import encode
from player.core.frame import Array, Frame, Layout, Size, scaling
from player.core.scene import History
from player.core.statistics import Measurement, grid_step
from player.engines.base import MIN_FIXATION_WEIGHT, Decoding, Engine, Fixation, LoadedFrame, Picture
from player.engines.cpu import kernels
from player.engines.cpu.decode import Stored
from player.engines.cpu.tables import look_of
from player.engines.reference import ReferenceFrame, quantise, resizing_taps
from player.operators.base import Analysis, CurveOperator, Job, Operator
from player.operators.stages import transfer_of

_PIXELS_A_THREAD = 200_000  # with fewer, waking a thread costs more than it saves
_MOST_THREADS = 16


class CpuEngine(Engine):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._threads = threads or min(cores, _MOST_THREADS)
        self._workers = ThreadPoolExecutor(self._threads, "cpu-engine")
        self._latest: list[Future[None]] = []
        self.description = f"compiled kernels on {self._threads} thread{'s' * (self._threads > 1)}"

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        return CpuFrame(self, frame, decoding, size)

    def start(self, kernel: Any, stored: Stored, rows: int, *arguments: Any) -> Callable[[], None]:
        """Runs a kernel on bands of rows. The function returned waits for them."""
        bands = min(stored.width * rows // _PIXELS_A_THREAD, self._threads)
        if bands <= 1:
            kernel(stored, 0, rows, *arguments)
            return lambda: None
        edges = [rows * band // bands for band in range(bands + 1)]
        self._latest = running = [
            self._workers.submit(kernel, stored, start, stop, *arguments) for start, stop in pairwise(edges)
        ]

        def wait() -> None:
            for band in running:
                band.result()

        return wait

    def finish(self) -> None:
        for band in self._latest:
            band.result()

    def close(self) -> None:
        self._workers.shutdown()


class _UnfinishedPicture(Picture):
    def __init__(self, pixels: Array, wait: Callable[[], None]) -> None:
        super().__init__(pixels)
        self._wait = wait

    def read(self) -> Array:
        self._wait()
        return super().read()


class CpuFrame(ReferenceFrame):
    def __init__(self, engine: CpuEngine, frame: Frame, decoding: Decoding, size: Size) -> None:
        super().__init__(frame, decoding, size)
        self._engine = engine
        self._stored = Stored.of(frame, decoding)

    @cached_property
    def _planes(self) -> Array:
        """Light at the output size."""
        planes = np.empty((3, self.size[1], self.size[0]), np.float32)
        across, down = (resizing_taps(*lengths) for lengths in zip(self.frame.size, self.size, strict=True))
        self._engine.start(kernels.resize, self._stored, self.size[1], down, across, planes)()
        return planes

    @cached_property
    def light(self) -> Array:
        return np.stack(list(self._planes), axis=-1, dtype=np.float64)

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        width, height = self.frame.size
        step = grid_step(self.frame.size)
        grid = np.empty((-(-height // step), -(-width // step)), np.float32)
        totals = np.empty((height, len(kernels.TOTALS)))
        across, down = fixation.weights(self.frame.size) if fixation else (np.empty(0), None)
        wait = self._engine.start(
            kernels.measure, self._stored, height, totals, grid, step, across.astype(np.float32)
        )

        def result() -> Measurement:
            wait()
            sums = totals[:, :5].sum(axis=0)
            mean_logarithm = sums[1] / max(sums[0], 1)
            if down is not None and (weight := (down * totals[:, 8]).sum()) >= MIN_FIXATION_WEIGHT:
                mean_logarithm = (down * totals[:, 7]).sum() / weight
            least, greatest = totals[:, 5].min(), totals[:, 6].max()
            return Measurement.from_totals(sums[0], 2**mean_logarithm, sums[2:], least, greatest, grid)

        return result

    def analyse(self, operator: Operator, job: Job) -> Analysis:
        needs_pixels = type(operator).analyse is not Operator.analyse
        return super().analyse(operator, job) if needs_pixels else operator.fit(job)

    def draw(self, operator: Operator, job: Job, history: History, depth: int) -> Picture:
        if not (isinstance(operator, CurveOperator) and operator.is_curve(job.settings)):
            return super().draw(operator, job, history, depth)
        stored = self._stored
        if self.size != self.frame.size:
            stored = Stored.of(Frame(Layout.FLOAT, tuple(self._planes), scaling(1)), Decoding())
        width, height = self.size
        words = np.empty((height if depth == 8 else 0, width), np.uint32)
        linear = np.empty((3, 0 if depth == 8 else height, width), np.float32)
        wait = self._engine.start(kernels.apply, stored, height, look_of(operator, job, depth), words, linear)
        if depth == 8:
            return _UnfinishedPicture(words.view(np.uint8).reshape(height, width, 4), wait)
        wait()
        coded = encode(linear.clip(0, 1), transfer_of(operator, job.settings), job["gamma"])
        return Picture(quantise(coded.transpose(1, 2, 0), depth))
