"""Keeps what arrives from standard input, or from a server without ranges, in a file that grows."""

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path

from player.core.errors import InputError, UsageError
from player.core.file_sizes import parse_size, size_in_words
from player.media.byte_sources import open_bytes
from player.media.http.url import Url
from player.media.matroska import ends_midway

LIMIT_VARIABLE = "HDRPLAY_SPOOL_LIMIT"
_LIMIT = 50 * 10**9  # So many bytes hold most films. Half the free space is the limit where that is less.
_CHUNK = 1 << 20
_SILENCE = 30.0  # A server may send nothing for so many seconds. A transcode is slower than a file.
_STANDARD_INPUT = "standard input"

Chunks = Generator[bytes, None, None]


class Spool:
    """Get one from `spool_of`, and `release` it. All the clips of one source share it."""

    def __init__(self, url: Url | None, chunks: Callable[[], Chunks]) -> None:
        self.url, self.label, self.users = url, str(url or _STANDARD_INPUT), 0
        self.size = 0
        self.error: InputError | None = None  # It says why the rest was not kept.
        self.ended = threading.Event()
        self._lock, self._process = threading.Lock(), os.getpid()
        try:
            self._limit = _limit()
            folder = Path(tempfile.mkdtemp(prefix="hdrplay-spool-"))
            self.path = folder / _file_name(url)
            self._file = self.path.open("wb")
        except OSError as error:
            raise self._cannot_keep(error) from error
        atexit.register(self._remove)
        threading.Thread(target=self._fill, args=(chunks,), name="hdrplay-spool", daemon=True).start()

    def release(self) -> None:
        """Standard input cannot be read twice, so it stays until the process ends."""
        with _registry:
            self.users -= 1
            if self.url and not self.users:
                del _spools[self.url]
                atexit.unregister(self._remove)
                self._remove()

    def _fill(self, chunks: Callable[[], Chunks]) -> None:
        try:
            with closing(chunks()) as arriving:
                for data in arriving:
                    with self._lock:
                        if self._file.closed:
                            return
                        self._file.write(kept := data[: self._limit - self.size])
                        self._file.flush()
                    self.size += len(kept)
                    if len(kept) < len(data):
                        cause = f"is longer than the {size_in_words(self._limit)} that may be kept on disk"
                        raise InputError(self.label, f"{cause} ({LIMIT_VARIABLE} raises that)")
            with closing(open_bytes(self.path)) as written:
                if ends_midway(written):
                    raise InputError(self.label, "breaks off in the middle of a Matroska cluster")
        except InputError as error:
            self.error = InputError(self.label, error.cause)
        except OSError as error:
            self.error = self._cannot_keep(error)
        finally:
            cut_short.extend(filter(None, [self.error]))
            self._close_file()
            self.ended.set()

    def _cannot_keep(self, error: OSError) -> InputError:
        return InputError(self.label, f"cannot be kept on disk: {error.strerror} (TMPDIR names the folder)")

    def _close_file(self) -> None:
        with self._lock, suppress(OSError):
            self._file.close()

    def _remove(self) -> None:
        if os.getpid() == self._process:  # A forked child must leave its parent's file.
            self._close_file()
            shutil.rmtree(self.path.parent, ignore_errors=True)


cut_short: list[InputError] = []  # Each says why the end of a source was not kept.
_spools: dict[Url | None, Spool] = {}
_registry = threading.Lock()


def spool_of(url: Url | None) -> Spool:
    """None stands for standard input."""
    with _registry:
        if url not in _spools:
            if url is None and os.isatty(0):
                raise UsageError("- reads standard input, which is the terminal; pipe a video into hdrplay")
            _spools[url] = Spool(url, lambda: _download(url) if url else _standard_input())
        _spools[url].users += 1
        return _spools[url]


def _limit() -> int:
    if not (text := os.environ.get(LIMIT_VARIABLE)):
        return min(_LIMIT, shutil.disk_usage(tempfile.gettempdir()).free // 2)
    if (limit := parse_size(text)) is None:
        raise UsageError(f"{LIMIT_VARIABLE} is {text!r}, which is not a size such as 500MB or 80GB")
    return limit


def _file_name(url: Url | None) -> str:
    """The clip takes its name from the file, and FFmpeg takes the suffix as a hint."""
    if url is None:
        return _STANDARD_INPUT
    return "".join("_" if sign in '/\\:*?"<>|' else sign for sign in url.name[-60:]).strip(". ") or "video"


def _standard_input() -> Chunks:
    """`sys.stdin` has a lock, which a thread that is still waiting would hold as Python exits."""
    try:
        while data := os.read(0, _CHUNK):
            yield data
    except OSError as error:
        raise InputError(_STANDARD_INPUT, f"cannot be read: {error.strerror}") from error


def _download(url: Url) -> Chunks:
    from player.media.http.range_requests import RangeClient

    return RangeClient(url).read_whole(_SILENCE)
