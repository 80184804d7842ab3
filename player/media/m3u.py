"""Reads a local M3U playlist. Its files are opened, and its addresses never are."""

import os
import re
from contextlib import suppress
from pathlib import Path

from player.core.errors import InputError
from player.core.source_words import without_file_scheme

_SUFFIXES = (".m3u", ".m3u8")
_LARGEST = 16 << 20  # bytes
# Windows would ask a server for a path that begins with two slashes, or with \??\.
_REMOTE = re.compile(r"[A-Za-z][\w+.-]+://|[/\\][/\\?]")


def _listed(path: Path) -> list[str] | None:
    """Gives None for any other file. An HLS playlist is one, since its entries are pieces of one video."""
    with suppress(OSError, ValueError):
        if path.suffix.lower() in _SUFFIXES and path.is_file() and path.stat().st_size <= _LARGEST:
            text = _decoded(path.read_bytes())
            if not re.search(r"\0|#EXT-X-|^ffconcat", text):
                lines = (line.strip() for line in re.split(r"[\r\n]", text))
                return [without_file_scheme(line) for line in lines if line and not line.startswith("#")]
    return None


def _decoded(data: bytes) -> str:
    """Older Windows programs write their code page."""
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def playlist_entries(word: str) -> list[str]:
    """Gives a playlist's files, or else the word itself.

    A playlist with addresses, or with nothing, is its own last entry. Opening that says what is wrong.
    """
    if not (lines := _listed(Path(word))):
        return [word]
    files = [_resolved(Path(word).parent, line) for line in lines if not _REMOTE.match(line)]
    return files + [word] * (len(files) < len(lines))


def _resolved(folder: Path, line: str) -> str:
    path = folder / line
    if not os.path.lexists(path):  # The list may come from Windows.
        path = folder / line.replace("\\", "/")
    return str(path.absolute())  # A line such as "-" or "demo" then names a file.


def refuse_playlist(path: Path) -> None:
    """Raises `InputError` if it is a playlist, which is no single clip."""
    if (lines := _listed(path)) is None:
        return
    if remote := sum(bool(_REMOTE.match(line)) for line in lines):
        what = "an address, which is" if remote == 1 else f"{remote} addresses, which are"
        cause = f"is a playlist with {what} not opened: no file causes a request, so give a URL yourself"
    elif lines:
        cause = "is a playlist; play it, or render it with --join or into a folder, as in -o sdr/"
    else:
        cause = "is a playlist with no entries"
    raise InputError(path, cause)
