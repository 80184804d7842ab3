"""Keeps a file open, so that every later reader gets that file even if it is renamed or replaced."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from player.core.errors import InputError

_held: dict[Path, "HeldFile"] = {}


class HeldFile:
    """All the readers of one file share this `ByteSource`."""

    def __init__(self, path: Path, file: io.FileIO) -> None:
        self._path, self._file, self._lock = path, file, threading.Lock()

    @property
    def displaced(self) -> bool:
        """Says whether its name has gone, or now leads to another file."""
        try:
            return not os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except (OSError, ValueError):
            return True

    @property
    def size(self) -> int:
        with self._reading():
            return os.fstat(self._file.fileno()).st_size

    def read_at(self, position: int, count: int) -> bytes:
        with self._reading():
            self._file.seek(position)
            return self._file.read(count)

    def interrupt(self) -> None:
        pass

    def close(self) -> None:
        """Leaves the file open for the other readers."""

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (OSError, ValueError) as error:
            raise InputError(self._path, f"cannot be read: {error}") from error


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Does nothing for a path that is not a readable file, since opening it as a source will say why."""
    path, file = path.absolute(), None
    with suppress(OSError, ValueError):
        file = io.FileIO(path) if path not in _held and path.is_file() else None
    if file is None:
        yield
        return
    with file:
        _held[path] = HeldFile(path, file)
        try:
            yield
        finally:
            del _held[path]


def displaced_file(path: Path) -> HeldFile | None:
    """Gives the file that is held under this name, if the name no longer leads to it."""
    held = _held.get(path.absolute()) if _held else None
    return held if held and held.displaced else None
