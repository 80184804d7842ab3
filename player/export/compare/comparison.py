"""Runs several operators on one frame, timing and scoring each."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial

from player.core.frame import Array, Frame
from player.core.settings import Settings
from player.engines import Engine
from player.engines.renderer import ClipRenderer
from player.export.compare.metrics import Tmqi, psnr, ssim, tmqi
from player.export.render.missing import read_unless_faulty
from player.media import Clip
from player.media.stills.image_files import without_alpha

_REPEATS = 3
_TIMING_BUDGET = 1.0  # After so many seconds, an operator is not timed again.


@dataclass(frozen=True)
class Score:
    """A metric is None where the picture is too small for it."""

    name: str
    milliseconds: float
    tmqi: Tmqi | None
    psnr: float
    ssim: float | None


class Comparison:
    """One frame of a clip. Its pictures are those that `render` gives."""

    def __init__(self, clip: Clip, number: int, engine: Engine) -> None:
        self._number, self._engine, self._info = number, engine, clip.info
        self._frame = clip.read(number)
        self._renderer = ClipRenderer(engine, clip.info, stored=clip.stored_measurement)
        self._luminance: Array | None = None
        # Some operators analyse the earlier frames for themselves; a video would be sought for each.
        self._earlier = lru_cache(maxsize=8)(partial(read_unless_faulty, clip))

    def picture(self, settings: Settings) -> Array:
        def read(number: int) -> Frame | None:
            return self._frame if number == self._number else self._earlier(number)

        return without_alpha(self._renderer.render(self._number, read, settings))

    def score(self, settings: Settings, picture: Array, against: Array) -> Score:
        milliseconds = self._time(settings)  # This comes first, while nothing else runs.
        if self._luminance is None:
            light = self._renderer.draw_light(self._number, self._frame, settings).read()
            self._luminance = light[..., 3].copy()
        with ThreadPoolExecutor(1) as beside:
            quality = beside.submit(tmqi, self._luminance, picture)
            likeness = psnr(picture, against), ssim(picture, against)
        return Score(settings.operator, milliseconds, quality.result(), *likeness)

    def _time(self, settings: Settings) -> float:
        """Takes the best time from a decoded frame to pixels, once `picture` has compiled the shaders."""
        renderer = ClipRenderer(self._engine, self._info)
        times: list[float] = []
        while len(times) < _REPEATS and sum(times) < _TIMING_BUDGET:
            renderer.forget(self._number)
            started = time.perf_counter()
            renderer.draw(self._number, self._frame, settings).read()
            times.append(time.perf_counter() - started)
        renderer.close()
        return 1000 * min(times)

    def close(self) -> None:
        self._renderer.close()
