"""The options of `hdrplay play`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from player.core.errors import UsageError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.media import Clip, OpenOptions
from player.playback.time_format import SeekTarget
from player.ui.inspector.source_info import Lines
from player.ui.session.tracks import TrackChoices


@dataclass(frozen=True)
class PlayOptions:
    sources: Sequence[str]
    settings: Settings
    default_operator_for: Callable[[ClipInfo], str]  # until the user picks one
    open_options: OpenOptions = field(default_factory=OpenOptions)
    given: Mapping[str, object] = field(default_factory=dict)  # parameters named by flag
    paused: bool = False
    once: bool = False
    fullscreen: bool = False
    mute: bool = False
    deband: bool = False
    single: bool = False
    fixed_keys: bool = False  # the arrows and the wheel do not change while a video plays
    keys: Mapping[str, str] = field(default_factory=dict)  # the user's bindings, to commands' names
    cache_bytes: int | None = None
    start: SeekTarget | None = None  # in the first source
    tracks: TrackChoices = field(default_factory=TrackChoices)
    audio_languages: Sequence[str] = ()  # preferred, where no track is asked for or remembered
    subtitle_languages: Sequence[str] = ()
    audio_delay: float = 0.0
    switch_to_hardware: bool = True  # if software decoding falls behind
    desktop: bool = False  # started from a launcher, with no terminal
    notices: Sequence[str] = ()  # the config file's wrong lines
    without_config: tuple[OpenOptions, tuple[str, ...]] | None = (
        None  # `open_options` and `against` by flags alone
    )
    state: Path | None = None  # the state file
    against: tuple[str, ...] = ()  # side B
    hdr: str = "auto"
    peak: float | None = None  # of an HDR screen
    in_hdr: "PlayOptions | None" = None  # what the same flags mean if the window opens in HDR
    error_in_sdr: UsageError | None = None  # what is wrong with them if it does not
    extra_flags: Sequence[str] = ()  # --plugin and --ocio, for the copied command
    describe: Callable[[Clip], Lines] = lambda _: []
