"""Times each stage of the renderer alone, by waiting for the engine after every one."""

import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import cycle, islice

from player.core.frame import Array, Box, Frame, Size
from player.core.scene import History
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.base import Decoding, Engine, Fixation, LoadedFrame, Picture
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import Clip
from player.operators.base import Job, Operator, PendingAnalysis, resolve

STAGES = ("decode", "upload", "measure", "operator", "readback")
_WARM_UP = 2  # So many frames compile shaders and fill the pool.
_FEWEST, _MOST = 3, 48
_TIME_LIMIT = 2.0  # An operator gets so many seconds, once it has had its fewest frames.


class _TimedEngine(Engine):
    def __init__(self, engine: Engine) -> None:
        self._engine, self.name = engine, engine.name
        self.seconds: defaultdict[str, float] = defaultdict(float)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._engine.finish()
        self.seconds[name] += time.perf_counter() - start

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        with self.stage("upload"):
            return _TimedFrame(self, self._engine.load(frame, decoding, size))

    def trim(self) -> None:
        self._engine.trim()


class _TimedFrame(LoadedFrame):
    def __init__(self, engine: _TimedEngine, loaded: LoadedFrame) -> None:
        self._stage = engine.stage
        self._loaded = loaded

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        with self._stage("measure"):
            measured = self._loaded.start_measuring(fixation)()
        return lambda: measured

    def start_sampling(self, scatter: int) -> Callable[[], Array]:
        with self._stage("measure"):
            samples = self._loaded.start_sampling(scatter)()
        return lambda: samples

    def analyse(self, operator: Operator, job: Job) -> PendingAnalysis:
        with self._stage("operator"):
            return resolve(self._loaded.analyse(operator, job))

    def draw_rgba(
        self, operator: Operator, job: Job, history: History, depth: int, region: Box | None = None
    ) -> Picture:
        with self._stage("operator"):
            return self._loaded.draw_rgba(operator, job, history, depth, region)

    def draw_light(self, wide: bool = False) -> Picture:
        return self._loaded.draw_light(wide)


def time_stages(engine: Engine, clip: Clip, settings: Settings, size: Size) -> dict[str, float]:
    """Gives each stage's median milliseconds a frame. Adaptation counts as part of the operator."""
    timed = _TimedEngine(engine)
    frames: list[dict[str, float]] = []
    with closing(ClipRenderer(timed, clip.info, clip.stored_measurement)) as renderer:
        for number in islice(cycle(clip.info.numbers), _WARM_UP + _MOST):
            renderer.forget(number)
            timed.seconds.clear()
            with timed.stage("decode"):
                frame = clip.read(number)
            picture = renderer.draw(number, frame, settings, RenderTarget(size))
            with timed.stage("readback"):
                picture.read()
            picture.release()
            frames.append(dict(timed.seconds))
            counted = frames[_WARM_UP:]
            if len(counted) >= _FEWEST and sum(sum(stages.values()) for stages in counted) > _TIME_LIMIT:
                break
    return {name: 1000 * statistics.median(stages.get(name, 0) for stages in counted) for name in STAGES}
