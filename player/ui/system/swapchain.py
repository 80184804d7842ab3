"""Tells the frame pacer the window's refresh rate, and when its swaps appeared."""

import sys
import time

from player.ui.system.glfw_loader import glfw
from player.ui.system.wayland_protocol import Handlers, Interface, Proxy
from player.ui.system.window import Window

_PRESENTATION = Interface("wp_presentation", "destroy feedback:on", "clock_id:u")
_FEEDBACK = Interface("wp_presentation_feedback", events="sync_output:o presented:uuuuuuu discarded")
_MAX_PENDING = 8  # A hidden window gets no answers.


class WindowSwapchain:
    now, sleep = staticmethod(time.perf_counter), staticmethod(time.sleep)

    def __init__(self, window: Window, software: bool) -> None:
        self._window, self._software = window, software
        self._clock_id: int | None = None
        self._reported_rate: float | None = None
        self._times: list[float] = []
        self._pending: list[Proxy] = []
        self._answered: list[Proxy] = []
        self._presentation = None
        if window.wayland is not None:  # There, a swap never blocks, but the compositor reports on it.
            events = {"clock_id": lambda number: setattr(self, "_clock_id", number)}
            self._presentation = window.wayland.bind(_PRESENTATION, events)

    @property
    def refresh_rate(self) -> float | None:
        if self._window.wayland is not None:
            return self._reported_rate
        return None if self._software else self._window.refresh_rate  # A software swap is only a copy.

    def finish(self) -> None:
        self._window.finish()

    def swap(self) -> None:
        while self._answered:
            self._pending.remove(answered := self._answered.pop())
            answered.forget()
        if self._presentation and self._clock_id is not None and len(self._pending) < _MAX_PENDING:
            self._ask_for_feedback(self._presentation)
        self._window.swap()

    def take_presentation_times(self) -> list[float] | None:
        if self._window.wayland is None:
            return None
        times, self._times = self._times, []
        return times

    def _ask_for_feedback(self, presentation: Proxy) -> None:
        def presented(high: int, low: int, nanoseconds: int, period: int, *_counter_and_flags: int) -> None:
            ago = _clock_time(self._clock_id or 0) - (high << 32 | low) - nanoseconds / 1e9
            self._times.append(self.now() - ago)  # The compositor's clock need not be ours.
            # The period is 0 for variable refresh.
            self._reported_rate = round(1e9 / period, 1) if period else None
            self._answered.append(feedback)

        events: Handlers = {"presented": presented, "discarded": lambda: self._answered.append(feedback)}
        surface = glfw.get_wayland_window(self._window.handle)
        feedback: Proxy = presentation.make("feedback", _FEEDBACK, surface, on=events)
        self._pending.append(feedback)


def _clock_time(clock: int) -> float:
    if sys.platform == "win32":
        raise OSError("Windows has no POSIX clocks")
    return time.clock_gettime(clock)
