"""The audio track and the subtitles in use, with their delays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from player.core.errors import HdrplayError
from player.core.frame import Size
from player.engines.base import Picture
from player.media import languages
from player.media.audio_file import ExternalAudioTrack, audio_file, tracks_in
from player.media.clip import TIME_SLACK, Clip
from player.media.tracks import AudioTrack, SubtitleTrack, choose_audio
from player.playback.background_tasks import BackgroundTasks
from player.playback.paired_clip import PairedClip
from player.playback.playloop import Playback
from player.ui.session.osd_messages import Messages
from player.ui.session.track_choices import TrackChoices, TrackTags
from player.ui.session.viewport import Rect

if TYPE_CHECKING:
    from player.media.subtitles import SubtitleOverlay, Subtitles

MAX_DELAY = 600.0  # seconds
SUBTITLE_SIZES = (0.5, 3.0)


@dataclass(frozen=True, eq=False)
class SubtitleImage:
    overlay: SubtitleOverlay
    picture: Picture

    @property
    def place(self) -> Rect:
        """Gives device pixels from the corner of the film's picture."""
        height, width = self.overlay.pixels.shape[:2]
        return Rect(self.overlay.x, self.overlay.y, width, height)


class Tracks:
    def __init__(self, tasks: BackgroundTasks, messages: Messages, wake: Callable[[], None]) -> None:
        self.choices = TrackChoices()
        self.audio: AudioTrack | None = None
        self.audio_tracks: list[AudioTrack] = []
        self.audio_delay = 0.0  # It belongs to the speakers, and so carries over to the next video.
        self.subtitles: SubtitleTrack | None = None
        self.subtitle_tracks: list[SubtitleTrack] = []
        self.subtitle_size = 1.0
        self.audio_languages: Sequence[str] = ()
        self.subtitle_languages: Sequence[str] = ()
        self.subtitle_image: SubtitleImage | None = None
        self._tasks = tasks
        self._messages = messages
        self._wake = wake
        self._clip: Clip | None = None
        self._subtitle_renderer: Subtitles | None = None
        self._last_shown: SubtitleTrack | None = None
        self._listed = False
        self._dropped: list[Path] = []  # These were dropped before there was a film to put them on.

    def open(self, clip: Clip, choices: TrackChoices) -> None:
        self.close()
        self._clip, self.choices, self.audio_tracks = clip, choices, list(clip.audio_tracks)
        try:
            main = [track for track in clip.audio_tracks if not track.commentary]
            selector = (
                choices.audio
                or _like(choices.audio_tags, clip.audio_tracks)
                or _preferred(self.audio_languages, main)
            )
            if path := audio_file(selector):
                self.audio_tracks, selector = list(tracks_in(path)), None
                self.choices = replace(choices, audio=str(path.absolute()))
            self.audio = choose_audio(self.audio_tracks, selector if self.audio_tracks else None)
        except HdrplayError as error:
            self._messages.error(f"{clip.info.name}: {error}")
            self.audio, self.choices = clip.audio_track, replace(choices, audio=None)
        if clip.info.frames > 1:
            self._find_subtitles(clip, choices.subtitles)

    def close(self) -> None:
        self._draw(None)
        self._clip = self.audio = self._last_shown = None
        self.audio_tracks, self.subtitle_tracks, self._listed = [], [], False

    def update(self, playback: Playback, size: Size) -> None:
        """`size` is that of the picture on the screen."""
        self._follow_new_joins(playback.clip)
        playback.clock.set_track(self.audio, self.audio_delay)
        if self._subtitle_renderer is not None and playback.shown is not None:
            from player.media.subtitles import times_after

            clip, number, offset = (
                playback.clip,
                playback.shown.number,
                TIME_SLACK - self.choices.subtitle_delay,
            )
            overlay = self._subtitle_renderer.overlay(
                float(clip.time_of(number)) + offset,
                size,
                self.subtitle_size,
                times_after(clip, number, offset),
            )
            if overlay is not (self.subtitle_image and self.subtitle_image.overlay):
                self.subtitle_image = SubtitleImage(overlay, Picture(overlay.pixels)) if overlay else None
            if notice := self._subtitle_renderer.take_notice():
                self._messages.once(notice)

    def pick_audio(self, track: AudioTrack) -> None:
        selector = str(track.path if isinstance(track, ExternalAudioTrack) else track.number)
        tags = None if isinstance(track, ExternalAudioTrack) else TrackTags.of(track)
        self.audio, self.choices = track, replace(self.choices, audio=selector, audio_tags=tags)
        self._messages.show(f"Audio {track.number} of {len(self.audio_tracks)}: {track.label}", "track")

    def next_audio(self) -> None:
        playable = [track for track in self.audio_tracks if track.playable]
        self.pick_audio(playable[(playable.index(self.audio) + 1) % len(playable) if self.audio else 0])

    def pick_subtitles(self, track: SubtitleTrack | None) -> None:
        self._draw(track)
        self.choices = replace(
            self.choices,
            subtitles=self._selector_for(track),
            subtitle_tags=TrackTags.of(track) if track else None,
        )
        place = f"{track.number} of {len(self.subtitle_tracks)}: {track.label}" if track else "off"
        self._messages.show(f"Subtitles {place}", "track")

    def next_subtitles(self) -> None:
        order = [None, *(track for track in self.subtitle_tracks if track.playable)]
        self.pick_subtitles(order[(order.index(self.subtitles) + 1) % len(order)])

    def toggle_subtitles(self) -> None:
        if self.subtitles is None and self._last_shown is None:
            self.next_subtitles()
        else:
            self.pick_subtitles(None if self.subtitles else self._last_shown)

    def add_subtitles(self, path: Path, for_next: bool = False) -> None:
        """Shows a file over the film that is open, or over the next to be opened."""
        if for_next or not self._listed:
            self._dropped.append(path)
            return
        from player.media import subtitles

        clip = self._clip

        def show(found: Sequence[SubtitleTrack]) -> None:
            if clip is self._clip and found:
                listed = [self._listed_track(track) for track in found]
                self.pick_subtitles(listed[0])

        self._tasks.run(lambda: subtitles.from_file(path, 1), show, self._messages.error)

    def change_audio_delay(self, seconds: float) -> None:
        self.audio_delay = _delay(self.audio_delay + seconds)
        self._messages.show(f"Audio {_describe_delay(self.audio_delay)}", "delay")

    def change_subtitle_delay(self, seconds: float) -> None:
        self.choices = replace(self.choices, subtitle_delay=_delay(self.choices.subtitle_delay + seconds))
        self._messages.show(f"Subtitles {_describe_delay(self.choices.subtitle_delay)}", "delay")

    def change_subtitle_size(self, change: float) -> None:
        self.subtitle_size = round(
            min(max(self.subtitle_size + change, SUBTITLE_SIZES[0]), SUBTITLE_SIZES[1]), 2
        )
        self._messages.show(f"Subtitle size {self.subtitle_size:.0%}", "size")

    def _follow_new_joins(self, clip: Clip) -> None:
        """Follows the new joins of a recording that is still being written."""
        if isinstance(self.audio, ExternalAudioTrack):
            return
        latest = clip.audio_tracks[self.audio.number - 1 : self.audio.number] if self.audio else ()
        if self.audio and latest and len(latest[0].segments) != len(self.audio.segments):
            self.audio, self.audio_tracks = latest[0], list(clip.audio_tracks)

    def _find_subtitles(self, clip: Clip, selector: str | None) -> None:
        audio, tags = self.audio, self.choices.subtitle_tags

        def find() -> tuple[list[SubtitleTrack], SubtitleTrack | None, HdrplayError | None]:
            from player.media import subtitles

            tracks = subtitles.tracks_of(clip.inner if isinstance(clip, PairedClip) else clip)
            try:
                full = [track for track in tracks if not track.forced]
                preferred = selector or _like(tags, tracks) or _preferred(self.subtitle_languages, full)
                return tracks, subtitles.choose(tracks, preferred, audio), None
            except HdrplayError as error:
                return tracks, subtitles.choose(tracks, None, audio), error

        def found(result: tuple[list[SubtitleTrack], SubtitleTrack | None, HdrplayError | None]) -> None:
            if clip is not self._clip:
                return
            self.subtitle_tracks, chosen, error = result
            if error is not None:
                self._messages.error(error)
                self.choices = replace(self.choices, subtitles=None)
            self._draw(chosen if not chosen or chosen.forced_cues_only else self._listed_track(chosen))
            if self.choices.subtitles and self.subtitles and self.subtitles.external:
                self.choices = replace(self.choices, subtitles=self._selector_for(self.subtitles))
            self._listed = True
            while self._dropped:
                self.add_subtitles(self._dropped.pop(0))

        self._tasks.run(find, found, self._messages.error)

    def _selector_for(self, track: SubtitleTrack | None) -> str:
        """Gives a `--subtitles` value for the track, valid in any folder. A path selects its first track."""
        if track is None:
            return "off"
        first = next(listed for listed in self.subtitle_tracks if listed.path == track.path)
        return str(track.path.absolute() if track.external and track == first else track.number)

    def _listed_track(self, track: SubtitleTrack) -> SubtitleTrack:
        """Gives the same track in the list, which it joins if it is new."""
        for listed in self.subtitle_tracks:
            if (listed.path.absolute(), listed.stream) == (track.path.absolute(), track.stream):
                return listed
        self.subtitle_tracks.append(replace(track, number=len(self.subtitle_tracks) + 1))
        return self.subtitle_tracks[-1]

    def _draw(self, track: SubtitleTrack | None) -> None:
        if self._subtitle_renderer is not None:
            self._tasks.run(self._subtitle_renderer.close)
        self._subtitle_renderer = self.subtitle_image = None
        # Forced cues alone count as subtitles off.
        self.subtitles = None if track and track.forced_cues_only else track
        if track is not None and self._clip is not None:
            from player.media.subtitles import Subtitles

            self._subtitle_renderer = Subtitles(track, self._clip.info, wake=self._wake)
            self._last_shown = self.subtitles or self._last_shown


def _like(tags: TrackTags | None, tracks: Sequence[AudioTrack | SubtitleTrack]) -> str | None:
    track = tags and tags.best_of(tracks)
    return str(track.number) if track else None


def _preferred(wanted: Sequence[str], tracks: Sequence[AudioTrack | SubtitleTrack]) -> str | None:
    """Gives the first of those languages that a playable track is in."""
    present = [track.language for track in tracks if track.playable]
    return next((name for name in wanted if any(languages.same(name, each) for each in present)), None)


def _delay(seconds: float) -> float:
    return round(min(max(seconds, -MAX_DELAY), MAX_DELAY), 3)


def _describe_delay(seconds: float) -> str:
    if not seconds:
        return "with the picture"
    amount = f"{abs(seconds):g} s" if abs(seconds) >= 1 else f"{abs(seconds) * 1000:.0f} ms"
    return f"{amount} {'later' if seconds > 0 else 'earlier'}"
