"""Opens sources on background threads, with their layer, side B and start position."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from weakref import WeakKeyDictionary

from player.core.errors import HdrplayError
from player.media import Clip, group_sources, open_clip
from player.playback.paired_clip import PairedClip
from player.playback.playlist import name_of
from player.playback.time_format import hours_minutes_seconds
from player.ui.persistence.resume import ResumeStore
from player.ui.session.follow import Follower
from player.ui.session.options import PlayOptions
from player.ui.session.track_choices import TrackChoices


@dataclass
class SourceDetails:
    layers: tuple[str, ...] = ()
    layer: str | None = None
    is_data: bool = False  # The user can correct this guess.
    timecode: tuple[str, int] | None = None  # That frame has this timecode.
    choices: TrackChoices = TrackChoices()  # noqa: RUF009 - it is frozen
    notice: str = ""  # It is shown when the source opens.
    warning: str = ""


class Opener:
    def __init__(self, options: PlayOptions, resume: ResumeStore, follower: Follower) -> None:
        self._follower = follower
        self._options = options
        self._resume = resume
        self._details: WeakKeyDictionary[Clip, SourceDetails] = WeakKeyDictionary()
        self._first = True

    def group(self, sources: Sequence[str]) -> list[list[str]]:
        return [[source] for source in sources] if self._options.single else group_sources(sources)

    def first_of(self, sources: Sequence[str], groups: list[list[str]]) -> int:
        """A folder reopens at the episode that was left."""
        is_folder = len(sources) == 1 and len(groups) > 1
        resumes = is_folder and not (self._options.once or self._options.start)
        return self._resume.episode_left([group[0] for group in groups]) if resumes else 0

    def open(
        self, sources: Sequence[str], layer: str | None = None, against: Sequence[str] | None = None
    ) -> Clip:
        """`layer` and `against` default to the command line's. The config file never stops a source."""
        options = self._options
        try:
            return self._open(sources, layer, against, options)
        except HdrplayError as error:
            if options.without_config in (None, (options.open_options, options.against)):
                raise
            assert options.without_config is not None
            plain = replace(
                options, open_options=options.without_config[0], against=options.without_config[1]
            )
            clip = self._open(sources, layer, against, plain)
            self._details[clip].warning = f"The config file's source settings are ignored: {error}"
            return clip

    def _open(
        self, sources: Sequence[str], layer: str | None, against: Sequence[str] | None, options: PlayOptions
    ) -> Clip:
        clip = self._follower.open_patiently(
            lambda: _open_one(sources, layer or options.open_options.layer, options)
        )
        try:
            facts = clip.describe()
            layers = tuple(names) if isinstance(names := facts.get("layers"), list) else ()
            details = SourceDetails(layers, str(facts["layer"]) if layers else None)
            details.is_data = facts.get("layer_holds") == "data"
            details.timecode = (timecode, clip.info.first_frame) if (timecode := clip.timecode) else None
            if against := options.against if against is None else against:
                second = _open_side_b(against, details, options)
                clip = PairedClip(clip, second, name_of(second, against[0]))
        except BaseException:
            clip.close()
            raise
        self._details[clip] = details
        return clip

    def start_in(self, clip: Clip) -> int | None:
        details, start = self._details[clip], self._options.start
        if start is not None and self._first:
            try:
                return start.frame_in(clip)
            except HdrplayError as error:
                details.notice = f"--start is ignored: {error}"
        elif self._follower.on and not clip.sequential:
            return clip.info.last_frame
        elif not self._options.once:
            seconds, details.choices = self._resume.position_in(clip)
            if seconds:
                details.notice = f"Resuming at {hours_minutes_seconds(seconds)}; Home goes to the start"
                return clip.number_at(seconds + 1e-6)
        return None

    def take_details(self, clip: Clip) -> SourceDetails:
        """A subtitle file on the command line belongs to the first source alone."""
        details, requested = self._details.pop(clip), self._options.tracks
        if requested.subtitles is not None and Path(requested.subtitles).suffix and not self._first:
            requested = replace(requested, subtitles=None)
        self._first = False
        return replace(details, choices=requested.over(details.choices))


def _open_one(sources: Sequence[str], layer: str | None, options: PlayOptions) -> Clip:
    overrides = replace(
        options.open_options, layer=layer, alpha=True, approximate_index=True, while_arriving=True
    )
    return open_clip(sources, overrides, whole_sequence=not options.single)


def _open_side_b(sources: Sequence[str], details: SourceDetails, options: PlayOptions) -> Clip:
    """Opens B in A's layer, if it has one of that name, and in its own default video track."""
    options = replace(options, open_options=replace(options.open_options, video=None))
    clip = _open_one(sources, None, options)
    facts = clip.describe()
    if details.layer is None or not isinstance(layers := facts.get("layers"), list):
        return clip
    if details.layer not in layers:
        clip.notices += (f"{clip.info.name} has no layer {details.layer}, so B is its {facts['layer']}",)
    elif details.layer != facts["layer"]:
        clip.close()
        return _open_one(sources, details.layer, options)
    return clip
