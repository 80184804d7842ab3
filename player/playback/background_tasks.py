"""Runs slow one-off jobs, such as opening or saving, on threads, with callbacks on the main thread."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

from player.core.errors import HdrplayError

Result = TypeVar("Result")

_CLOSE_SECONDS = 3.0  # A read from a disk that does not answer may never return.


class BackgroundTasks:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._callbacks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        # The flag says whether each must be allowed to finish.
        self._threads: dict[threading.Thread, bool] = {}

    def run(
        self,
        job: Callable[[], Result],
        done: Callable[[Result], None] = lambda _: None,
        failed: Callable[[HdrplayError], None] = lambda _: None,
        *,
        must_finish: bool = False,
    ) -> None:
        """Starts `job`. A later `deliver` calls `done` with its result or `failed` with its error."""

        def work() -> None:
            try:
                self._callbacks.put(partial(done, job()))
            except HdrplayError as error:
                self._callbacks.put(partial(failed, error))
            except Exception as error:
                self._callbacks.put(partial(failed, HdrplayError(f"{type(error).__name__}: {error}")))
            self._wake()

        thread = threading.Thread(target=work, name="hdrplay-task", daemon=True)
        thread.start()
        self._threads[thread] = must_finish

    def deliver_first(self, timeout: float) -> None:
        """Waits so long for one job, and runs its callback."""
        with suppress(Empty):
            self._callbacks.get(timeout=timeout)()

    def deliver(self) -> bool:
        """Runs the callbacks of finished jobs, and says whether there were any."""
        self._threads = {thread: must for thread, must in self._threads.items() if thread.is_alive()}
        any_done = not self._callbacks.empty()
        while not self._callbacks.empty():
            self._callbacks.get()()
        return any_done

    def finish(self) -> None:
        """Waits for every job, but gives up on a read from a disk that does not answer."""
        deadline = time.perf_counter() + _CLOSE_SECONDS
        while True:
            for thread, must_finish in self._threads.items():
                thread.join(None if must_finish else max(deadline - time.perf_counter(), 0))
            if not self.deliver():  # A callback may start another job.
                return
