"""Paces frames: it holds each until its time, and on a fixed-rate screen picks its refresh."""

import math
from fractions import Fraction
from typing import NamedTuple, Protocol

from player.playback.vsync import VsyncEstimator

_CLOCK_JUMP = 0.03  # A change of the clock by more seconds than this is a seek or a pause, and not noise.
_CLOCK_SMOOTHING = 48  # The clock's noise is averaged over so many frames.
_HYSTERESIS = 0.003  # The error must pass what a slip would correct by so many seconds.
_RATIO_TOLERANCE = 0.003  # 23.976 on 60 Hz has the cadence of 24, and slips now and then.
_LONGEST_CADENCE = 6  # A cadence has at most so many frames. 25 on 60 Hz repeats after 5.
# Swapping this share of a period early, just after the refresh before, meets any compositor's deadline.
_SWAP_BEFORE = 0.75
_BLOCKED = 0.001  # A swap that takes fewer seconds did not wait for a refresh.
_LATE = 0.008  # Without a known refresh, a swap that is so many seconds late counts as mistimed.


class Swapchain(Protocol):
    @property
    def refresh_rate(self) -> float | None:
        """Gives the rate that the system states, if any, unless swaps are known not to follow it."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def finish(self) -> None:
        """Waits for the GPU."""

    def swap(self) -> None: ...

    def take_presentation_times(self) -> list[float] | None:
        """Says when recent swaps appeared, or gives None where the system does not report it."""


class FrameTime(NamedTuple):
    pts: float  # It counts seconds into the clip, divided by the speed.
    due: float  # The playback clock, with its noise, will reach `pts` at this time.
    duration: float  # A frame lasts so long at the clip's mean rate, at that speed.


class FramePacer:
    def __init__(self, swapchain: Swapchain) -> None:
        self.vsync: VsyncEstimator | None = None
        self.mistimed = 0  # So many frames appeared later than planned.
        self.offset = 0.0  # Recent frames were so many seconds behind the clock.
        self.held = 0.0  # The last `present` waited so many seconds.
        self._swapchain = swapchain
        self._clock_origin, self._clock_samples = math.inf, 0  # The origin is the smoothed time of pts 0.
        # It holds the last frame's pts, and its place in refreshes.
        self._cadence: tuple[float, float] | None = None
        self._last_refresh: int | None = None
        self._times_swaps = False

    def keeps_up_with(self, frames_per_second: float) -> bool:
        """A clip that is faster than the screen is not paced: most of what it drew would go unseen."""
        return frames_per_second <= 1.02 * (self._swapchain.refresh_rate or 60)

    def present(self, frame: FrameTime | None) -> bool:
        """Swaps at the frame's time, or at once with None. False means that no refresh was left for it."""
        swapchain, self.held = self._swapchain, 0.0
        self._follow_screen()
        if frame is None:
            swapchain.swap()
            return True
        due = appears = swap_at = self._smoothed(frame)
        if (vsync := self.vsync) and vsync.locked:
            refresh, last = self._refresh_for(frame, due, vsync), self._last_refresh
            # A frame whose refresh is taken is dropped, unless that refresh is nearly half a period past.
            if last is not None and refresh <= last and vsync.index_at(swapchain.now()) < last + 0.45:
                self._last_refresh = None
                return False
            appears = vsync.time_of(refresh)
            swap_at = appears - _SWAP_BEFORE * vsync.period
        else:
            self._cadence = self._last_refresh = None
        swapped = self._swap_at(swap_at)
        if vsync and vsync.locked:
            self._last_refresh = max(round(vsync.index_at(appears)), math.ceil(vsync.index_at(swapped)))
            late = vsync.time_of(self._last_refresh) - appears
            self.mistimed += late > vsync.period / 2
        else:
            late = swapped - appears
            self.mistimed += late > _LATE
        self.offset += (appears + late - frame.due - self.offset) / 8
        return True

    def _follow_screen(self) -> None:
        rate = self._swapchain.refresh_rate
        if rate != (self.vsync and self.vsync.nominal_rate):
            self.vsync = VsyncEstimator(rate) if rate else None
        times = self._swapchain.take_presentation_times()
        self._times_swaps = times is None
        if self.vsync:
            for seconds in times or ():
                self.vsync.add(seconds)
            self.vsync.expire(self._swapchain.now())

    def _swap_at(self, seconds: float) -> float:
        """Returns when it did swap. The GPU is waited for only in time that would be slept away."""
        swapchain = self._swapchain
        if early := swapchain.now() < seconds:
            swapchain.finish()
            self.held = max(seconds - swapchain.now(), 0)
            swapchain.sleep(self.held)
        swapped = swapchain.now()
        swapchain.swap()
        if early and self.vsync and self._times_swaps:
            swapchain.finish()  # Drivers queue a swap, and block only at the next call that needs it.
            if (waited := swapchain.now() - swapped) > _BLOCKED or self.vsync.locked:
                self.vsync.add(swapped + waited)
                self.held += waited
        return swapped

    def _smoothed(self, frame: FrameTime) -> float:
        origin = frame.due - frame.pts
        if abs(origin - self._clock_origin) > _CLOCK_JUMP:
            self._clock_origin, self._clock_samples, self._cadence = origin, 0, None
        self._clock_samples = min(self._clock_samples + 1, _CLOCK_SMOOTHING)
        self._clock_origin += (origin - self._clock_origin) / self._clock_samples
        return self._clock_origin + frame.pts

    def _refresh_for(self, frame: FrameTime, due: float, vsync: VsyncEstimator) -> int:
        """Steps by a simple ratio, such as 5/2, and slips only when that has strayed from the clock."""
        ideal, ratio = vsync.index_at(due), frame.duration / vsync.period
        simple = Fraction(ratio).limit_denominator(_LONGEST_CADENCE)
        step = float(simple) if abs(simple / ratio - 1) < _RATIO_TOLERANCE else ratio
        slip = 1 / simple.denominator
        if self._cadence is None:
            position = round(ideal / slip) * slip
        else:
            frames = (frame.pts - self._cadence[0]) / frame.duration
            whole = abs(frames - round(frames)) * frame.duration < 0.0015  # Containers round to milliseconds.
            position = self._cadence[1] + step * (round(frames) if whole else frames)
            if abs(ideal - position) > slip / 2 + _HYSTERESIS / vsync.period:
                position += round((ideal - position) / slip) * slip
        self._cadence = frame.pts, position
        return math.floor(position + 0.51)  # A cadence of halves would sit exactly on 0.5.
