"""Implements the `hdrplay` command. Each subcommand is a module here with `add_arguments` and `run`."""

import atexit
import errno
import gc
import os
import signal
import stat
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from player.cli.flags.source import use_ocio_config
from player.cli.parser import parse
from player.core.errors import GraphicsError, HdrplayError, ShaderError, UsageError
from player.core.source_words import without_file_scheme
from player.export.render.progress import notice

_FAILED, _WRONG_USAGE, _SIGNALLED = 1, 2, 128
_TROUBLE = 2  # `diff` keeps 1 for sources that differ.


class _Terminated(KeyboardInterrupt):
    """Carries a signal's number, and unwinds as Ctrl-C does so that the same clean-up runs."""


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command line and returns its exit status. No failure gets out as a traceback."""
    _prepare_process()
    words = sys.argv[1:] if argv is None else argv
    failed = _TROUBLE if list(words[:1]) == ["diff"] else _FAILED
    try:
        with _signals_unwind():
            status = _run(words)
            if sys.stdout:
                sys.stdout.flush()
            return status
    except KeyboardInterrupt as stop:
        notice("interrupted")
        return _SIGNALLED + (stop.args[0] if isinstance(stop, _Terminated) else signal.SIGINT)
    except Exception as error:
        if _is_closed_pipe(error):  # The reader, such as `head`, has all it wants.
            _abandon_standard_output()
            return failed
        if os.environ.get("HDRPLAY_DEBUG"):
            raise
        # A driver's log has several lines. Any other line break has come from a file's name.
        for line in _explain(error).split("\n") if isinstance(error, GraphicsError) else [_explain(error)]:
            notice(line)
        _abandon_standard_output()
        return _WRONG_USAGE if isinstance(error, UsageError) else failed


def _is_closed_pipe(error: Exception) -> bool:
    """Windows calls a write to one an invalid argument, as it does any `winerror` that has no errno."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None and error.winerror is None and _standard_output_is_a_pipe()
    return isinstance(error, BrokenPipeError)


def _standard_output_is_a_pipe() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except (AttributeError, OSError):  # There is none, or it is no file.
        return False


def _run(argv: Sequence[str]) -> int:
    try:
        run, arguments = parse(list(map(_with_local_path, argv)))
    except SystemExit:  # argparse has answered --help or --version.
        return 0
    use_ocio_config(getattr(arguments, "ocio", None))
    if not hasattr(arguments, "plugin"):
        return run(arguments)
    from player.operators import plugins

    for fault in plugins.load_installed():
        notice(fault)
    for path in arguments.plugin:
        plugins.load_plugin(path)
    with plugins.blaming_plugins():
        return _with_fallback(run, arguments)


def _with_local_path(word: str) -> str:
    """A file:// address serves wherever a file is named, also as in `--subtitles=file:///a.srt`."""
    flag, sign, value = word.partition("=") if word.startswith("--") else ("", "", word)
    return flag + sign + without_file_scheme(value)


def _with_fallback(run: Callable[[Namespace], int], arguments: Namespace) -> int:
    try:
        return run(arguments)
    except ShaderError as error:  # It comes with the first frame, before anything is written.
        if getattr(arguments, "engine", "gl") is not None or getattr(arguments, "device", None):
            raise
        notice(f"{error}. Carrying on with the cpu engine")
        arguments.engine = "cpu"
        return run(arguments)


def _prepare_process() -> None:
    # Our matrix products are tiny. BLAS threads would only spin beside the decoders.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Python's last collections would walk every module that is loaded, for tenths of a second.
    atexit.register(gc.freeze)
    # Help and file names may hold signs that a legacy code page lacks.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def _signals_unwind() -> Iterator[None]:
    def terminate(number: int, _frame: FrameType | None) -> None:
        raise _Terminated(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # A signal that was ignored on purpose, as under nohup, stays ignored.
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, terminate)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _explain(error: Exception) -> str:
    if isinstance(error, HdrplayError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; close other programs or work at a smaller --size"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    cause = " ".join(str(error).split())[:300]
    return f"unexpected {type(error).__name__}: {cause} (set HDRPLAY_DEBUG=1 for details)"


def _abandon_standard_output() -> None:
    """Keeps Python from complaining, as it exits, of output that cannot be delivered."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
