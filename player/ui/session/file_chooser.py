"""Chooses a file to open or save, without a desktop toolkit."""

import os
from collections.abc import Callable
from pathlib import Path

from player.core.source_words import without_file_scheme
from player.media.http.url import is_url, without_secrets
from player.playback.background_tasks import BackgroundTasks

Listing = list[tuple[str, bool]]  # It gives each name, and whether it is a folder.


class FileChooser:
    """With a `suffix`, it is for saving: it completes the name and asks before replacing a file."""

    def __init__(
        self,
        title: str,
        tasks: BackgroundTasks,
        chosen: Callable[[Path], None],
        name: str = "",
        *,
        suffix: str = "",
        only: tuple[str, ...] = (),
        chosen_url: Callable[[str], None] | None = None,
    ) -> None:
        self.title = title
        self.name = name
        self.saving = bool(suffix)
        self.folder = Path(os.path.realpath(os.curdir))
        self.listing: Listing = []
        self.warning = ""
        self.done = False
        self._tasks = tasks
        self._chosen = chosen
        self._chosen_url = chosen_url
        self._suffix = suffix
        self._only = only
        self._warned_of: Path | None = None
        self.enter(self.folder)

    @property
    def path(self) -> Path:
        name = without_file_scheme(self.name.strip())
        return self.folder / os.path.expanduser(name)  # noqa: PTH111 - Path's raises on ~nobody

    @property
    def takes_urls(self) -> bool:
        return self._chosen_url is not None

    @property
    def choice(self) -> str:
        """Gives what would be chosen, as it may be shown."""
        return without_secrets(name) if is_url(name := self.name.strip()) else str(self.path)

    @property
    def would_replace(self) -> bool:
        return self._warned_of is not None

    def enter(self, folder: Path) -> None:
        self.folder = folder = Path(os.path.normpath(folder))
        self.listing = []
        self.rename(self.name if self.saving else "")

        def listed(listing: Listing) -> None:
            if self.folder == folder:
                self.listing = listing

        self._tasks.run(lambda: self._list(folder), listed, self._warn)

    def rename(self, name: str) -> None:
        self.name, self.warning, self._warned_of = name, "", None

    def confirm(self) -> None:
        """A folder is a source like any other; when a file is wanted, it is entered instead."""
        if is_url(name := self.name.strip()):
            if self._chosen_url:
                self.done = True
                self._chosen_url(name)
            else:
                self.warning = "This takes a file, not a URL"
            return
        path = self.path
        if self._only and os.path.isdir(path):  # noqa: PTH112 - Path's raises on names that are too long
            self.name = ""
            self.enter(path)
            return
        if self.saving and not path.suffix:
            path = path.with_name(path.name + self._suffix)
        if self.saving and path.suffix.lower() not in self._only:
            self.warning = f"The name must end in {', '.join(self._only)}"
        elif self.saving and os.path.lexists(path) and path != self._warned_of:
            self.warning, self._warned_of = f"{path.name} already exists.", path
        else:
            self.done = True
            self._chosen(path)

    def _warn(self, error: Exception) -> None:
        self.warning = str(error)

    def _list(self, folder: Path) -> Listing:
        with os.scandir(folder) as entries:
            found = [(entry.name, entry.is_dir()) for entry in entries if not entry.name.startswith(".")]
        fitting = [item for item in found if item[1] or item[0].lower().endswith(self._only or "")]
        return sorted(fitting, key=lambda item: (not item[1], item[0].casefold()))
