"""Renders the current frame: within a time budget while it moves, and exactly once it is paused."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial

from player.colour.display import STANDARD, Display
from player.core.errors import HdrplayError
from player.core.settings import Settings
from player.engines.base import Engine
from player.engines.renderer import ClipRenderer
from player.operators.plugins import blaming_plugins
from player.playback.playloop import CurrentFrame, Playback
from player.ui.presentation.comparison import draw_sides
from player.ui.presentation.quality import Activity, Quality, QualitySelector
from player.ui.presentation.reduced_quality import ReducedRenderer
from player.ui.presentation.render_ahead import RenderAhead
from player.ui.presentation.request import Request, Result

_ADJUSTING_BUDGET = 0.1  # seconds for a picture that answers a slider
_LOWEST_RATE = 12  # frames a second that a slow clip's controls still get
_HIGHEST_RATE = 30  # faster clips drop frames before they lose detail
_TOLERATED_DROPS = (1, 12)  # so many frames dropped in so many pictures
_TIMED_EVERY = 12  # pictures, on a GPU that has time to spare: timing one means waiting for it
_MIN_BUDGET_FRACTION = 0.4  # of a frame's time that tone mapping may always take


class Presenter:
    """`wait_for_gpu` waits until the engine has finished drawing, so that pictures can be timed."""

    def __init__(
        self, engine: Engine, playback: Playback, wait_for_gpu: Callable[[], None] = lambda: None
    ) -> None:
        self.playback = playback
        self.renderer = ClipRenderer(engine, playback.clip.info, stored=playback.clip.stored_measurement)
        self.result: Result | None = None
        self.exact = False
        self.on_screen = playback.clip.info.display_size  # how large the picture is there
        self.render_error: HdrplayError | None = None  # why the last request gave no picture
        self.overhead = 0.0  # seconds that the window spends on each picture besides tone mapping
        self.render_time = 0.0  # seconds of tone mapping for recent pictures
        self.needs: list[int] = []  # frames to decode before the picture can be exact
        self.ahead = RenderAhead()
        self._reduced = ReducedRenderer(self.renderer)
        self._quality_selector = QualitySelector(self.renderer)
        self._wait_for_gpu = wait_for_gpu
        self._dropped: deque[int] = deque(maxlen=_TOLERATED_DROPS[1])
        self._moving_size = self.on_screen
        self._until_next_timing = 0  # pictures still to be drawn before the next is timed
        self._attempt: tuple[CurrentFrame, Request] | None = None

    def update(self, request: Request, idle: bool) -> bool:
        """Does one piece of work, if there is any. Slow pieces wait until the input is `idle`."""
        self._follow_files()
        self.at_full_size(request.display, request.enlarged)
        self.needs = self._missing(request)
        shown = self.playback.shown
        if shown is None:
            return False
        try:
            with blaming_plugins():
                return self._work(shown, request, idle)
        except HdrplayError as error:
            self.render_error = error
            return True

    def at_full_size(self, display: Display = STANDARD, sharp_chroma: bool = False) -> ClipRenderer:
        """The renderer, set for exact pictures."""
        return self._reduced.aim(self.renderer.info.display_size, display, sharp_chroma)

    def forget_operators(self) -> None:
        """For a plugin reload. The last picture stays until there is a new one."""
        self.renderer.engine.forget_shaders()
        self.ahead.forget()
        self._reduced.close()
        self.renderer.close()
        self._attempt = None

    def observe_any(self, number: int, settings: Settings) -> bool:
        """Measures one of the frames that `number` looks back on, if one has been decoded."""
        return any(self._observe(other, settings) for other in self.renderer.missing(number, settings))

    def close(self) -> None:
        self.result = None
        self.ahead.close()
        self._reduced.close()
        self.renderer.close()

    @property
    def _moving(self) -> bool:
        return self.playback.transport.playing or self.playback.scrubbing

    def _work(self, shown: CurrentFrame, request: Request, idle: bool) -> bool:
        if self._attempt == (shown, request):
            return self.render_error is None and self._refine(shown, request, idle)
        if self._attempt and self._attempt[0].is_preview:  # no exact picture may rest on its statistics
            self.renderer.forget(self._attempt[0].number)
            self._reduced.forget(self._attempt[0].number)
        self._attempt, self.render_error, self.exact = (shown, request), None, False
        self._draw_within_budget(shown, request)
        return True

    def _follow_files(self) -> None:
        repaired = self.playback.decoders.take_repaired()
        for number in repaired:
            self.renderer.forget(number)
            self._reduced.forget(number)
        if (segment := self.playback.segment) != self.renderer.info or repaired:
            self.renderer.info, self._attempt = segment, None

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

    def _draw_within_budget(self, shown: CurrentFrame, request: Request) -> None:
        activity, budget = (
            Activity.SCRUBBING if self.playback.scrubbing else Activity.ADJUSTING,
            _ADJUSTING_BUDGET,
        )
        if self.playback.transport.playing:
            activity, budget = Activity.PLAYING, self._playing_budget()
        for look in request.looks:
            if (number := self.renderer.calibration_frame(look)) is not None:
                self._observe(number, look)
        full = self.renderer.info.display_size
        size = min(self.on_screen, full) if self._moving else full
        if self._moving and size != self._moving_size:
            self._moving_size = size
            self.renderer.engine.trim()  # or resizing the window would leave textures of every size
        quality, governor = self._quality_selector.select(request, shown.frame, activity, size, budget)
        started = time.perf_counter()
        # When a frame has to be dropped, it may as well be this one as the one before, which is ready.
        numbers = (shown.number, self.playback.transport.earlier(1)) if activity is Activity.PLAYING else ()
        if made := self.ahead.take(*((number, request, quality) for number in numbers)):
            self.result, started, budget = (
                made.result,
                started - made.seconds,
                self._playing_budget(made.hidden),
            )
        else:
            self._draw(shown, request, quality)
        if activity is Activity.PLAYING and not quality.needs_copy and self.renderer.engine.works_ahead:
            self._look_ahead(request, quality)
        self._until_next_timing -= 1
        if self._until_next_timing < 0:
            self._wait_for_gpu()
            seconds = time.perf_counter() - started
            self.render_time += (seconds - self.render_time) / 4
            governor.record(
                min(seconds, budget) if activity is Activity.PLAYING and self._keeps_up() else seconds, budget
            )
            has_headroom = self.renderer.engine.works_ahead and governor.step == 1 and seconds < budget / 2
            self._until_next_timing = _TIMED_EVERY * has_headroom
        if activity is Activity.PLAYING:
            following, _ = self._quality_selector.select(request, shown.frame, activity, size, budget)
            if following != quality:
                self._dropped.clear()  # they were dropped at the earlier quality
            if following.on_cpu and not self.ahead.wasted:
                self._queue_render_ahead(request, following)

    def _playing_budget(self, hidden: float = 0) -> float:
        """Seconds to render a picture. `hidden` of them overlap with the window's redraw."""
        period = 1 / min(max(self.playback.transport.frames_per_second, _LOWEST_RATE), _HIGHEST_RATE)
        return max(period - self.overhead + hidden, period * _MIN_BUDGET_FRACTION)

    def _queue_render_ahead(self, request: Request, quality: Quality) -> None:
        for number in self.playback.transport.upcoming(2)[1:]:
            if (frame := self.playback.decoders.frame(number)) is not None:
                work = partial(
                    draw_sides,
                    self._reduced,
                    self.playback.clip,
                    CurrentFrame(number, frame),
                    request,
                    quality,
                )
                self.ahead.offer((number, request, quality), work)

    def _keeps_up(self) -> bool:
        """Whether hardly any frames have been dropped lately. Then a slow picture costs no resolution."""
        self._dropped.append(self.playback.counts.dropped)
        return self._dropped[-1] - self._dropped[0] <= _TOLERATED_DROPS[0]

    def _look_ahead(self, request: Request, quality: Quality) -> None:
        """Has the GPU measure the next frames, so that their statistics are there when they fall due."""
        for number in self.playback.transport.upcoming(self.renderer.lookahead + 1)[1:]:
            if (frame := self.playback.decoders.frame(number)) is not None:
                self.renderer.observe(number, frame, quality.settings(request.looks[0]))

    def _refine(self, shown: CurrentFrame, request: Request, idle: bool) -> bool:
        if self.exact or self._moving or not self.playback.on_target:
            return False
        full = self.renderer.info.display_size
        prompt, _ = self._quality_selector.select(
            request, shown.frame, Activity.ADJUSTING, full, _ADJUSTING_BUDGET
        )
        if not idle and prompt != Quality(full):
            return False
        if self.needs:
            return any(self.observe_any(shown.number, look) for look in request.looks)
        self._draw(shown, request, Quality(full))
        return True

    def _draw(self, shown: CurrentFrame, request: Request, quality: Quality) -> None:
        self.result = draw_sides(self._reduced, self.playback.clip, shown, request, quality)
        whole = quality == Quality(self.renderer.info.display_size) and request.visible is None
        self.exact = whole and not any(self.renderer.missing(shown.number, look) for look in request.looks)
