"""Notices when the file of a frame that has been read is written again."""

from pathlib import Path

FileState = tuple[int, int] | None


def file_state(path: Path) -> FileState:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class ChangeWatch:
    """Any thread may `add`. One thread calls the rest."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[Path, FileState]] = {}
        self._changed: set[int] = set()

    def add(self, number: int, path: Path) -> None:
        """Call this before reading. A second read must not hide a change from those who have the first."""
        self._seen.setdefault(number, (path, file_state(path)))

    def check(self) -> bool:
        changed = [n for n, (path, state) in self._seen.copy().items() if file_state(path) != state]
        for number in changed:
            del self._seen[number]
        self._changed.update(changed)
        return bool(changed)

    def take_changed(self) -> list[int]:
        changed, self._changed = self._changed, set()
        return sorted(changed)
