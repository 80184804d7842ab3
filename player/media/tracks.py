"""Describes a film's video, audio and subtitle tracks and its chapters, and chooses among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from player.core.errors import UsageError
from player.media import languages
from player.media.byte_sources import Location

MPEG_CLOCK, MPEG_WRAP = 90_000, 1 << 33  # The clock has so many ticks a second, and wraps after so many.

_UNDESCRIBED = {"path", "stream", "start", "segments", "programme"}
_UNDESCRIBED |= {"sample_rate", "stated_end", "forced_cues_only"}


@dataclass(frozen=True)
class ClockSegment:
    """Describes a part of a joined MPEG recording that has one clock and one set of streams."""

    start: int  # This is a byte offset.
    stop: int | None  # None is the end of the file.
    offset: int = 0  # Adding so many MPEG ticks to its timestamps gives the continuous clock.
    begins: int = 0  # Its pictures begin at this time on the continuous clock.
    ends: int = 0
    period: int = 0  # Each of its pictures lasts so long.


@dataclass(frozen=True)
class Track:
    path: Location
    stream: int  # This is its index in the file.
    start: float  # The clip's first frame has this timestamp in the file, in seconds.
    number: int = 1  # Tracks of each kind count from 1.
    codec: str = ""
    language: str | None = None  # It is spelt as in the file.
    title: str | None = None
    default: bool = False
    playable: bool = True
    segments: tuple[ClockSegment, ...] = ()
    # These are the PIDs of the video's programme, if there are several.
    programme: frozenset[int] = frozenset()
    other_programme: bool = False  # It does not belong with the picture, and so is never the default.

    @property
    def label(self) -> str:
        words = [self.language and languages.name_of(self.language), self.title, *self._label_details()]
        words += ["another programme"] * self.other_programme
        distinct = {word.casefold(): word for word in words if word}
        return ", ".join(distinct.values()) or f"Track {self.number}"

    def describe(self) -> dict[str, object]:
        facts = {name: value for name, value in vars(self).items() if name not in _UNDESCRIBED}
        return facts | {"label": self.label}

    def _label_details(self) -> list[str]:
        return []


@dataclass(frozen=True)
class VideoTrack(Track):
    width: int = 0
    height: int = 0
    selected: bool = False  # The clip's frames come from this one.

    def _label_details(self) -> list[str]:
        return [f"{self.width}×{self.height}"] * bool(self.width)


@dataclass(frozen=True)
class AudioTrack(Track):
    channels: int = 2
    layout: str = "stereo"  # This is FFmpeg's name.
    sample_rate: int = 48_000
    stated_end: float | None = None  # It is on the file's clock, where the container says.
    commentary: bool = False  # Audio description counts too.

    def _label_details(self) -> list[str]:
        return [self.layout.partition("(")[0]]


@dataclass(frozen=True)
class SubtitleTrack(Track):
    forced: bool = False  # It has only what a viewer who knows the language still needs.
    external: bool = False
    forced_cues_only: bool = False  # Only cues that carry their own forced flag are shown.

    def _label_details(self) -> list[str]:
        return ["forced"] * self.forced + [self.path.name] * self.external


@dataclass(frozen=True)
class OtherStream:
    """Describes a stream that is not played, such as cover art, a font or a camera's data."""

    kind: str  # It is cover art, or FFmpeg's word: data, attachment or unknown.
    name: str = ""


@dataclass(frozen=True)
class Chapter:
    start: float  # It counts seconds from the clip's first frame.
    end: float
    title: str


_Kind = TypeVar("_Kind", bound=Track)


def matching(tracks: Sequence[_Kind], selector: str, kind: str) -> list[_Kind]:
    """Finds tracks by number or language. If none fits, a `UsageError` lists those that there are."""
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
    """Chooses by number or language, else the default. A commentary is taken only if nothing else fits."""
    own = [track for track in tracks if track.playable and not track.other_programme]
    found = matching(tracks, selector, "audio") if selector else own
    return min(
        found, key=lambda each: (each.other_programme, each.commentary, not each.default), default=None
    )
