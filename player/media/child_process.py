"""Starts child processes that miss Ctrl-C, so that their owner decides how they end."""

import ctypes
import os
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

if sys.platform == "win32":
    from ctypes.wintypes import HANDLE

    OWN_GROUP: dict[str, Any] = {
        "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    }
    _SET_QUOTA_AND_TERMINATE = 0x0101  # Joining a job needs these rights.
    _kernel32 = ctypes.WinDLL("kernel32")
    _kernel32.CreateJobObjectW.restype = _kernel32.OpenProcess.restype = HANDLE

    def _group_killer(process: "ChildProcess") -> Callable[[], object]:
        """Windows cannot kill a process group, only a job. A process that cannot join one is killed alone."""
        job = HANDLE(_kernel32.CreateJobObjectW(None, None))
        weakref.finalize(process, _kernel32.CloseHandle, job).atexit = False
        handle = HANDLE(_kernel32.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, process.pid))
        _kernel32.AssignProcessToJobObject(job, handle)
        _kernel32.CloseHandle(handle)
        return lambda: _kernel32.TerminateJobObject(job, 1)

else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

    def _group_killer(process: "ChildProcess") -> Callable[[], object]:
        group = process.pid
        return lambda: os.killpg(group, signal.SIGKILL)


class ChildProcess(subprocess.Popen[bytes]):
    def __init__(self, command: Sequence[str], **options: Any) -> None:
        super().__init__(command, **options, **OWN_GROUP)
        self._kill_group = _group_killer(self)

    def kill(self) -> None:
        """Also kills what it started, such as the program behind a wrapper script, or its console.

        Those hold its pipes too, and a thread that reads one would wait for as long as they live.
        """
        if self.poll() is None:  # Once it is reaped, its number may be another's.
            with suppress(OSError):
                self._kill_group()
            super().kill()

    def run(self, data: bytes | None = None, timeout: float | None = None) -> tuple[bytes, bytes]:
        """Works like `communicate`, but the process is gone afterwards, even after a timeout or Ctrl-C."""
        with self:
            try:
                return self.communicate(data, timeout)
            finally:
                self.kill()
                self.wait()


def start_python(*arguments: str) -> ChildProcess:
    """Starts this Python, finding the same modules, with pipes for its standard input and output."""
    return ChildProcess(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=python_environment(),
    )


def python_environment() -> dict[str, str]:
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    return os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"}
