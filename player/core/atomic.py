"""Writes under a temporary name and renames, so a failure leaves no half file and harms nothing."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from player.core.errors import OutputError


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


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yields a hidden name beside `path` to write to; it becomes `path` if the block succeeds."""
    temporary = path.with_name(f".hdrplay-{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise OutputError(path, f"cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
