"""Deals with lateness: budgets each picture's time, measures it, and picks the step that fits."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from player.core.frame import Frame
from player.engines.base import Engine
from player.engines.routing import Machine, Route, available_steps, choose_route
from player.engines.target import RenderTarget
from player.operators import get_operator
from player.playback.playloop import Playback
from player.ui.presentation.request import Request
from player.ui.presentation.resolution_governor import ResolutionGovernor

_STILL_BUDGET = 0.1  # A picture that answers a slider or a drag may take so many seconds.
_LOWEST_RATE = 12  # The controls get so many frames a second, however slow the clip is.
_HIGHEST_RATE = 30  # Faster clips drop frames before they lose detail.
_DROPS_WINDOW = 12  # One dropped frame is tolerated in so many pictures.
_TIMED_EVERY = 12  # Timing a picture means waiting for it, so a GPU with time to spare is seldom timed.
_MIN_BUDGET_FRACTION = 0.4  # Tone mapping may always take this share of a frame's time.


@dataclass(frozen=True)
class Estimates:
    """These hold until pictures have been timed. Each pair is for a global operator, then a local one."""

    seconds_per_pixel: tuple[float, float] = (12e-9, 1e-6)  # This is llvmpipe. A GPU starts at full size.
    min_pixels: tuple[int, int] = (300 * 170, 16 * 9)  # A smaller picture shows little and saves less.


class Governor:
    """`wait_for_gpu` returns once the engine has finished drawing, so that a picture can be timed."""

    def __init__(
        self, engine: Engine, playback: Playback, wait_for_gpu: Callable[[], None], estimates: Estimates
    ) -> None:
        self.render_time = 0.0  # Recent pictures took so many seconds to tone-map.
        self.overhead = 0.0  # The window spends so many more on each.
        self._engine, self._playback = engine, playback
        self._wait_for_gpu, self._estimates = wait_for_gpu, estimates
        self._steppers: dict[object, ResolutionGovernor] = {}
        self._dropped: deque[int] = deque(maxlen=_DROPS_WINDOW)
        self._until_next_timing = 0

    def route(self, request: Request, frame: Frame, target: RenderTarget) -> Route:
        step = self._stepper(request, frame, target).step
        return choose_route(request.looks, frame, target, self._machine(request, target), step)

    def record_drawn(
        self,
        request: Request,
        frame: Frame,
        target: RenderTarget,
        elapsed: Callable[[], float],
        hidden: float,
    ) -> None:
        """Times the picture just made. `hidden` seconds of it overlapped with the window's redraw."""
        self._until_next_timing -= 1
        if self._until_next_timing >= 0:
            return
        self._wait_for_gpu()
        seconds, budget, stepper = elapsed(), self._budget(hidden), self._stepper(request, frame, target)
        self.render_time += (seconds - self.render_time) / 4
        step, forgiven = stepper.step, self._playback.transport.playing and self._keeps_up()
        stepper.record(min(seconds, budget) if forgiven else seconds, budget)
        if stepper.step != step:
            self._dropped.clear()  # They were dropped at the earlier step.
        has_headroom = self._engine.works_ahead and stepper.step == 1 and seconds < budget / 2
        self._until_next_timing = _TIMED_EVERY * has_headroom

    def record_presented(self, seconds: float, held: float, dropped: bool) -> None:
        """A redraw took `seconds`, of which the pacer `held` some to wait for the frame's time."""
        self._playback.record_presented(held, dropped)
        self.overhead += (seconds - held - self.overhead) / 8

    def _machine(self, request: Request, target: RenderTarget) -> Machine:
        return Machine(self._engine.name, self._engine.software, target.preview and not request.light)

    def _stepper(self, request: Request, frame: Frame, target: RenderTarget) -> ResolutionGovernor:
        """Each operator, engine and rough size has its own speed, and each activity its own budget."""
        assert target.size is not None
        looks, (width, height) = request.looks, target.size
        steps = available_steps(looks, frame, target)
        engine = choose_route(looks, frame, target, self._machine(request, target), steps[-1]).engine
        activity = self._playback.transport.playing, target.preview
        key = activity, engine, steps, round(2 * math.log2(width)), *(look.operator for look in looks)
        if key not in self._steppers:
            local, estimates = [get_operator(look.operator).local for look in looks], self._estimates
            each = sum(estimates.seconds_per_pixel[is_local] for is_local in local) * self._engine.software
            self._steppers[key] = ResolutionGovernor(
                target.size, each * width * height, self._budget(), estimates.min_pixels[any(local)], steps
            )
        return self._steppers[key]

    def _budget(self, hidden: float = 0) -> float:
        transport = self._playback.transport
        if not transport.playing:
            return _STILL_BUDGET
        period = 1 / min(max(transport.frames_per_second, _LOWEST_RATE), _HIGHEST_RATE)
        return max(period - self.overhead + hidden, period * _MIN_BUDGET_FRACTION)

    def _keeps_up(self) -> bool:
        """While hardly any frames are dropped, a slow picture costs no resolution."""
        self._dropped.append(self._playback.counts.dropped)
        return self._dropped[-1] - self._dropped[0] <= 1
