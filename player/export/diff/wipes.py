"""Tone-maps the worst frames for `--report`. Both get A's adaptation, so a change of brightness shows."""

from contextlib import closing, suppress
from dataclasses import replace

from player.core.errors import InputError
from player.engines import create_engine
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.export.diff.clips import Side
from player.export.report.page import LARGEST_PICTURE, WIPES, Wipe
from player.export.report.result import DiffResult
from player.presets import choose_settings


def worst_wipes(a: Side, b: Side, result: DiffResult) -> list[Wipe]:
    differing = [
        frame for frame in result.frames if frame.error is not None and (frame.error or frame.failures)
    ]
    info, wipes = a.clip.info, []
    scale = min(LARGEST_PICTURE / max(info.display_size), 1)
    size = max(round(info.display_size[0] * scale), 1), max(round(info.display_size[1] * scale), 1)
    settings, target = choose_settings(None, {}, None, info), RenderTarget(size)
    with closing(create_engine("cpu")) as engine:
        for frame in sorted(differing, key=lambda each: each.severity, reverse=True)[:WIPES]:
            with (
                suppress(InputError),
                closing(ClipRenderer(engine, replace(info, frames=1, first_frame=0))) as renderer,
            ):
                pair = [side.clip.read(frame.number + side.shift) for side in (a, b)]
                first, second = (
                    renderer.draw_like(0, pair[0], settings, target, shown, size).read().copy()
                    for shown in pair
                )
                wipes.append(Wipe(frame, pair[0].size, first, second))
    return wipes
