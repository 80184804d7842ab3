"""Progress on standard error: a bar on a terminal, plain lines in a log, nothing for quick work."""

import os
import sys
import time
from contextlib import suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

_BAR_DELAY = 0.5  # seconds
_FIRST_LINE_DELAY = 2.0
_LINE_INTERVAL = 5.0


def notice(message: str) -> None:
    """One line for the user. A closed standard error is no reason to stop the work."""
    with suppress(OSError):
        if sys.stderr:
            sys.stderr.write(f"hdrplay: {message}\n")  # in one piece, which a signal cannot part
            sys.stderr.flush()


class Progress:
    """`with Progress(total, "rendering") as progress:`, then `progress.advance()` from one thread."""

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
        if self._first is None:  # the rate leaves start-up out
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
