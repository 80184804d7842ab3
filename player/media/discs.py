"""Finds the film in a Blu-ray, AVCHD or DVD folder."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from player.core.errors import InputError

_STREAM_FOLDERS = ("stream", "bdmv/stream", "avchd/bdmv/stream", "private/avchd/bdmv/stream")
_INDEX_SUFFIXES = (".bdmv", ".bdm", ".ifo")
_DVD_FOLDER = "video_ts"
_TITLE_PART = re.compile(r"(?i)vts_(\d\d)_[1-9]\.vob")  # Part 0 is the menu.


def _child(folder: Path, name: str) -> Path:
    """Finds the name in any letter case."""
    return next((entry for entry in folder.iterdir() if entry.name.lower() == name), folder / name)


def _size(path: Path) -> int:
    return path.stat().st_size


def disc_streams(path: Path) -> list[Path]:
    """Lists a disc's streams, largest first, if `path` is a disc's folder or its index file."""
    root = path.parent if path.suffix.lower() in _INDEX_SUFFIXES else path
    for names in _STREAM_FOLDERS:
        with suppress(OSError, ValueError):
            folder = root
            for name in names.split("/"):
                folder = _child(folder, name)
            streams = [
                entry for entry in sorted(folder.iterdir()) if entry.suffix.lower() in (".m2ts", ".mts")
            ]
            if streams:
                return sorted(streams, key=_size, reverse=True)
    with suppress(OSError, ValueError):
        folder = (
            root if root != path or root.resolve().name.lower() == _DVD_FOLDER else _child(root, _DVD_FOLDER)
        )
        parts = [entry for entry in sorted(folder.iterdir()) if _TITLE_PART.fullmatch(entry.name)]
        return sorted(parts, key=_size, reverse=True)
    return []


def main_stream(path: Path) -> tuple[Path, str]:
    """Gives the file that holds the disc's film, and the words that say why it was chosen."""
    titles: dict[str, list[Path]] = defaultdict(list)
    for stream in disc_streams(path):
        titles[part[1] if (part := _TITLE_PART.fullmatch(stream.name)) else stream.name].append(stream)
    first, *rest = sorted(max(titles.values(), key=lambda parts: sum(map(_size, parts))))
    if rest:  # Opening one of them would pass a part off as the film.
        remedy = "open one of these, or join them in that order into one file"
        raise InputError(path, f"its largest title is split over {first} to {rest[-1].name}; {remedy}")
    return first, f"the largest of the disc's {len(titles)} streams" if len(
        titles
    ) > 1 else "the disc's only stream"
