"""Reloads a plugin when its Python or its GLSL is saved."""

import time
from contextlib import suppress
from pathlib import Path

from player.core.errors import HdrplayError
from player.operators import plugins
from player.ui.session.osd_messages import Messages
from player.ui.session.tuning import Tuning

_POLL_SECONDS = 0.2


class PluginReloader:
    def __init__(self, messages: Messages) -> None:
        self.faults: dict[Path, str] = {}  # These plugins did not load, and their earlier code goes on.
        self._messages = messages
        self._stamps = _stamps()
        self._polled_at = 0.0

    def update(self, tuning: Tuning) -> bool:
        """Says whether any operator may have changed."""
        if not self._stamps or time.perf_counter() - self._polled_at < _POLL_SECONDS:
            return False
        self._polled_at, owners, stamps = time.perf_counter(), plugins.watched_files(), _stamps()
        saved = [file for file, stamp in stamps.items() if self._stamps.get(file, stamp) != stamp]
        self._stamps |= stamps
        for file in saved:
            try:
                with tuning.reloading():
                    plugins.load_plugin(owners[file])
            except HdrplayError as error:
                self.faults[owners[file]] = str(error)
                self._messages.log(str(error))
            else:
                self.faults.pop(owners[file], None)
                self._messages.show(f"Reloaded {file.name}", "reload")
        return bool(saved)


def _stamps() -> dict[Path, tuple[int, int]]:
    """Gives modification times and sizes. A missing file has zeros, so that creating it counts as a save."""
    stamps = dict.fromkeys(plugins.watched_files(), (0, 0))
    for file in stamps:
        with suppress(OSError):
            stamps[file] = (status := file.stat()).st_mtime_ns, status.st_size
    return stamps
