"""A film's audio tracks, subtitle tracks and chapters, and choosing among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from player.core.errors import UsageError
from player.media import languages


@dataclass(frozen=True)
class Track:
    path: Path
    stream: int  # its index in the file
    start: float  # the file's own timestamp, in seconds, of the clip's first frame
    number: int = 1  # among the tracks of its kind, from 1
    codec: str = ""
    language: str | None = None  # as the file spells it
    title: str | None = None
    default: bool = False
    playable: bool = True

    @property
    def label(self) -> str:
        """For a menu or a message."""
        words = [self.language and languages.name_of(self.language), self.title, *self._label_details()]
        distinct = {word.casefold(): word for word in words if word}
        return ", ".join(distinct.values()) or f"Track {self.number}"

    def describe(self) -> dict[str, object]:
        hidden = ("path", "stream", "start")
        return {name: value for name, value in vars(self).items() if name not in hidden} | {
            "label": self.label
        }

    def _label_details(self) -> list[str]:
        return []


@dataclass(frozen=True)
class AudioTrack(Track):
    channels: int = 2
    layout: str = "stereo"  # FFmpeg's name
    commentary: bool = False  # or a spoken description of the picture

    def _label_details(self) -> list[str]:
        return [self.layout.partition("(")[0]]


@dataclass(frozen=True)
class SubtitleTrack(Track):
    forced: bool = False  # only what a viewer who knows the language still needs
    external: bool = False

    def _label_details(self) -> list[str]:
        return ["forced"] * self.forced + [self.path.name] * self.external


@dataclass(frozen=True)
class Chapter:
    start: float  # seconds from the clip's first frame
    end: float
    title: str


_Kind = TypeVar("_Kind", bound=Track)


def matching(tracks: Sequence[_Kind], selector: str, kind: str) -> list[_Kind]:
    """The tracks that a number or a language names. Raises `UsageError`, with what there is, if none."""
    if selector.isdecimal():
        found = [track for track in tracks if str(track.number) == selector.lstrip("0")]
    else:
        found = [track for track in tracks if languages.same(track.language, selector)]
    if not found:
        listed = "; ".join(f"{track.number}: {track.label}" for track in tracks)
        raise UsageError(
            f"there is no {kind} track {selector!r}; " + (f"choose {listed}" if listed else "it has none")
        )
    if not any(track.playable for track in found):
        raise UsageError(f"{kind} track {found[0].number} cannot be decoded ({found[0].codec})")
    return [track for track in found if track.playable]


def choose_audio(tracks: Sequence[AudioTrack], selector: str | None = None) -> AudioTrack | None:
    """By number or language, else the default. A commentary is taken only if nothing else fits."""
    found = matching(tracks, selector, "audio") if selector else [track for track in tracks if track.playable]
    return min(found, key=lambda track: (track.commentary, not track.default), default=None)
