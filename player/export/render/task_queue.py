"""Queues a bounded number of background tasks, to write beside the renderer in constant memory."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from player.core.errors import HdrplayError, InputError

Item = TypeVar("Item")
Task = Callable[[], object]


def _fulfil(task: Callable[[], Item], future: Future[Item]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)


def started(task: Callable[[], Item]) -> Future[Item]:
    """Runs one task on a thread that Ctrl-C need not wait for."""
    future: Future[Item] = Future()
    threading.Thread(target=_fulfil, args=(task, future), name="hdrplay-task", daemon=True).start()
    return future


class TaskQueue:
    """A failed task's error is raised by a later `submit` or by `finish`. One thread keeps the order.

    The threads are daemons, unlike an executor's, so a write into a stalled pipe cannot hold up Ctrl-C.
    """

    def __init__(self, threads: int = 1) -> None:
        self._backlog = threads + (threads > 1)  # A lone writer's next item waits with the caller.
        self._tasks: queue.SimpleQueue[tuple[Task, Future[object]] | None] = queue.SimpleQueue()
        self._pending: deque[Future[object]] = deque()
        self._threads = [
            threading.Thread(target=self._serve, name="hdrplay-write", daemon=True) for _ in range(threads)
        ]
        for thread in self._threads:
            thread.start()

    def _serve(self) -> None:
        while entry := self._tasks.get():
            _fulfil(*entry)

    def submit(self, task: Task) -> None:
        while self._pending and (self._pending[0].done() or len(self._pending) >= self._backlog):
            self._pending.popleft().result()
        self._pending.append(Future())
        self._tasks.put((task, self._pending[-1]))

    def finish(self) -> None:
        while self._pending:
            self._pending.popleft().result()

    def close(self, timeout: float | None = None) -> None:
        """Drops the tasks not yet begun, and gives each running one `timeout` seconds to end."""
        for future in self._pending:
            future.cancel()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join(timeout)


@contextmanager
def in_background(
    function: Callable[[Item], object], threads: int = 1, timeout: float | None = None
) -> Iterator[Callable[[Item], None]]:
    """Yields a `function` that returns at once. Items given before a faulty input are still finished."""
    background = TaskQueue(threads)
    try:
        yield lambda item: background.submit(partial(function, item))
        background.finish()
    except InputError:
        with suppress(HdrplayError):
            background.finish()
        raise
    finally:
        background.close(timeout)
