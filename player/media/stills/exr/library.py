"""Calls the OpenEXR library and keeps its own messages off the terminal.

On damaged data it prints from C to `stderr` and from its binding to `sys.stdout`, where raw frames may be
flowing. Descriptors 1 and 2 are left alone, so other threads go on printing while one decodes.
"""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import OpenEXR

from player.core.frame import Array

_lock = threading.Lock()
_decoding: set[int] = set()  # These threads are decoding.


class _Filter:
    """Stands in for `sys.stdout`, and drops what decoding threads write."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        if threading.get_ident() in _decoding or self.stream is None:
            return len(text)
        return int(self.stream.write(text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@cache
def _c_stderr() -> tuple[ctypes.c_void_p, int | None, int | None]:
    """Gives C's `stderr` variable (or a dummy), its usual value, and one that leads nowhere."""
    if sys.platform != "darwin" and not (sys.platform == "linux" and platform.libc_ver()[0] == "glibc"):
        return ctypes.c_void_p(), None, None
    libc = ctypes.CDLL(None)
    variable = ctypes.c_void_p.in_dll(libc, "__stderrp" if sys.platform == "darwin" else "stderr")
    libc.fopen.restype = ctypes.c_void_p
    return variable, variable.value, libc.fopen(os.devnull.encode(), b"we") or variable.value


# They are kept for good, since `print` in another thread may still use one that has been swapped out.
_filters: dict[int, _Filter] = {}


@contextmanager
def _quiet() -> Iterator[None]:
    with _lock:
        variable, usual, nowhere = _c_stderr()
        _decoding.add(threading.get_ident())
        variable.value = nowhere
        if not isinstance(sys.stdout, _Filter):
            sys.stdout = _filters.setdefault(id(sys.stdout), _Filter(sys.stdout))
    try:
        yield
    finally:
        with _lock:
            _decoding.discard(threading.get_ident())
            if not _decoding:
                variable.value = usual
                if isinstance(sys.stdout, _Filter):
                    sys.stdout = sys.stdout.stream


def read_channels(path: str) -> dict[str, Array] | None:
    """Gives every channel of a single-part file, or None if the library cannot decode it."""
    with _quiet():
        try:
            parts = OpenEXR.File(os.fsencode(path), separate_channels=True).parts
            return {name: channel.pixels for name, channel in parts[0].channels.items()}
        except MemoryError:
            raise
        except Exception:  # The binding raises many types, and drops a part that it cannot decode.
            return None
