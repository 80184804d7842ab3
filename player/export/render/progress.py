"""Shows progress on standard error: a bar on a terminal, plain lines in a log, nothing for quick work."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from player.core import long_steps
from player.core.escaping import printable

if TYPE_CHECKING:
    import rich.progress

_BAR_DELAY = 0.5  # seconds
_FIRST_LINE_DELAY = 2.0
_LINE_INTERVAL = 5.0


def notice(message: str) -> None:
    """Prints one line for the user. A closed standard error is no reason to stop the work."""
    with suppress(OSError):
        if sys.stderr:
            # It is written in one piece, which a signal cannot part.
            sys.stderr.write(f"hdrplay: {printable(message)}\n")
            sys.stderr.flush()


@contextmanager
def showing_long_steps() -> Iterator[None]:
    """Prints a line now and then about the step under way, from a thread, since a step may block."""
    ended = threading.Event()

    def watch() -> None:
        due = 0.0
        while not ended.wait(_BAR_DELAY):
            for step in long_steps.under_way[-1:]:
                if (now := time.perf_counter()) >= max(due, step.began + _FIRST_LINE_DELAY):
                    share = "" if step.share is None else f"{min(max(step.share, 0), 1) * 100:.0f} %, "
                    notice(f"{step.label} ({share}{now - step.began:.0f} s)")
                    due = now + _LINE_INTERVAL

    threading.Thread(target=watch, name="hdrplay-progress", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class Progress:
    """Use `with Progress(total, "rendering") as progress:`, and call `progress.advance()` from one thread."""

    def __init__(self, total: int, label: str, unit: str = "frames") -> None:
        self.total, self.done = total, 0
        self._label, self._unit = label, unit
        self._terminal = bool(sys.stderr) and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._started = time.perf_counter()
        self._due = _BAR_DELAY if self._terminal else _FIRST_LINE_DELAY
        self._first: tuple[float, int] | None = None
        self._bar: rich.progress.Progress | None = None

    @property
    def seconds(self) -> float:
        return max(time.perf_counter() - self._started, 1e-6)

    def advance(self, count: int = 1) -> None:
        self.done += count
        if self._first is None:  # The rate leaves start-up out.
            self._first = self.seconds, self.done
            self._due += self.seconds
        if self.seconds < self._due or self.done >= self.total:
            return
        if self._terminal:
            self._draw_bar()
        else:
            notice(f"{self._label} {self._status()}")
        self._due = self.seconds + (0.1 if self._terminal else _LINE_INTERVAL)

    def _status(self) -> str:
        assert self._first is not None
        rate = max(self.done - self._first[1], 1) / (self.seconds - self._first[0])
        left = timedelta(seconds=round((self.total - self.done) / rate))
        share = self.done * 100 // self.total
        return f"{self.done}/{self.total} ({share} %), {rate:.1f} {self._unit}/s, {left} left"

    def _draw_bar(self) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress

            columns = (self._label, BarColumn(), "{task.description}")
            console = Console(file=sys.stderr)
            self._bar = Progress(
                *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
            )
            self._bar.add_task("", total=self.total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self.done, description=self._status(), refresh=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.stop()
