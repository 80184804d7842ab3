"""`hdrplay play`: the window."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from player.cli.flags.source import SOURCE_HELP, add_source_arguments, open_options
from player.cli.flags.tone import add_tone_arguments, display_from, overrides_from, settings_from
from player.cli.values import delay, megabytes, seek_target
from player.core.errors import GraphicsError, UsageError
from player.playback.time_format import EXAMPLES

if TYPE_CHECKING:
    from player.media import Clip
    from player.ui.session.options import PlayOptions


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="*", metavar="SOURCE", help=f"{SOURCE_HELP}; several make a playlist (demo)"
    )
    parser.epilog = "In the window, ? lists the keys."
    group = parser.add_argument_group("playing")
    for flag, text in (
        ("--paused", "start paused"),
        ("--once", "exit at the end, and print how many frames were shown and dropped"),
        ("--fullscreen", "start in full screen"),
        ("--mute", "start with the audio off"),
        ("--deband", "smooth the bands that compression leaves in skies and shadows"),
        ("--single", "open a numbered picture alone, not the sequence it belongs to"),
        ("--fixed-keys", "keep the arrows and the wheel for frames, operators and zoom while a video plays"),
        ("--no-state", "neither read nor write what the window remembers"),
    ):
        group.add_argument(flag, action="store_true", help=text)
    group.add_argument(
        "--cache",
        type=megabytes,
        metavar="MB",
        help="memory for decoded frames (up to 1024, and less for a video that is simply playing)",
    )
    group.add_argument(
        "--start",
        type=seek_target,
        metavar="TIME",
        help=f"start there: {EXAMPLES.replace('%', '%%')} (a frame)",
    )
    group.add_argument(
        "--against",
        metavar="SOURCE",
        help="play this one in step as side B, under the first one's adaptation",
    )
    group.add_argument(
        "--hdr",
        type=str.lower,
        choices=("auto", "on", "off"),
        default="auto",
        help="put HDR on the screen; auto does where the system reports one. --display-max is then its peak",
    )
    group = parser.add_argument_group("audio and subtitles")
    group.add_argument("--audio", metavar="N|LANGUAGE", help="the audio track, such as 2 or fr")
    group.add_argument(
        "--audio-delay",
        type=delay,
        default=0.0,
        metavar="SECONDS",
        help="play the audio later, or earlier if negative: -0.2 or -200ms suits many Bluetooth speakers",
    )
    group.add_argument("--subtitles", metavar="N|LANGUAGE|FILE|off", help="the subtitles to show")
    add_tone_arguments(parser)
    add_source_arguments(parser)


def options_from(arguments: Namespace) -> "PlayOptions":
    """--display-max is an HDR screen's peak or else the operator's, and the screen is not known yet."""
    as_hdr = Namespace(**vars(arguments), target_transfer="pq")
    if arguments.hdr == "on":
        return _options(as_hdr)
    try:
        standard = _options(arguments)
    except UsageError as error:
        if arguments.hdr == "auto":
            with suppress(UsageError):
                return replace(_options(as_hdr), error_in_sdr=error)
        raise
    with suppress(UsageError):  # below any HDR peak, so it stays the operator's
        return replace(standard, in_hdr=_options(as_hdr))
    return standard


def _options(arguments: Namespace) -> "PlayOptions":
    from player.ui.persistence.saved_state import default_path
    from player.ui.session.options import PlayOptions
    from player.ui.session.tracks import TrackChoices

    settings, display = settings_from(arguments), display_from(arguments)
    has_peak = display.hdr and (arguments.display_max is not None or "display-max" in dict(arguments.set))
    return PlayOptions(
        arguments.source or ["demo"],
        settings,
        # A preset names its operator, and is read once: its file may change while the window is open.
        lambda info: settings.operator if arguments.preset else settings_from(arguments, info).operator,
        open_options(arguments),
        given=overrides_from(arguments),
        paused=arguments.paused,
        once=arguments.once,
        fullscreen=arguments.fullscreen,
        mute=arguments.mute,
        deband=arguments.deband,
        single=arguments.single,
        fixed_keys=arguments.fixed_keys,
        cache_bytes=arguments.cache and arguments.cache << 20,
        start=arguments.start,
        tracks=TrackChoices(arguments.audio, arguments.subtitles),
        audio_delay=arguments.audio_delay,
        state=None if arguments.no_state else default_path(),
        against=(arguments.against,) if arguments.against else (),
        hdr=arguments.hdr,
        peak=display.peak if has_peak else None,
        extra_flags=[f"--plugin={path}" for path in arguments.plugin]
        + [f"--ocio={arguments.ocio}"] * bool(arguments.ocio),
        describe=_describe,
    )


def _describe(clip: "Clip") -> list[tuple[str, str]]:
    from player.cli import info

    return list(info.lines(info.gather(clip)))


def run(arguments: Namespace) -> int:
    asked = options_from(arguments)
    try:
        from player.ui.app import play
    except ImportError as error:
        remedy = "`hdrplay render` works without one"
        raise GraphicsError(f"the window's libraries cannot be loaded ({error}); {remedy}") from error
    try:
        counts = play(asked)
    except GraphicsError as error:
        raise asked.error_in_sdr or error from None
    if arguments.once:
        print(counts)
    return 0
