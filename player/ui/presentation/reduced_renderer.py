"""Renders smaller copies of frames, for when full-size ones are too slow."""

from collections.abc import Callable
from dataclasses import replace

from player.core.frame import ClipInfo, Frame, Size
from player.engines import Engine, create_engine
from player.engines.renderer import ClipRenderer
from player.engines.routing import Route
from player.playback.video_scaler import VideoScaler
from player.ui.presentation.comparison import Drawing, draw_sides
from player.ui.presentation.request import Result


class ReducedRenderer:
    """Draws the routes that need a copy. A copy's measurements serve only its own size and engine."""

    def __init__(self, engine: Engine, info_at: Callable[[int], ClipInfo]) -> None:
        self._engine, self._info_at = engine, info_at
        self._current: tuple[object, ClipRenderer] | None = None
        self._latest: tuple[object, Frame] | None = None
        self._cpu_parts: tuple[Engine, VideoScaler] | None = None

    def draw(self, drawing: Drawing) -> Result:
        route, frame, size = drawing.route, drawing.shown.frame, drawing.route.target.size
        assert size is not None
        kind = size, route.step, route.reduction, route.decimate, route.moved_to_cpu, frame.size
        if self._latest is None or self._latest[0] != (frame, kind):
            self._latest = (frame, kind), self._copy(route, frame, size)
        copy = self._latest[1]
        if self._current is None or self._current[0] != kind:
            self._drop_renderer()
            self._current = kind, self._renderer_for(route, copy.size)
        target = replace(route.target, size=None) if route.decimate else route.target
        return draw_sides(self._current[1], drawing, copy, target, lambda *side: self._copy(route, *side))

    def forget(self, number: int) -> None:
        if self._current is not None:
            self._current[1].forget(number)

    def close(self) -> None:
        self._drop_renderer()
        if self._cpu_parts is not None:
            self._cpu_parts[0].close()
        self._cpu_parts = self._latest = None

    def _renderer_for(self, route: Route, size: Size) -> ClipRenderer:
        engine = self._cpu[0] if route.moved_to_cpu else self._engine
        if route.decimate:
            return ClipRenderer(engine, lambda n: replace(self._info_at(n), width=size[0], height=size[1]))
        # A resized frame is measured as the whole one is: another method would mean compiling in mid-play.
        return ClipRenderer(engine, self._info_at)

    def _copy(self, route: Route, frame: Frame, size: Size) -> Frame:
        if route.moved_to_cpu and frame.signal is not None:
            return self._cpu[1].resized(frame, size)
        step = round(frame.size[0] / size[0]) if route.decimate else 1
        return frame.decimated(step) if step > 1 else frame

    @property
    def _cpu(self) -> tuple[Engine, VideoScaler]:
        self._cpu_parts = self._cpu_parts or (create_engine("cpu"), VideoScaler())
        return self._cpu_parts

    def _drop_renderer(self) -> None:
        if self._current is not None:
            self._current[1].close()
        self._current = None
