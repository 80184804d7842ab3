"""Decides which existing files an output may replace, by resolved path and file identity."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from player.core.errors import OutputError

Identity = tuple[int, int] | str
FileState = tuple[Identity, int, int]  # It holds identity, size and modification time.

ALREADY_EXISTS = "already exists; add --overwrite to replace it"


def resolved(path: Path) -> Path:
    """Says where a file of that name would be put. A link there is itself what a rename replaces."""
    return Path(os.path.realpath(path.parent), path.name)


def state_of(path: Path) -> FileState | None:
    """Follows links, and gives None if there is no such file."""
    try:
        status = resolved(path).stat()
    except (OSError, ValueError):
        return None
    # Some network drives, such as WebDAV and SSHFS on Windows, number every file 0.
    identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))
    return identity, status.st_size, status.st_mtime_ns


def identities(paths: Iterable[Path]) -> frozenset[Identity]:
    return frozenset(state[0] for state in map(state_of, paths) if state)


@dataclass(frozen=True)
class OverwritePolicy:
    """It is asked before any work, and again as each file is put in place."""

    overwrite: bool = False
    sources: frozenset[Identity] = frozenset()  # These are never replaced.
    unfinished: frozenset[FileState] = frozenset()  # `--resume` writes these again, unless they change.

    def protects(self, path: Path) -> bool:
        return (state := state_of(path)) is not None and state[0] in self.sources

    def refusal(self, path: Path) -> str | None:
        if not os.path.lexists(resolved(path)):
            return None
        if self.protects(path):
            return "is a source of this work; choose another output name"
        if resolved(path).is_dir():
            return "is a folder; give a file name"
        return None if self.overwrite or state_of(path) in self.unfinished else ALREADY_EXISTS

    def require(self, paths: Iterable[Path]) -> None:
        for path in paths:
            if refusal := self.refusal(path):
                raise OutputError(path, refusal)


REPLACE_ANYTHING = OverwritePolicy(overwrite=True)


def check_outputs(paths: Iterable[Path], sources: Iterable[Path], overwrite: bool) -> OverwritePolicy:
    """Refuses to replace a source, or anything else without `overwrite`. Write with the policy it gives."""
    policy = OverwritePolicy(overwrite, identities(sources))
    policy.require(paths)
    return policy
