"""Implements `hdrplay play`: the window."""

import gc
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from player.cli.flags.mpv import ALIASES
from player.cli.flags.source import SOURCE_HELP, add_source_arguments, open_options, use_ocio_config
from player.cli.flags.tone import (
    add_lut_argument,
    add_tone_arguments,
    display_from,
    overrides_from,
    settings_from,
    tone_notices,
)
from player.cli.values import delay, language_list, megabytes, percentage, seek_target
from player.core.errors import GraphicsError, HdrplayError, UsageError
from player.playback.time_format import EXAMPLES

if TYPE_CHECKING:
    from player.media import Clip
    from player.ui.session.options import PlayOptions

# This counts allocations. At Python's default, importing alone takes hundreds of collections.
_GC_THRESHOLD = 100_000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="*", metavar="SOURCE", help=f"{SOURCE_HELP}; several make a playlist (demo)"
    )
    parser.epilog = f"In the window, ? lists the keys. These of mpv's flags work too: {', '.join(ALIASES)}."
    group = parser.add_argument_group("playing")
    for flag, text in (
        ("--paused", "start paused"),
        ("--once", "exit at the end, and print how many frames were shown and dropped"),
        ("--fullscreen", "start in full screen"),
        ("--mute", "start with the audio off"),
        ("--ontop", "keep the window above others"),
        ("--deband", "smooth the bands that compression leaves in skies and shadows"),
        ("--follow", "follow a render in progress: wait for its first frame, and stay on the newest"),
        ("--single", "open a numbered picture alone, not the sequence it belongs to"),
        ("--fixed-keys", "keep the arrows and the wheel for frames, operators and zoom in a video too"),
    ):
        group.add_argument(flag, action=BooleanOptionalAction, default=False, help=text)
    group.add_argument(
        "--loop", action=BooleanOptionalAction, help="repeat the source (all but videos of 5 minutes or more)"
    )
    for flag, text in (
        ("--no-state", "neither read nor write what the window remembers"),
        ("--no-config", "ignore the config file"),
        (
            "--desktop",
            "as from a launcher: show errors in the window, and offer recent files if none is named",
        ),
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
    group.add_argument("--title", metavar="TEXT", help="call the first source this in the window")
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
    add_lut_argument(group)
    group.add_argument(
        "--icc-profile",
        type=Path,
        metavar="FILE.icc",
        help="correct the picture for the monitor it describes",
    )
    group = parser.add_argument_group("audio and subtitles")
    group.add_argument(
        "--audio", metavar="N|LANGUAGE|FILE", help="the audio track, such as 2, fr or temp.wav"
    )
    group.add_argument("--volume", type=percentage, metavar="0-100", help="start at this volume")
    group.add_argument(
        "--audio-delay",
        type=delay,
        default=0.0,
        metavar="SECONDS",
        help="play the audio later, or earlier if negative: -0.2 or -200ms suits many Bluetooth speakers",
    )
    group.add_argument("--subtitles", metavar="N|LANGUAGE|FILE|off", help="the subtitles to show")
    for name, what in (("audio", "audio"), ("subtitle", "subtitles")):
        group.add_argument(
            f"--{name}-languages",
            type=language_list,
            default=(),
            metavar="A,B,...",
            help=f"the {what} to prefer, in that order",
        )
    add_tone_arguments(parser)
    add_source_arguments(parser)


def options_from(arguments: Namespace) -> "PlayOptions":
    """--display-max is an HDR screen's peak or else the operator's, and the screen is not known yet."""
    as_hdr = Namespace(**vars(arguments), target_transfer="pq")
    if arguments.hdr == "on":
        if arguments.icc_profile:
            raise UsageError("--icc-profile is for an SDR screen; leave it out, or --hdr on")
        return _options(as_hdr)
    if arguments.lut or arguments.icc_profile:  # Both expect SDR codes.
        return replace(_options(arguments), hdr="off")
    try:
        standard = _options(arguments)
    except UsageError as error:
        if arguments.hdr == "auto":
            with suppress(UsageError):
                return replace(_options(as_hdr), error_in_sdr=error)
        raise
    with suppress(UsageError):  # A value below any HDR peak stays the operator's.
        return replace(standard, in_hdr=_options(as_hdr))
    return standard


def _options(arguments: Namespace) -> "PlayOptions":
    from player.colour.lut_files import for_monitor
    from player.ui.persistence.saved_state import default_path
    from player.ui.session.options import PlayOptions
    from player.ui.session.track_choices import TrackChoices

    if arguments.follow and arguments.once:
        raise UsageError("choose one of --follow and --once")
    settings, display = settings_from(arguments), display_from(arguments)
    has_peak = display.hdr and (arguments.display_max is not None or "display-max" in dict(arguments.set))
    return PlayOptions(
        arguments.source or ["demo"] * (not arguments.desktop),
        settings,
        # A preset names its operator, and is read once: its file may change while the window is open.
        lambda info: settings.operator if arguments.preset else settings_from(arguments, info).operator,
        open_options(arguments),
        given=overrides_from(arguments),
        paused=arguments.paused or arguments.follow,
        follow=arguments.follow,
        title=arguments.title,
        once=arguments.once,
        fullscreen=arguments.fullscreen,
        mute=arguments.mute,
        volume=arguments.volume,
        loop=arguments.loop,
        on_top=arguments.ontop,
        deband=arguments.deband,
        single=arguments.single,
        fixed_keys=arguments.fixed_keys,
        cache_bytes=arguments.cache and arguments.cache << 20,
        start=arguments.start,
        tracks=TrackChoices(arguments.audio, arguments.subtitles),
        audio_languages=arguments.audio_languages,
        subtitle_languages=arguments.subtitle_languages,
        desktop=arguments.desktop,
        switch_to_hardware=arguments.hwdec is None,
        audio_delay=arguments.audio_delay,
        state=None if arguments.no_state else default_path(),
        against=(arguments.against,) if arguments.against else (),
        hdr=arguments.hdr,
        peak=display.peak if has_peak else None,
        extra_flags=[f"--plugin={path}" for path in arguments.plugin]
        + [f"--{name}={path}" for name in ("ocio", "lut") if (path := getattr(arguments, name))],
        lut=display.lut,
        screen_lut=for_monitor(arguments.icc_profile, display.lut) if arguments.icc_profile else display.lut,
        notices=tone_notices(arguments, replace(settings, lock=None)) if arguments.preset else (),
        describe=_describe,
    )


def _describe(clip: "Clip") -> list[tuple[str, str]]:
    from player.cli import info

    return list(info.lines(info.gather(clip)))


def configured_options(arguments: Namespace) -> "PlayOptions":
    from player.cli import config

    if arguments.no_config:
        return options_from(arguments)
    loaded = config.load(arguments, _check)
    options = options_from(loaded.arguments)
    added: dict[str, Any] = {
        "keys": loaded.keys,
        "notices": [*loaded.problems, *options.notices],
        "without_config": (open_options(arguments), (arguments.against,) if arguments.against else ()),
    }
    if options.error_in_sdr and loaded.arguments.display_max != arguments.display_max:
        # The file gives an HDR screen's peak, which must not stop the film on an SDR screen.
        in_sdr = _options(Namespace(**vars(loaded.arguments) | {"display_max": None}))
        options = replace(in_sdr, in_hdr=options)
    return replace(options, **added, in_hdr=options.in_hdr and replace(options.in_hdr, **added))


def _check(arguments: Namespace) -> None:
    """Raises `HdrplayError` unless any source can be played with them, on any screen."""
    from player.core.frame import ClipInfo, Transfer

    use_ocio_config(arguments.ocio)
    options = options_from(arguments)
    for facts in ({}, {"transfer": Transfer.PQ}, {"transfer": Transfer.SDR}, {"gain_map": True}):
        options.default_operator_for(ClipInfo("", 1, 1, **facts))


def run(arguments: Namespace) -> int:
    try:
        return _play(arguments)
    except HdrplayError as error:
        if arguments.desktop:  # There is no terminal, and no window of ours.
            from player.ui.system.desktop import alert

            alert(str(error))
        raise


def _play(arguments: Namespace) -> int:
    gc.set_threshold(_GC_THRESHOLD)
    asked = configured_options(arguments)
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
        from player.media.spool import cut_short

        print(counts)
        if cut_short:
            raise cut_short[0]
    return 0
