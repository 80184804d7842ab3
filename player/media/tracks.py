"""A film's video, audio and subtitle tracks and its chapters, and choosing among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from player.core.errors import UsageError
from player.media import languages
from player.media.byte_sources import Location

MPEG_CLOCK, MPEG_WRAP = 90_000, 1 << 33  # ticks a second, and where they start again

_UNDESCRIBED = {"path", "stream", "start", "segments", "programme"}
_UNDESCRIBED |= {"sample_rate", "stated_end", "forced_cues_only"}


@dataclass(frozen=True)
class ClockSegment:
    """A part of a joined MPEG recording, within which the clock runs on and the streams stay the same."""

    start: int  # in bytes
    stop: int | None  # None for the end of the file
    offset: int = 0  # MPEG ticks, added to its timestamps to give the continuous clock
    begins: int = 0  # when its pictures do, on the continuous clock
    ends: int = 0
    period: int = 0  # of its pictures


@dataclass(frozen=True)
class Track:
    path: Location
    stream: int  # its index in the file
    start: float  # the file's own timestamp, in seconds, of the clip's first frame
    number: int = 1  # among the tracks of its kind, from 1
    codec: str = ""
    language: str | None = None  # as the file spells it
    title: str | None = None
    default: bool = False
    playable: bool = True
    segments: tuple[ClockSegment, ...] = ()
    programme: frozenset[int] = frozenset()  # the PIDs of the picture's programme, if there are several
    other_programme: bool = False  # it does not belong with the picture, and so is never the default

    @property
    def label(self) -> str:
        """For a menu or a message."""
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
    selected: bool = False  # the clip's frames come from this one

    def _label_details(self) -> list[str]:
        return [f"{self.width}×{self.height}"] * bool(self.width)


@dataclass(frozen=True)
class AudioTrack(Track):
    channels: int = 2
    layout: str = "stereo"  # FFmpeg's name
    sample_rate: int = 48_000
    stated_end: float | None = None  # on the file's clock, where the container says
    commentary: bool = False  # or a spoken description of the picture

    def _label_details(self) -> list[str]:
        return [self.layout.partition("(")[0]]


@dataclass(frozen=True)
class SubtitleTrack(Track):
    forced: bool = False  # only what a viewer who knows the language still needs
    external: bool = False
    forced_cues_only: bool = False  # shows only the cues that carry a forced flag of their own

    def _label_details(self) -> list[str]:
        return ["forced"] * self.forced + [self.path.name] * self.external


@dataclass(frozen=True)
class OtherStream:
    """A stream that is not played, such as cover art, a font or a camera's data."""

    kind: str  # cover art, or FFmpeg's word: data, attachment or unknown
    name: str = ""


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
    own = [track for track in tracks if track.playable and not track.other_programme]
    found = matching(tracks, selector, "audio") if selector else own
    return min(
        found, key=lambda each: (each.other_programme, each.commentary, not each.default), default=None
    )
