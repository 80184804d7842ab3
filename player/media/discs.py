"""Finds the film in a Blu-ray or AVCHD folder."""

from contextlib import suppress
from pathlib import Path

_STREAM_FOLDERS = ("stream", "bdmv/stream", "avchd/bdmv/stream", "private/avchd/bdmv/stream")


def _child(folder: Path, name: str) -> Path:
    """In any letter case."""
    return next((entry for entry in folder.iterdir() if entry.name.lower() == name), folder / name)


def disc_streams(path: Path) -> list[Path]:
    """The disc's streams, largest first. Empty unless `path` is a disc's folder, or its index.bdmv."""
    root = path.parent if path.suffix.lower() in (".bdmv", ".bdm") else path
    for names in _STREAM_FOLDERS:
        with suppress(OSError, ValueError):
            folder = root
            for name in names.split("/"):
                folder = _child(folder, name)
            streams = [
                entry for entry in sorted(folder.iterdir()) if entry.suffix.lower() in (".m2ts", ".mts")
            ]
            if streams:
                return sorted(streams, key=lambda stream: -stream.stat().st_size)
    return []
