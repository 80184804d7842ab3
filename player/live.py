"""Implements `player.show`. Frames go through a temporary folder, which a window's process follows."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
from collections import deque
from contextlib import suppress
from pathlib import Path

import numpy as np

from player.core.errors import GraphicsError, OutputError
from player.core.frame import Array
from player.media.child_process import OWN_GROUP, python_environment
from player.media.stills.exr.writer import encode_exr

# A window keeps the newest frames within both. The second bounds the time that it takes to list them.
MOST_BYTES, MOST_FRAMES = 1 << 30, 10_000


class _Window:
    def __init__(self, name: str) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="hdrplay-show-"))
        self._name = name
        self._kept: deque[Path] = deque()
        self._count = 0
        self._warned = False
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as the window
        # A pipe that the window shared would keep whoever reads this program's output waiting.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "player.cli.show_window", str(self._folder), name],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=python_environment(),
            **OWN_GROUP,
        )
        assert self._process.stdout is not None
        with self._process.stdout as answer:
            has_display = bool(answer.readline())
        if not has_display:
            self._process.wait()
            self._clean_up()
        threading.Thread(target=self._process.wait, name="hdrplay-show", daemon=True).start()

    def add(self, data: bytes) -> bool:
        """Says whether the window is still open. Raises `GraphicsError` if it has failed."""
        if self._process.poll() is not None:
            self._clean_up()
            return False
        path, unfinished = self._folder / f"frame.{self._count:08}.exr", self._folder / ".frame"
        try:
            unfinished.write_bytes(data)
            unfinished.replace(path)
        except FileNotFoundError:  # The window is closing, and has removed its folder.
            self._process.wait()
            self._clean_up()
            return False
        except OSError as error:
            raise OutputError(path, f"cannot be written: {error.strerror}") from error
        self._count += 1
        self._kept.append(path)
        self._drop_oldest(min(max(MOST_BYTES // len(data), 2), MOST_FRAMES))
        return True

    def _drop_oldest(self, room: int) -> None:
        if len(self._kept) > room and not self._warned:
            self._warned = True
            warnings.warn(f"the window {self._name!r} keeps only its newest {room:,} frames", stacklevel=5)
        with suppress(
            PermissionError
        ):  # Windows refuses while the frame is being read; the next call retries.
            while len(self._kept) > room:
                self._kept[0].unlink(missing_ok=True)
                self._kept.popleft()

    def _clean_up(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with self._log as log:
            log.seek(0)
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        if self._process.returncode == 1:
            raise GraphicsError(f"the window {self._name!r} failed: {last.removeprefix('hdrplay: ')}")


_windows: dict[tuple[str, tuple[int, ...], int], _Window] = {}
_lock = threading.Lock()


def show_frame(light: Array, name: str) -> None:
    """A timeline has one size, so another size gets another window. So does a forked child."""
    with np.errstate(over="ignore"):
        values = light.astype(np.float16 if light.dtype.itemsize == 2 else np.float32, copy=False)
    data = encode_exr(values if values.ndim == 3 else np.dstack([values] * 3), compressed=False)
    key = name, light.shape[:2], os.getpid()
    with _lock:
        window = _windows.pop(key, None) or _Window(name)
        try:
            while not window.add(data):
                window = _Window(name)
        except OutputError:  # The window is still open.
            _windows[key] = window
            raise
        _windows[key] = window
