"""`hdrplay play`: the window."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from player.cli import options
from player.core.errors import GraphicsError

_DEFAULT_CACHE_MB = 1024


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="*", metavar="SOURCE", help=f"{options.SOURCE_HELP}; several make a playlist (demo)"
    )
    parser.epilog = "In the window, ? lists the keys."
    group = parser.add_argument_group("playing")
    for flag, text in (
        ("--paused", "start paused"),
        ("--once", "exit at the end, and print how many frames were shown and dropped"),
        ("--fullscreen", "start in full screen"),
        ("--mute", "start with the sound off"),
        ("--single", "open a numbered picture alone, not the sequence it belongs to"),
    ):
        group.add_argument(flag, action="store_true", help=text)
    group.add_argument(
        "--cache",
        type=_megabytes,
        default=_DEFAULT_CACHE_MB,
        metavar="MB",
        help="memory for decoded frames (%(default)s)",
    )
    options.add_tone_arguments(parser)
    options.add_source_arguments(parser)


def run(arguments: Namespace) -> int:
    from player.ui.state.session import PlayOptions

    settings = options.settings_from(arguments)
    asked = PlayOptions(
        arguments.source or ["demo"],
        settings,
        # A preset names its operator, and is read once: its file may change while the window is open.
        lambda info: (
            settings.operator if arguments.preset else options.settings_from(arguments, info).operator
        ),
        options.open_options(arguments),
        paused=arguments.paused,
        once=arguments.once,
        fullscreen=arguments.fullscreen,
        mute=arguments.mute,
        single=arguments.single,
        cache_bytes=arguments.cache << 20,
    )
    try:
        from player.ui.app import play
    except ImportError as error:
        remedy = "`hdrplay render` works without one"
        raise GraphicsError(f"the window's libraries cannot be loaded ({error}); {remedy}") from error
    tally = play(asked)
    if arguments.once:
        print(tally)
    return 0


def _megabytes(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a number of megabytes, such as 4096")
    return int(text)
