"""`hdrplay compare --frames A-B` scores operators over a clip."""

import json
import statistics
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from player.cli.flags.output import size_from
from player.core.frame import Size
from player.core.overwriting import OverwritePolicy
from player.core.settings import Settings
from player.engines import Engine
from player.engines.target import RenderTarget
from player.export.compare.brightness_plot import plot_height, with_plot
from player.export.compare.clip_scores import ClipScore, score_clip
from player.export.compare.contact_sheet import Grid, Tile, draw_sheet, thumbnail
from player.export.compare.metrics import TMQI_MIN_SIDE
from player.export.render.clip_lock import with_measured_lock
from player.export.render.progress import Progress
from player.media import Clip
from player.media.stills.image_files import write_picture
from player.operators import get_operator

_LONGER_SIDE = 480  # At full size, TMQI alone would take about a second for each frame and operator.
_COLUMNS = {  # Each JSON key has its heading and its decimals.
    "tmqi": ("TMQI", 3),
    "worst_tmqi": ("worst", 3),
    "worst_tmqi_frame": ("at frame", 0),
    "flicker": ("flicker", 2),
    "worst_flicker": ("worst", 2),
    "worst_flicker_frame": ("at frame", 0),
}


def compare_clip(
    arguments: Namespace,
    clip: Clip,
    numbers: range,
    looks: list[Settings],
    engine: Engine,
    policy: OverwritePolicy,
) -> None:
    size = size_from(arguments, clip.info) if arguments.size else _reduced(clip.info.display_size)
    grid = Grid.fitting(len(looks), size, arguments.columns)
    looks = [with_measured_lock(look, clip, engine, RenderTarget(size)) for look in looks]
    with Progress(len(numbers) * len(looks), "comparing", "pictures") as progress:
        scores = score_clip(clip, numbers, looks, size, engine, progress.advance)
    if arguments.output:
        tiles = [_tile(score, scores, numbers, grid.tile) for score in scores]
        grid = replace(grid, tile=(grid.tile[0], grid.tile[1] + plot_height(grid.tile[0])))
        heading = f"{clip.info.name}, frames {numbers[0]} to {numbers[-1]}"
        subheading = f"frame {numbers[len(numbers) // 2]}, and the mean code over time"
        write_picture(arguments.output, draw_sheet(grid, tiles, heading, subheading), policy=policy)
    if arguments.json:
        facts = {"source": clip.info.name, "first_frame": numbers[0], "last_frame": numbers[-1]}
        facts |= {"width": size[0], "height": size[1], "renderer": engine.description}
        records = [{"name": each.name, **_summary(each), "brightness": each.brightness} for each in scores]
        print(json.dumps({**facts, "operators": records}, indent=2))
    else:
        print(_table(scores, size))


def _reduced(size: Size) -> Size:
    scale = min(_LONGER_SIDE / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def _summary(score: ClipScore) -> dict[str, float | None]:
    def of(name: str, values: dict[int, float], worst: Callable[..., int | None]) -> dict[str, float | None]:
        frame = worst(values, key=values.get, default=None)
        if frame is None:
            return dict.fromkeys((name, f"worst_{name}", f"worst_{name}_frame"))
        return {
            name: statistics.fmean(values.values()),
            f"worst_{name}": values[frame],
            f"worst_{name}_frame": frame,
        }

    return of("tmqi", score.tmqi, min) | of("flicker", score.flicker, max)


def _tile(score: ClipScore, scores: list[ClipScore], numbers: range, size: Size) -> Tile:
    assert score.middle is not None
    others, facts = [each.brightness for each in scores if each is not score], _summary(score)
    picture = with_plot(thumbnail(score.middle, size), score.brightness, others, numbers)
    figures = (
        f"{_COLUMNS[key][0]} {facts[key]:.{_COLUMNS[key][1]}f}" if facts[key] is not None else ""
        for key in ("tmqi", "flicker")
    )
    return Tile(picture, score.name, get_operator(score.name).title, *figures)


def _table(scores: list[ClipScore], size: Size) -> str:
    width = max(len(name) for name in ["operator", *(score.name for score in scores)])
    lines = ["operator".ljust(width) + "".join(f"{title:>10}" for title, _ in _COLUMNS.values())]
    for score in scores:
        cells = ("-" if v is None else f"{v:.{_COLUMNS[key][1]}f}" for key, v in _summary(score).items())
        lines.append(score.name.ljust(width) + "".join(f"{cell:>10}" for cell in cells))
    lines.append(f"\nScored at {size[0]}x{size[1]}. Flicker is in 8-bit codes from one frame to the next.")
    if min(size) < TMQI_MIN_SIDE:
        lines.append(f"TMQI needs {TMQI_MIN_SIDE} pixels a side.")
    return "\n".join(lines)
