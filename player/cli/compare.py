"""Implements `hdrplay compare`: a contact sheet of operators, and a table of their times and quality."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from player.cli.flags.engine import add_engine_arguments
from player.cli.flags.output import add_overwrite_argument, size_from
from player.cli.flags.source import SOURCE_HELP, add_source_arguments, frames_from, open_source
from player.cli.flags.tone import add_tone_arguments, operator_names, settings_of_each, tone_notices
from player.cli.values import frame_span, picture_size, whole_number
from player.core.errors import InputError, UsageError
from player.core.escaping import printable
from player.core.overwriting import OverwritePolicy, check_outputs

if TYPE_CHECKING:
    from player.core.frame import Array, ClipInfo
    from player.core.settings import Settings
    from player.export.compare.comparison import Comparison, Score
    from player.export.compare.contact_sheet import Grid, Tile


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="SHEET.png",
        help="the contact sheet; leave out for the table alone",
    )
    parser.add_argument("--operators", metavar="A,B,...", default="all", help="which, in order (all)")
    parser.add_argument(
        "--frames",
        type=frame_span,
        metavar="N|A-B",
        help="the frame to show (the first), or a range to score over time",
    )
    parser.add_argument(
        "--against", metavar="NAME|PICTURE", help="what PSNR and SSIM are measured from (the first operator)"
    )
    parser.add_argument("--columns", type=whole_number(1, 1000), metavar="N", help="tiles in a row")
    parser.add_argument(
        "--size",
        type=picture_size,
        metavar="WxH",
        help="of each tile, or for a range what is scored; 480x keeps the shape",
    )
    parser.add_argument("--json", action="store_true", help="print the table as JSON")
    add_overwrite_argument(parser)
    add_engine_arguments(parser)
    add_tone_arguments(parser, operator=False)
    add_source_arguments(parser, fps=False)


def run(arguments: Namespace) -> int:
    from player.export.compare.comparison import Comparison
    from player.export.compare.contact_sheet import Grid, draw_sheet
    from player.export.render.clip_lock import with_measured_lock
    from player.export.render.engine_selection import EngineChoice
    from player.export.render.progress import notice
    from player.media.stills.image_files import write_picture

    chosen = operator_names(arguments.operators)
    against = arguments.against or chosen[0]
    settings = settings_of_each([*chosen, *([] if _is_picture(against) else [against])], arguments)
    with open_source(arguments) as clip:
        info, numbers = clip.info, frames_from(arguments, clip.info)
        number, is_range = numbers[0], arguments.frames is not None and len(numbers) > 1
        if is_range and arguments.against:
            raise UsageError("--against is for one frame; a range is scored by TMQI and flicker")
        tile = size_from(arguments, info) if arguments.size else None
        grid = Grid.fitting(len(chosen), info.display_size, arguments.columns, tile)
        policy = _check_output(arguments, [*clip.files(), Path(against)])
        stored = _stored_picture(Path(against), info) if _is_picture(against) else None
        clip.read(number)  # A bad file should get its one line before anything else is said.
        engine, fallback = EngineChoice(arguments.engine, arguments.device).open()
        notice(fallback or f"rendering with {engine.description}")
        for line in dict.fromkeys(
            line for name in chosen for line in tone_notices(arguments, settings[name])
        ):
            notice(line)
        if is_range:
            from player.cli.compare_clip import compare_clip

            with closing(engine):
                compare_clip(arguments, clip, numbers, [settings[name] for name in chosen], engine, policy)
            return 0
        with closing(engine), closing(Comparison(clip, number, engine)) as comparison:
            settings = {name: with_measured_lock(each, clip, engine) for name, each in settings.items()}
            yardstick = comparison.picture(settings[against]) if stored is None else stored
            scores, tiles = _compare(comparison, [settings[name] for name in chosen], yardstick, grid)
    width, height = info.display_size
    if arguments.output:
        heading = info.name if info.frames == 1 else f"{info.name}, frame {number}"
        subheading = f"{width} × {height}  ·  timed on {engine.description}"
        write_picture(arguments.output, draw_sheet(grid, tiles, heading, subheading), policy=policy)
    if arguments.json:
        facts = {"source": info.name, "frame": number, "width": width, "height": height}
        facts |= {"renderer": engine.description, "against": against}
        print(json.dumps({**facts, "operators": [_record(score) for score in scores]}, indent=2))
    else:
        print(_table(scores, against))
    return 0


def _is_picture(against: str) -> bool:
    return Path(against).suffix != "" or Path(against).name != against


def _check_output(arguments: Namespace, sources: list[Path]) -> OverwritePolicy:
    from player.media.stills.image_files import picture_format

    if arguments.output:
        picture_format(arguments.output)
    return check_outputs(filter(None, [arguments.output]), sources, arguments.overwrite)


def _stored_picture(path: Path, info: ClipInfo) -> Array:
    from player.media.stills.image_files import read_picture

    picture = read_picture(path)
    if picture.shape[1::-1] != info.display_size:
        sides = (*picture.shape[1::-1], *info.display_size)
        raise InputError(path, "is {}×{}, but the frame is {}×{}".format(*sides))
    return picture


def _compare(
    comparison: Comparison, each: list[Settings], against: Array, grid: Grid
) -> tuple[list[Score], list[Tile]]:
    from player.export.compare.contact_sheet import Tile, thumbnail
    from player.export.render.progress import Progress
    from player.operators import get_operator

    scores, tiles = [], []
    with Progress(len(each), "comparing", "operators") as progress:
        for settings in each:
            picture = comparison.picture(settings)
            score = comparison.score(settings, picture, against)
            quality = f"TMQI {score.tmqi.quality:.3f}" if score.tmqi else ""
            time = f"{score.milliseconds:.{0 if score.milliseconds >= 10 else 1}f} ms"
            title = get_operator(score.name).title
            scores.append(score)
            tiles.append(Tile(thumbnail(picture, grid.tile), score.name, title, quality, time))
            progress.advance()
    return scores, tiles


def _record(score: Score) -> dict[str, str | float | None]:
    return {
        "name": score.name,
        "milliseconds": round(score.milliseconds, 3),
        "tmqi": score.tmqi.quality if score.tmqi else None,
        "fidelity": score.tmqi.fidelity if score.tmqi else None,
        "naturalness": score.tmqi.naturalness if score.tmqi else None,
        "psnr": score.psnr if math.isfinite(score.psnr) else None,  # JSON has no infinity.
        "ssim": score.ssim,
    }


def _table(scores: list[Score], against: str) -> str:
    from player.export.compare.metrics import TMQI_MIN_SIDE

    width = max(len(name) for name in ["operator", *(score.name for score in scores)])
    titles = ("ms", "TMQI", "fidelity", "natural", "PSNR dB", "SSIM")
    lines = ["operator".ljust(width) + "".join(f"{title:>10}" for title in titles)]
    for score in scores:
        _, *values = (_record(score) | {"psnr": score.psnr}).values()
        cells = ("-" if v is None else f"{v:.{d}f}" for v, d in zip(values, (1, 3, 3, 3, 2, 4), strict=True))
        lines.append(score.name.ljust(width) + "".join(f"{cell:>10}" for cell in cells))
    lines.append(f"\nPSNR and SSIM are against {printable(against)}.")
    if scores[0].tmqi is None:
        lines.append(f"TMQI needs {TMQI_MIN_SIDE} pixels a side.")
    return "\n".join(lines)
