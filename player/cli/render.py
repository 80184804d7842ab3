"""Defines the flags of `hdrplay render`. The work loads only in `run`, so that `--help` stays quick."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from player.cli.flags.engine import add_engine_arguments
from player.cli.flags.output import add_overwrite_argument, add_report_arguments
from player.cli.flags.source import (
    SOURCE_HELP,
    add_frames_argument,
    add_missing_argument,
    add_source_arguments,
)
from player.cli.flags.tone import add_target_arguments, add_tone_arguments
from player.cli.values import file_size, picture_size, seek_target, whole_number
from player.playback.time_format import EXAMPLES


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a picture (.png, .jpg, .tif, .avif), a pattern of them (out.####.png), a video (.mp4, "
        ".mov, .mkv, .webm, .y4m), or - for raw RGBA on standard output. With {name} in it, each source "
        "gets a file of its own. A folder (sdr/) mirrors the sources' tree, as MP4 and JPEG",
    )
    parser.add_argument("--y4m", action="store_true", help="with -o -, write Y4M for an encoder to read")
    add_frames_argument(parser)
    times = EXAMPLES.replace("%", "%%")
    parser.add_argument("--start", type=seek_target, metavar="TIME", help=f"start there: {times} (a frame)")
    parser.add_argument("--end", type=seek_target, metavar="TIME", help="stop there")
    parser.add_argument(
        "--size", type=picture_size, metavar="WxH", help="resample; 1280x or x720 keeps the shape"
    )
    parser.add_argument(
        "--fit", type=picture_size, metavar="WxH", help="reduce to fit this box, keeping the shape"
    )
    parser.add_argument(
        "--pad", action="store_true", help="with --fit, enlarge too, and fill the box with black"
    )
    parser.add_argument("--join", action="store_true", help="play the sources in turn, each as a chapter")
    parser.add_argument(
        "--burn-in", metavar="TEXT", help="draw this line in, with {name}, {frame} and {timecode} filled in"
    )
    parser.add_argument(
        "--scaler",
        type=str.lower,
        choices=("area", "lanczos"),
        default="area",
        help="area resamples light before tone mapping (the default); lanczos is sharper, as in the window",
    )
    add_missing_argument(parser)
    add_overwrite_argument(parser)
    parser.add_argument(
        "--resume", action="store_true", help="skip the outputs that are whole, and finish or redo the others"
    )
    parser.add_argument(
        "--dry-run",
        action="store_true",
        help="write nothing, and print what would become of each file and track",
    )
    parser.add_argument(
        "--json", action="store_true", help="print the plan of --dry-run, or the result of --check, as JSON"
    )
    parser.add_argument("--stats", type=Path, metavar="FILE.csv", help="write each frame's statistics")
    parser.add_argument(
        "--save-preset", type=Path, metavar="FILE.toml", help="write the look, with its lock and keyframes"
    )
    add_tone_arguments(parser)
    add_target_arguments(parser)
    _add_encoding_arguments(parser)
    _add_track_arguments(parser)

    group = parser.add_argument_group("checking")
    group.add_argument(
        "--check", type=Path, metavar="EXPECTED", help="fail unless equal to this picture or pattern"
    )
    group.add_argument(
        "--tolerance", type=_codes, metavar="N", help="the difference allowed, in 8-bit codes (0)"
    )
    add_report_arguments(group)

    group = parser.add_argument_group("machines")
    add_engine_arguments(group)
    group.add_argument(
        "--cluster", metavar="ADDRESS", help="share the frames over a Dask cluster, or `local`"
    )
    add_source_arguments(parser)


def _add_encoding_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("encoding")
    group.add_argument(
        "--depth",
        type=int,
        choices=(8, 10, 16),
        help="bits a channel: 16 for PNG, TIFF and raw, 10 for video and AVIF (8; those for HDR)",
    )
    group.add_argument(
        "--codec",
        type=lambda name: {"h265": "hevc"}.get(name.lower(), name.lower()),
        choices=("h264", "hevc", "av1", "vp9", "prores"),
        help="for video (h264, vp9 in .webm; for HDR, hevc and av1)",
    )
    group.add_argument(
        "--quality",
        type=whole_number(1, 100),
        metavar="1-100",
        help="for video (75), JPEG and AVIF (95)",
    )
    group.add_argument(
        "--max-size", type=file_size, metavar="SIZE", help="keep each video under this size, such as 25MB"
    )
    group.add_argument(
        "--speed",
        type=str.lower,
        choices=("slowest", "slow", "normal", "fast", "fastest"),
        help="of the video encoder (normal); slower gives more quality for the size",
    )
    group.add_argument(
        "--hwenc", action="store_true", help="encode video in hardware, if a trial of that succeeds"
    )
    group.add_argument(
        "--gain-map", action="store_true", help="make a .jpg an HDR photograph, up to --display-max (1000)"
    )
    group.add_argument("--dither", action="store_true", help="hide 8-bit banding under fine noise")


def _add_track_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "audio, subtitles and tags", "A video keeps every track, unless told otherwise."
    )
    group.add_argument(
        "--audio", metavar="N|LANGUAGE|FILE", help="keep only this audio track, or use this file's"
    )
    group.add_argument("--mute", action="store_true", help="leave the audio out of a video")
    group.add_argument("--subtitles", metavar="N|LANGUAGE|FILE|off", help="keep, or burn, only these")
    group.add_argument("--burn-subtitles", action="store_true", help="draw the subtitles into the pictures")
    group.add_argument(
        "--metadata",
        choices=("all", "none"),
        help="keep the location too, or no tags at all (date, title, timecode and camera are kept)",
    )


def _codes(text: str) -> float:
    try:
        if 0 <= float(text) <= 255:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number of codes from 0 to 255")


def run(arguments: Namespace) -> int:
    from player.cli.render_batch import render

    return render(arguments)
