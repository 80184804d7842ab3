"""Runs FFmpeg's program, on local files only and so that it never outlives its owner."""

import functools
import io
import os
import re
import subprocess
import sys
import threading
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, cast

from player.core.errors import HdrplayError
from player.media.child_process import ChildProcess

Arguments = Sequence[str | os.PathLike[str]]

_PIPE_BYTES = 1 << 20  # Linux gives an ordinary user no more.
_ENVIRONMENT = {
    "AV_LOG_FORCE_NOCOLOR": "1",
    "SVT_LOG": "1",  # Only errors are logged.
    # Otherwise glibc gives each frame's buffer back to the kernel, which must clear new pages for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MALLOC_TOP_PAD_": str(64 << 20),
}
_ERROR_LINE = re.compile(r"\[(?:error|fatal|panic)\] (.*\S)")
_CONTEXT = re.compile(r"\[[^\]]* @ \w+\] ")


@functools.cache
def executable() -> str:
    """Gives imageio-ffmpeg's binary, or the one that IMAGEIO_FFMPEG_EXE names."""
    import imageio_ffmpeg

    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError as error:
        raise HdrplayError(
            "FFmpeg was not found; reinstall imageio-ffmpeg or set IMAGEIO_FFMPEG_EXE"
        ) from error


def file_url(path: Path) -> str:
    """Gives a spelling of the path that FFmpeg cannot take for an option or another protocol."""
    return f"file:{path.absolute()}"


def local_input(path: Path) -> list[str]:
    """Gives input arguments under which neither the file nor anything it names can open a connection."""
    return ["-protocol_whitelist", "file", "-i", file_url(path)]


def seek_to(seconds: float) -> list[str]:
    """Input options that start near a time on the file's own clock, and drop nothing that comes before it."""
    return ["-seek_timestamp", "1", "-noaccurate_seek", "-ss", f"{seconds:.6f}"]


def _command(arguments: Arguments, level: str) -> list[str]:
    quiet = ["-nostdin", "-hide_banner", "-nostats", "-loglevel", f"repeat+level+{level}"]
    return [executable(), *quiet, *(os.fspath(argument) for argument in arguments)]


def _start(arguments: Arguments, level: str, **streams: Any) -> ChildProcess:
    environment = {name: value for name, value in os.environ.items() if name != "FFREPORT"}
    environment |= _ENVIRONMENT
    try:
        return ChildProcess(_command(arguments, level), stderr=subprocess.PIPE, env=environment, **streams)
    except OSError as error:
        raise HdrplayError(f"FFmpeg ({executable()}) cannot be started: {error.strerror}") from error


def error_messages(log: str) -> list[str]:
    """Gives the error messages in a log, without FFmpeg's prefixes."""
    return [_CONTEXT.sub("", message) for message in _ERROR_LINE.findall(log)]


def capture(
    arguments: Arguments, level: str = "error", timeout: float | None = None
) -> tuple[int, bytes, str]:
    """Runs FFmpeg to its end. Gives its status, standard output and log."""
    process = _start(arguments, level, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    output, log = process.run(timeout=timeout)
    return process.returncode, output, log.decode(errors="replace")


def run(*arguments: str | os.PathLike[str]) -> bytes:
    """Runs FFmpeg and gives its standard output. Raises `HdrplayError` if it fails."""
    status, output, log = capture(arguments)
    if status:
        raise HdrplayError(f"FFmpeg failed: {'; '.join(error_messages(log)) or f'status {status}'}")
    return output


def _drain(log: io.RawIOBase, errors: deque[str]) -> None:
    with io.TextIOWrapper(io.BufferedReader(log), encoding="utf-8", errors="replace") as lines:
        for line in lines:
            errors.extend(error_messages(line))


def _enlarged(pipe: io.FileIO) -> io.FileIO:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return pipe


def _end(process: ChildProcess, pipe: io.FileIO) -> None:
    process.kill()
    process.wait()
    pipe.close()


class Process:
    """FFmpeg with one unbuffered pipe, to it or from it. A thread drains its log, so it never stalls."""

    def __init__(self, arguments: Arguments, *, feed: bool = False) -> None:
        ends = (subprocess.PIPE, subprocess.DEVNULL) if feed else (subprocess.DEVNULL, subprocess.PIPE)
        self._process = _start(arguments, "error", stdin=ends[0], stdout=ends[1], bufsize=0)
        self.pipe = _enlarged(cast(io.FileIO, self._process.stdin or self._process.stdout))
        self._end = weakref.finalize(self, _end, self._process, self.pipe)
        self.errors: deque[str] = deque(maxlen=20)
        drained = (self._process.stderr, self.errors)
        self._drainer = threading.Thread(target=_drain, args=drained, name="ffmpeg-log", daemon=True)
        self._drainer.start()

    def write(self, data: bytes | memoryview) -> None:
        """Raises `OSError` if FFmpeg has gone."""
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(self.pipe.fileno(), rest) :]

    def finish(self) -> int:
        """Closes the pipe, waits for FFmpeg to end by itself, and gives its status."""
        self.pipe.close()
        status = self._process.wait()
        self._drainer.join()
        return status

    def interrupt(self) -> None:
        """Ends FFmpeg, and with it any read or write. Any thread may call it."""
        self._process.kill()

    def close(self) -> None:
        self._end()
        self._drainer.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
