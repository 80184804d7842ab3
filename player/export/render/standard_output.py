"""Writes large frames to standard output, unbuffered, whatever kind of pipe it is."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress

from player.core.errors import OutputError

_DESCRIPTOR = 1
_PIPE_BYTES = 1 << 20  # Linux gives an ordinary user no more.


def standard_output() -> Callable[[bytes | memoryview], None]:
    """Gives the function that writes. Both raise `OutputError`."""
    if sys.stdout is None:  # Its descriptor may by now belong to some file.
        raise OutputError("standard output", "is closed")
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # It may not be a pipe.
            fcntl.fcntl(_DESCRIPTOR, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return _write


def _write(data: bytes | memoryview) -> None:
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[_write_some(rest) :]
    except BrokenPipeError as error:
        raise OutputError("standard output", "was closed before the last frame") from error
    except OSError as error:
        raise OutputError("standard output", f"cannot be written: {error.strerror}") from error


def _write_some(data: memoryview) -> int:
    try:
        return os.write(_DESCRIPTOR, data)
    except BlockingIOError:  # Some parents, Node.js among them, hand over a non-blocking pipe.
        import select

        select.select([], [_DESCRIPTOR], [])
        return 0
