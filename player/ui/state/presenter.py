"""Turns the frame that playback has chosen into pictures: promptly at first, and exactly once at rest."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from player.core.errors import HdrplayError
from player.core.frame import Size
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.base import Engine, Picture
from player.engines.renderer import Renderer
from player.playback.playback import Playback, Shown
from player.ui.state.drafts import Drafts, Pace

_DEPTH = 16  # more than the screen has, or there would be nothing to dither
_ADJUSTING_BUDGET = 0.1  # seconds for a picture that answers a slider
_LOWEST_RATE = 12  # frames a second that a slow clip's controls still get
_HIGHEST_RATE = 30  # faster clips drop frames before they lose detail
_LEAST_SHARE = 0.4  # of a frame's time that tone mapping may always take


@dataclass(frozen=True)
class Request:
    looks: tuple[Settings, ...]  # two for the wipe
    light: bool = False  # the scene's luminance too, for false colour


@dataclass(frozen=True, eq=False)
class Result:
    shown: Shown
    request: Request
    step: int  # 1, or the spacing of a draft's pixels
    size: Size
    pictures: tuple[Picture, ...]
    light: Picture | None
    measurement: Measurement | None
    scene: Scene


class Presenter:
    """`settle` waits until the engine has finished drawing, so that pictures can be timed."""

    def __init__(self, engine: Engine, playback: Playback, settle: Callable[[], None] = lambda: None) -> None:
        self.playback = playback
        self.renderer = Renderer(engine, playback.clip.info, stored=playback.clip.stored_measurement)
        self.result: Result | None = None
        self.exact = False
        self.refusal: HdrplayError | None = None  # why the last request gave no picture
        self.overhead = 0.0  # seconds that the window spends on each picture besides tone mapping
        self.needs: list[int] = []  # frames to decode before the picture can be exact
        self._drafts = Drafts(self.renderer)
        self._settle = settle
        self._attempt: tuple[Shown, Request] | None = None

    def update(self, request: Request, calm: bool) -> bool:
        """Does one piece of work, if there is any. Slow pieces wait until the user's hands are `calm`."""
        self._follow_files()
        self.needs = self._missing(request)
        shown = self.playback.shown
        if shown is None:
            return False
        try:
            if self._attempt != (shown, request):
                if self._attempt and self._attempt[0].rough:  # no exact picture may rest on its statistics
                    self.renderer.forget(self._attempt[0].number)
                self._attempt, self.refusal, self.exact = (shown, request), None, False
                self._draw_promptly(shown, request)
                return True
            return self.refusal is None and self._refine(shown, request, calm)
        except HdrplayError as error:
            self.refusal = error
            return True

    def observe_any(self, number: int, settings: Settings) -> bool:
        """Measures one of the frames that `number` looks back on, if one has been decoded."""
        return any(self._observe(other, settings) for other in self.renderer.missing(number, settings))

    def close(self) -> None:
        self.result = None
        self._drafts.close()
        self.renderer.close()

    @property
    def _moving(self) -> bool:
        return self.playback.transport.playing or self.playback.scrubbing

    def _follow_files(self) -> None:
        mended = self.playback.decoders.take_mended()
        for number in mended:
            self.renderer.forget(number)
            self._drafts.forget(number)
        if mended or self.renderer.info is not self.playback.clip.info:
            self.renderer.info, self._attempt = self.playback.clip.info, None

    def _missing(self, request: Request) -> list[int]:
        if self._moving:  # history can wait, but without its calibration a picture is plainly wrong
            wanted = [self.renderer.calibration_frame(look) for look in request.looks]
        else:
            wanted = [n for look in request.looks for n in self.renderer.missing(self.playback.target, look)]
        return sorted({n for n in wanted if n is not None and n in self.renderer.info.numbers})

    def _observe(self, number: int, settings: Settings) -> bool:
        decoders = self.playback.decoders
        frame = decoders.frame(number)
        if frame is None and decoders.fault(number) is None:
            return False
        self.renderer.observe(number, frame, settings)
        return True

    def _draw_promptly(self, shown: Shown, request: Request) -> None:
        pace, budget = Pace.ADJUSTING, _ADJUSTING_BUDGET
        if self.playback.transport.playing:
            period = 1 / min(max(self.playback.transport.frames_per_second, _LOWEST_RATE), _HIGHEST_RATE)
            pace, budget = Pace.PLAYING, max(period - self.overhead, period * _LEAST_SHARE)
        for look in request.looks:
            if (number := self.renderer.calibration_frame(look)) is not None:
                self._observe(number, look)
        governor = self._drafts.governor(request.looks, pace, budget)
        started = time.perf_counter()
        self._draw(shown, request, governor.step)
        governor.record(time.perf_counter() - started, budget)

    def _refine(self, shown: Shown, request: Request, calm: bool) -> bool:
        if self.exact or self._moving or not self.playback.arrived:
            return False
        if not calm and self._drafts.governor(request.looks, Pace.ADJUSTING, _ADJUSTING_BUDGET).step > 1:
            return False
        if self.needs:
            return any(self.observe_any(shown.number, look) for look in request.looks)
        self._draw(shown, request, 1)
        return True

    def _draw(self, shown: Shown, request: Request, step: int) -> None:
        number, looks = shown.number, request.looks
        renderer, frame = self._drafts.reduce(shown.frame, step)
        if step > 1:
            looks = tuple(self._drafts.calibrated(number, look) for look in looks)
        pictures = tuple(renderer.draw(number, frame, look, _DEPTH) for look in looks)
        light = renderer.draw_light(number, frame, looks[0]) if request.light else None
        statistics = renderer.measurement(number, looks[0]), renderer.scene(number, looks[0])
        self._settle()
        self.result = Result(shown, request, step, renderer.size, pictures, light, *statistics)
        self.exact = step == 1 and not any(renderer.missing(number, look) for look in looks)
