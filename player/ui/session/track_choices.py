"""Holds a user's choice of audio and subtitles, and finds the same choice in the next episode."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from player.media import languages
from player.media.tracks import AudioTrack, SubtitleTrack


class TrackTags(NamedTuple):
    """Describes a track by what episodes have in common, since their numbering may differ."""

    language: str
    title: str
    secondary: bool  # It is a commentary, or forced subtitles.
    number: int

    @classmethod
    def of(cls, track: AudioTrack | SubtitleTrack) -> TrackTags:
        secondary = track.commentary if isinstance(track, AudioTrack) else track.forced
        return cls(track.language or "", (track.title or "").casefold(), secondary, track.number)

    @classmethod
    def from_json(cls, stored: object) -> TrackTags | None:
        is_valid = isinstance(stored, list | tuple) and list(map(type, stored)) == [str, str, bool, int]
        return cls(*stored) if is_valid else None  # type: ignore[misc]

    def best_of(self, tracks: Sequence[AudioTrack | SubtitleTrack]) -> AudioTrack | SubtitleTrack | None:
        """The language must agree. Then the title counts most, and the number least."""
        alike = [
            track
            for track in tracks
            if track.playable
            and (languages.same(self.language, track.language) or not (self.language or track.language))
        ]
        return max(
            alike,
            key=lambda track: [own == other for own, other in zip(self, TrackTags.of(track), strict=True)][
                1:
            ],
            default=None,
        )


@dataclass(frozen=True)
class TrackChoices:
    """Holds choices as `--audio` and `--subtitles` take them. None leaves them to the tags, or the film."""

    audio: str | None = None
    subtitles: str | None = None
    subtitle_delay: float = 0.0
    audio_tags: TrackTags | None = None  # The user picked such a track, here or in an earlier episode.
    subtitle_tags: TrackTags | None = None

    def over(self, other: TrackChoices) -> TrackChoices:
        return TrackChoices(
            self.audio or other.audio,
            self.subtitles or other.subtitles,
            self.subtitle_delay or other.subtitle_delay,
            self.audio_tags or other.audio_tags,
            self.subtitle_tags or other.subtitle_tags,
        )

    def after(self, earlier: TrackChoices) -> TrackChoices:
        """Gives these, with what the user picked in the episode before in their place."""
        choices = replace(self, audio=None, audio_tags=earlier.audio_tags) if earlier.audio_tags else self
        if earlier.subtitles == "off":
            return replace(choices, subtitles="off", subtitle_tags=None)
        if earlier.subtitle_tags:
            return replace(choices, subtitles=None, subtitle_tags=earlier.subtitle_tags)
        return choices
