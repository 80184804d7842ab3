"""Atomic file output: writes under a temporary name and renames, so a failure leaves no half file."""

import errno
import os
import secrets
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from player.core.errors import OutputError

_RENAME_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1.0, 1.0)  # seconds


def check_outputs(paths: Iterable[Path], sources: Iterable[Path], overwrite: bool) -> None:
    """Refuses, before any work, to replace a source, or anything else without `overwrite`."""
    existing = [path for path in paths if os.path.lexists(path)]
    protected = {_identity(source) for source in sources} - {None} if existing else set()
    for path in existing:
        if _identity(path) in protected:
            raise OutputError(path, "is a source of this work; choose another output name")
        if path.is_dir():
            raise OutputError(path, "is a folder; give a file name")
        if not overwrite:
            raise OutputError(path, "already exists; add --overwrite to replace it")


def _identity(path: Path) -> tuple[int, int] | str | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives, such as WebDAV and SSHFS on Windows, number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yields a hidden name beside `path` to write to; it becomes `path` if the block succeeds."""
    temporary = path.with_name(f".hdrplay-{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _sync(temporary)
        _rename(temporary, path)
    except OSError as error:
        raise OutputError(path, f"cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _sync(path: Path) -> None:
    """Otherwise the rename may reach the disk before the data, and a power cut leaves an empty file."""
    try:
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    except OSError as error:
        if error.errno in (errno.EIO, errno.ENOSPC, errno.EDQUOT):  # the rest only mean that it cannot sync
            raise


def _rename(temporary: Path, path: Path) -> None:
    """Windows refuses while a viewer, an indexer or a virus scanner has either file open."""
    for pause in _RENAME_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            temporary.replace(path)
            return
        time.sleep(pause)
    temporary.replace(path)
