"""Implements `hdrplay diff`. As with `diff`, the status is 0 for the same, 1 for different, 2 for trouble."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from player.cli.flags.output import add_overwrite_argument, add_report_arguments
from player.cli.flags.source import add_frames_argument, add_source_arguments, open_options
from player.cli.values import ratio
from player.core.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="the reference: a file, a folder or a pattern (shot.####.exr)")
    parser.add_argument("b", metavar="B", help="the source under test")
    parser.add_argument(
        "--tolerance",
        type=ratio,
        default=0.0,
        metavar="R",
        help="the relative error allowed: 0.01 or 1%% (0)",
    )
    parser.add_argument(
        "--share",
        type=ratio,
        default=0.0,
        metavar="R",
        help="the share of a frame's pixels that may fail (0)",
    )
    parser.add_argument(
        "--flip", type=ratio, metavar="MEAN", help="judge the picture by its mean HDR-FLIP, such as 0.05"
    )
    add_frames_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_report_arguments(parser)
    add_overwrite_argument(parser)
    add_source_arguments(parser, fps=False)


def run(arguments: Namespace) -> int:
    from player.core.overwriting import check_outputs, resolved
    from player.export.diff.clips import compare_clips, frames_to_compare, open_sides
    from player.export.diff.frames import Limits
    from player.export.render.progress import Progress, notice
    from player.export.report.files import ReportFiles

    limits = Limits(arguments.tolerance, arguments.share, arguments.flip)
    files = ReportFiles(arguments.junit, arguments.report)
    if len(set(map(resolved, files.paths))) < len(files.paths):
        raise UsageError(f"{files.junit} is named by both --junit and --report")
    with open_sides(arguments.a, arguments.b, open_options(arguments)) as (a, b):
        sources = [Path(arguments.a), Path(arguments.b), *a.clip.files(), *b.clip.files()]
        policy = check_outputs(files.paths, sources, arguments.overwrite)
        numbers = frames_to_compare(a, b)
        if arguments.frames:
            first, last = arguments.frames
            last = max(first, numbers[-1]) if last is None else last
            numbers = frames_to_compare(a, b, range(first, last + 1))
        with Progress(len(numbers), "comparing") as progress:
            result = compare_clips(a, b, numbers, limits, progress.advance)
        wipes = []
        if files.page:
            from player.export.diff.wipes import worst_wipes

            wipes = worst_wipes(a, b, result)
    files.write(result, wipes, policy)
    for text in result.notices:
        notice(text)
    print(json.dumps(result.as_dict(), indent=2) if arguments.json else result)
    if any(each.kind == "unreadable" for frame in result.frames for each in frame.failures):
        return 2
    return int(not result.same)
