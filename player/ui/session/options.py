"""Holds the options of `hdrplay play`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from player.colour.lut3d import Lut3d
from player.core.errors import UsageError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.media import Clip, OpenOptions
from player.playback.time_format import SeekTarget
from player.ui.inspector.source_info import Lines
from player.ui.session.track_choices import TrackChoices


@dataclass(frozen=True)
class PlayOptions:
    sources: Sequence[str]
    settings: Settings
    default_operator_for: Callable[[ClipInfo], str]  # It applies until the user picks an operator.
    open_options: OpenOptions = field(default_factory=OpenOptions)
    given: Mapping[str, object] = field(default_factory=dict)  # These parameters were named by flags.
    paused: bool = False
    once: bool = False
    follow: bool = False
    title: str | None = None  # It names the first source.
    fullscreen: bool = False
    mute: bool = False
    volume: float | None = None  # None keeps the one that is remembered.
    loop: bool | None = None  # None loops all but long videos.
    on_top: bool = False
    deband: bool = False
    single: bool = False
    fixed_keys: bool = False  # The arrows and the wheel do not change their meaning while a video plays.
    keys: Mapping[str, str] = field(default_factory=dict)  # It maps the user's keys to commands' names.
    cache_bytes: int | None = None
    start: SeekTarget | None = None  # It applies to the first source.
    tracks: TrackChoices = field(default_factory=TrackChoices)
    audio_languages: Sequence[str] = ()  # They apply where no track is asked for or remembered.
    subtitle_languages: Sequence[str] = ()
    audio_delay: float = 0.0
    switch_to_hardware: bool = True  # The switch happens only if software decoding falls behind.
    desktop: bool = False  # A launcher started the player, so there is no terminal.
    notices: Sequence[str] = ()  # They name the config file's wrong lines.
    without_config: tuple[OpenOptions, tuple[str, ...]] | None = (
        None  # It gives `open_options` and `against` from the flags alone.
    )
    state: Path | None = None  # This is the state file.
    against: tuple[str, ...] = ()  # These sources make side B.
    hdr: str = "auto"
    peak: float | None = None  # This is the peak of an HDR screen.
    in_hdr: "PlayOptions | None" = None  # The same flags mean this if the window opens in HDR.
    error_in_sdr: UsageError | None = None  # The flags raise this if it opens in SDR.
    extra_flags: Sequence[str] = ()  # The copied command repeats --plugin, --ocio and --lut.
    lut: Lut3d | None = None
    screen_lut: Lut3d | None = None  # This is `lut`, followed by the correction for the monitor.
    describe: Callable[[Clip], Lines] = lambda _: []
