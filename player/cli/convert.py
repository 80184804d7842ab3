"""Implements `hdrplay convert`, which writes another HDR format and keeps the light."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from player.cli.flags.output import add_overwrite_argument
from player.cli.flags.source import (
    SOURCE_HELP,
    add_frames_argument,
    add_missing_argument,
    add_source_arguments,
    frames_from,
    open_source,
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "convert does no tone mapping, and writes no MP4, JPEG or PNG. For those use render, as in "
        "`hdrplay render film.mov -o film.mp4`, or `hdrplay render DCIM/ -o sdr/` for a whole folder."
    )
    parser.add_argument("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="OUT",
        help="an .exr, .pfm or .hdr picture, a pattern of them (shot.####.exr), or an .hdrm movie",
    )
    add_frames_argument(parser)
    add_missing_argument(parser)
    add_overwrite_argument(parser)
    add_source_arguments(parser)


def run(arguments: Namespace) -> int:
    from player.export.render.convert import check_target, convert
    from player.export.render.progress import notice

    check_target(arguments.output)
    with open_source(arguments) as clip:
        numbers = frames_from(arguments, clip.info)
        count = convert(
            clip, arguments.output, numbers, missing=arguments.missing, overwrite=arguments.overwrite
        )
    notice(f"wrote {count} frame{'s' * (count != 1)} to {arguments.output}")
    return 0
