"""Finds the hidden files that a killed render left behind, and removes or names them."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from player.core.atomic import TEMPORARY_PREFIX, temporary_prefix
from player.core.overwriting import FileState, resolved, state_of


class Leftovers:
    """Make it before the work. A file that changes meanwhile belongs to another render that is running."""

    def __init__(self, outputs: Iterable[Path]) -> None:
        self._found: dict[Path, FileState | None] = {}
        for folder in {resolved(path).parent for path in outputs}:
            with suppress(OSError), os.scandir(folder) as entries:
                hidden = [folder / each.name for each in entries if each.name.startswith(TEMPORARY_PREFIX)]
                self._found |= {path: state_of(path) for path in hidden}

    def tidy(self, finished: Iterable[Path]) -> list[Path]:
        """Removes those of the outputs that are now finished, and gives the others."""
        idle = [path for path, state in self._found.items() if state and state_of(path) == state]
        prefixes = tuple({temporary_prefix(path) for path in finished}) if idle else ()
        for path in (path for path in idle if path.name.startswith(prefixes)):
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        return sorted(path for path in idle if os.path.lexists(path))
