"""Stores the state as versioned JSON, and merges it with other windows' changes when it saves."""

import json
import math
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from player.core.atomic import atomic_output

VERSION = 1
# Each section keeps so many entries, and the oldest go first.
_MAX_ENTRIES = {"window": 100, "recent": 12, "films": 500}
_LARGEST_FILE = 4 << 20

Sections = dict[str, dict[str, Any]]


def default_path() -> Path:
    import platformdirs

    return Path(
        os.environ.get("HDRPLAY_STATE") or platformdirs.user_state_path("hdrplay", False) / "state.json"
    )


def number(value: object, least: float, most: float, default: float) -> float:
    """Gives a stored value if it is a number in that range. Anything may be in the file."""
    valid = isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most
    return float(value) if valid and math.isfinite(value) else default  # type: ignore[arg-type]


class SavedState:
    """With no `path`, nothing is read or written. `save` may be called from any thread."""

    def __init__(self, path: Path | None) -> None:
        self.notice: str | None = None
        self._path = path
        self._changes: dict[tuple[str, str], Any] = {}
        self._changing, self._saving = threading.Lock(), threading.Lock()
        self._sections = self._read()

    @property
    def unsaved(self) -> bool:
        return bool(self._changes) and self._path is not None

    def get(self, section: str, key: str) -> Any:
        return self._sections[section].get(key)

    def keys(self, section: str) -> list[str]:
        """Lists the newest first."""
        return list(reversed(self._sections[section]))

    def set(self, section: str, key: str, value: Any) -> None:
        """None removes the entry."""
        if value != self.get(section, key):
            _put(self._sections, section, key, value)
            with self._changing:
                self._changes.pop((section, key), None)
                self._changes[section, key] = value

    def save(self) -> None:
        """Adds this run's changes to the file as it is now, which another window may have written."""
        with self._saving:
            with self._changing:
                changes, self._changes = self._changes, {}
            sections = self._read()
            if self._path is None or not changes:
                return
            for (section, key), value in changes.items():
                _put(sections, section, key, value)
            with atomic_output(self._path) as temporary:
                temporary.write_text(json.dumps({"version": VERSION, **sections}, indent=1), "ascii")

    def _read(self) -> Sections:
        stored = self._load(self._path) if self._path else {}
        return {name: stored[name] if isinstance(stored.get(name), dict) else {} for name in _MAX_ENTRIES}

    def _load(self, path: Path) -> dict[str, Any]:
        try:
            with path.open("rb") as file:
                stored = json.loads(file.read(_LARGEST_FILE))
            if stored["version"] <= VERSION:
                return dict(stored)
            self._path, self.notice = None, f"{path} is from a later hdrplay, so it is left alone"
        except FileNotFoundError:
            pass
        except OSError as error:
            self._path, self.notice = (
                None,
                f"{path} cannot be read ({error.strerror}), so nothing is remembered",
            )
        except (ValueError, TypeError, KeyError, RecursionError):
            aside = path.with_name(f"{path.name}.damaged")
            with suppress(OSError):
                path.replace(aside)
            self.notice = f"{path} was damaged; it is kept as {aside.name}, and a new one is begun"
        return {}


def _put(sections: Sections, section: str, key: str, value: Any) -> None:
    entries = sections[section]
    entries.pop(key, None)
    if value is not None:
        entries[key] = value
    for oldest in list(entries)[: -_MAX_ENTRIES[section]]:
        del entries[oldest]
