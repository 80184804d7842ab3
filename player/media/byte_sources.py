"""Gives random access to the bytes of a local file or a URL, and file objects over them for PyAV."""

import io
import os
import stat
from pathlib import Path
from typing import Protocol

from player.core.errors import InputError
from player.media.held_files import displaced_file
from player.media.http.url import Url

Location = Path | Url


class ByteSource(Protocol):
    """Its methods raise `InputError`."""

    @property
    def size(self) -> int: ...

    def read_at(self, position: int, count: int) -> bytes: ...

    def interrupt(self) -> None:
        """Ends a read that is waiting. Any thread may call it."""

    def close(self) -> None: ...


class _LocalFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            if not stat.S_ISREG(path.stat().st_mode):
                raise InputError(
                    path, "is not a regular file; video is read from files that can be sought in"
                )
        except OSError as error:
            raise self._unreadable(error) from error
        self._file: io.FileIO | None = None

    @property
    def size(self) -> int:
        try:
            return os.fstat(self._file.fileno()).st_size if self._file else self._path.stat().st_size
        except OSError as error:
            raise self._unreadable(error) from error

    def read_at(self, position: int, count: int) -> bytes:
        try:
            self._file = self._file or io.FileIO(self._path)
            self._file.seek(position)
            return self._file.read(count)
        except OSError as error:
            raise self._unreadable(error) from error

    def interrupt(self) -> None:
        pass

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def _unreadable(self, error: OSError) -> InputError:
        return InputError(self._path, f"cannot be read: {error.strerror}")


def open_bytes(location: Location) -> ByteSource:
    if isinstance(location, Path):
        return displaced_file(location) or _LocalFile(location)
    from player.media.http.reader import HttpReader

    return HttpReader(location)


def local_size(location: Location) -> int | None:
    """Gives None for a URL, or for a file that has gone."""
    try:
        return open_bytes(location).size if isinstance(location, Path) else None
    except InputError:
        return None


class FileView:
    """Presents a range of bytes as a file object, optionally with a few of them replaced.

    An exception cannot pass cleanly through FFmpeg, so a failed read looks like the end of the file, and is
    kept for `raise_error`.
    """

    def __init__(
        self, source: ByteSource, name: str, start: int, stop: int | None, patch: tuple[int, bytes] = (0, b"")
    ) -> None:
        self.name = name  # FFmpeg takes its suffix as a hint.
        self._source, self._start, self._stop, self._patch = source, start, stop, patch
        self._position = 0
        self._error: InputError | None = None

    def raise_error(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def read(self, count: int) -> bytes:
        place = self._start + self._position
        count = count if self._stop is None else min(count, self._stop - place)
        try:
            data = self._source.read_at(place, count) if count > 0 and not self._error else b""
        except InputError as error:
            self._error, data = error, b""
        self._position += len(data)
        at, patch = self._patch[0] - place, self._patch[1]
        if patch and -len(patch) < at < len(data):
            data = (data[: max(at, 0)] + patch[max(-at, 0) :] + data[at + len(patch) :])[: len(data)]
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            try:
                offset += (self._source.size if self._stop is None else self._stop) - self._start
            except InputError as error:
                self._error = error
        self._position = max(offset + self._position * (whence == os.SEEK_CUR), 0)
        return self._position

    def tell(self) -> int:
        return self._position
