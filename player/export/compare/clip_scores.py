"""Runs several operators over a range of frames, and scores their quality and their flicker."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from player.colour.linear_light import luminance
from player.core.errors import InputError
from player.core.frame import Array, Frame, Size
from player.core.settings import Settings
from player.engines import Engine
from player.engines.base import Decoding
from player.engines.render_params import widest_reach
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.export.compare.metrics import flicker, tmqi, unchanged_pixels
from player.export.render.missing import read_unless_faulty
from player.media import Clip
from player.playback.readahead import ReadAhead

_REMEMBERED = 8  # Each operator asks for the same neighbouring frames in turn.


@dataclass
class ClipScore:
    """Each score is by frame number. A frame has none if it is too small, or if all its light has changed."""

    name: str
    tmqi: dict[int, float] = field(default_factory=dict)
    flicker: dict[int, float] = field(default_factory=dict)
    brightness: list[float] = field(default_factory=list)  # This is each picture's mean luma, in 8-bit codes.
    middle: Array | None = None  # This is the picture of the middle frame.


def score_clip(
    clip: Clip,
    numbers: range,
    looks: Sequence[Settings],
    size: Size,
    engine: Engine,
    advance: Callable[[], None],
) -> list[ClipScore]:
    """Each frame is decoded once for all the operators, and only the last pictures are kept."""
    scores, target = [ClipScore(look.operator) for look in looks], RenderTarget(size, pixel_format=32)
    earlier_light, earlier_luma = None, dict[int, Array]()
    with ExitStack() as stack:
        reader = stack.enter_context(clip.second_reader()) if any(widest_reach(*looks)) else clip
        read_other = lru_cache(_REMEMBERED)(partial(read_unless_faulty, reader))
        renderer = stack.enter_context(
            closing(ClipRenderer(engine, clip.segment_at, clip.stored_measurement))
        )
        for number, frame in stack.enter_context(ReadAhead(clip, numbers)):
            if isinstance(frame, InputError):
                raise frame

            def read(other: int, number: int = number, frame: Frame = frame) -> Frame | None:
                return frame if other == number else read_other(other)

            light = (
                engine.load(frame, Decoding(hlg_peak=looks[0]["hlg-peak"]), size)
                .draw_light()
                .read()[..., 3]
                .copy()
            )
            unchanged = None if earlier_light is None else unchanged_pixels(earlier_light, light)
            for place, (look, score) in enumerate(zip(looks, scores, strict=True)):
                values = 255 * renderer.render(number, read, look, target)[..., :3]
                codes, luma = np.rint(values).astype(np.uint8), luminance(values).astype(np.float32)
                if quality := tmqi(light, codes):
                    score.tmqi[number] = quality.quality
                if (
                    unchanged is not None
                    and (change := flicker(earlier_luma[place], luma, unchanged)) is not None
                ):
                    score.flicker[number] = change
                score.brightness.append(float(luma.mean()))
                score.middle = codes if number == numbers[len(numbers) // 2] else score.middle
                earlier_luma[place] = luma
                advance()
            earlier_light = light
    return scores
