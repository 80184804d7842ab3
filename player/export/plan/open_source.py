"""Keeps one source open from its planning to its render, and holds on to its files."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from player.core.long_steps import long_step
from player.export.plan.sources import Source
from player.media import Clip, OpenOptions, open_clip
from player.media.formats import STILL_SUFFIXES
from player.media.held_files import holding
from player.media.joined import JoinedClip


class OpenSource:
    """A batch has too many sources to keep them all open, so each one closes the last."""

    def __init__(self, options: OpenOptions) -> None:
        self._options, self._stack = options, ExitStack()
        self._opened: tuple[Source, Clip] | None = None

    def open(self, source: Source) -> Clip:
        if self._opened is None or self._opened[0] != source:
            self.close()
            self._opened = source, self._open(source)
        return self._opened[1]

    def _open(self, source: Source) -> Clip:
        if source.parts:
            joined = JoinedClip([(part.name, self._open(part)) for part in source.parts])
            joined.reopen = lambda: JoinedClip([(each.name, each.clip.reopen()) for each in joined.sources])
            return joined
        # Stills are read by name, so holding one would only hide that it had been replaced.
        self.hold(path for path in map(Path, source.words[:1]) if path.suffix.lower() not in STILL_SUFFIXES)
        with long_step(f"opening {source}"):
            clip = self._stack.enter_context(open_clip(source.words, self._options))
        self.hold(clip.files() if clip.sequential else ())
        return clip

    def hold(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self._stack.enter_context(holding(path))

    def close(self) -> None:
        self._opened = None
        self._stack.close()
