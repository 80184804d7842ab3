"""Writes under a temporary name and then renames, so that a failure leaves no half file."""

import errno
import filecmp
import os
import secrets
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from player.core.errors import NameTakenError, OutputError
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy, resolved

TEMPORARY_PREFIX = ".hdrplay-"
_RENAME_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1.0, 1.0)  # They give Windows three seconds to let go.


def temporary_prefix(path: Path) -> str:
    """The hidden files of one output all begin alike, so that a later run can tell which are its own."""
    return f"{TEMPORARY_PREFIX}{zlib.crc32(os.fsencode(path.name)):08x}-"


def temporary_beside(path: Path, ending: str) -> Path:
    return resolved(path).with_name(temporary_prefix(path) + ending)


@contextmanager
def atomic_output(
    path: Path, policy: OverwritePolicy = REPLACE_ANYTHING, part_of: Path | None = None
) -> Iterator[Path]:
    """Yields a hidden name beside `path` to write to; it becomes `path` if the block succeeds.

    Where `path` is itself a temporary file, `part_of` is the output that errors should name.
    """
    output = part_of or path
    temporary = resolved(path).with_name(f"{temporary_prefix(output)}{secrets.token_hex(4)}.part")
    try:
        temporary.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        _sync(temporary)
        put_in_place(temporary, path, policy)
    except OSError as error:
        raise OutputError(output, f"cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def put_in_place(finished: Path, path: Path, policy: OverwritePolicy) -> None:
    """Renames a file. If one that may not be replaced has taken the name, both are kept."""
    target = resolved(path)
    if _rename_if_free(finished, target):
        return
    if policy.refusal(path) is None:
        _rename(finished, target)
    elif target.is_file() and filecmp.cmp(finished, target, shallow=False):
        finished.unlink()  # Overlapping jobs on a render farm write the same frame.
    else:
        names = (f"{path.stem} ({number}){path.suffix}" for number in count(2))
        kept = next(name for name in names if _rename_if_free(finished, target.with_name(name)))
        raise NameTakenError(path, f"was taken by another file meanwhile, so ours is kept as {kept}")


def _sync(path: Path) -> None:
    """Otherwise the rename may reach the disk before the data, and a power cut leaves an empty file."""
    try:
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    except OSError as error:
        if error.errno in (errno.EIO, errno.ENOSPC, errno.EDQUOT):  # The rest only mean that it cannot sync.
            raise


def _rename_if_free(finished: Path, path: Path) -> bool:
    """A hard link fails if the name is taken, so no other program can slip in after a test."""
    try:
        os.link(finished, path)
    except FileExistsError:
        return False
    except OSError:  # FAT and some network drives have no hard links.
        if os.path.lexists(path):
            return False
        _rename(finished, path)
    with suppress(OSError):
        finished.unlink()
    return True


def _rename(temporary: Path, path: Path) -> None:
    """Windows refuses while a viewer, an indexer or a virus scanner has either file open."""
    for pause in _RENAME_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            temporary.replace(path)
            return
        time.sleep(pause)
    temporary.replace(path)
