"""Tracks which frame is due, from the position, speed, in and out points, and looping."""

import math
from enum import Enum, auto

from player.media.clip import Clip
from player.playback.clock import Clock

SPEEDS = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
FINE_SPEEDS = (0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0)
_EPSILON = 1e-5  # These seconds keep a time off the boundary between two frames.


class State(Enum):
    PAUSED = auto()
    SCRUBBING = auto()
    BUFFERING = auto()  # Play waits until the decoders are well ahead.
    PLAYING = auto()


class Transport:
    """Every jump stops the clock. `start_clock` starts it again, once there is a picture to show."""

    def __init__(self, clip: Clip, clock: Clock, start: int | None = None) -> None:
        self._clip = clip
        self._clock = clock
        self.number = clip.info.first_frame if start is None else start
        self.seeks = 0  # It counts them.
        self.state = State.PAUSED
        self.rate = 1.0
        self.direction = 1  # Play, or the last step, went this way.
        self.loop = True
        self.in_point: int | None = None
        self.out_point: int | None = None
        self.at_eof = False  # The clock has passed the end, and there is no loop.
        self.display_latency = 0.0  # A chosen frame takes so long to appear, and audio must not lead it.

    @property
    def playing(self) -> bool:
        return self.state in (State.PLAYING, State.BUFFERING)

    @property
    def running(self) -> bool:
        return self._clock.running

    @property
    def span(self) -> range:
        """It runs from the in point to the out point."""
        info = self._clip.info
        first = info.first_frame if self.in_point is None else self._clamped(self.in_point)
        last = info.last_frame if self.out_point is None else self._clamped(self.out_point)
        return range(first, last + 1)

    @property
    def final(self) -> int:
        """Play ends at this frame, in its present direction."""
        return self.span[-1 if self.direction > 0 else 0]

    @property
    def frames_per_second(self) -> float:
        return float(self._clip.info.fps) * self.rate

    def play(self, direction: int = 1) -> None:
        self.state, self.direction = self.state if self.playing else State.PLAYING, direction
        spent = self.number == self.final and not self.loop
        self.seek(self.span[0 if direction > 0 else -1] if spent else self.number)

    def pause(self) -> None:
        self.state, self.at_eof = State.PAUSED, False
        self._clock.stop()

    def set_rate(self, rate: float) -> None:
        self.rate = rate
        self._clock.stop()

    def change_rate(self, direction: int, speeds: tuple[float, ...] = SPEEDS) -> None:
        """Moves to the next of `speeds`, up or down, if there is one."""
        beyond = [speed for speed in speeds[::direction] if (speed - self.rate) * direction > 0]
        if beyond:
            self.set_rate(beyond[0])

    def shuttle(self, direction: int) -> None:
        """Plays that way at normal speed, or faster if it already does."""
        if self.playing and direction == self.direction:
            self.change_rate(1)
        else:
            self.rate = 1.0
            self.play(direction)

    def seek(self, number: int) -> None:
        """Any frame can be reached while paused, but only those of the span while playing."""
        self.seeks += number != self.number
        self.number = self._clamped(number)
        if self.playing and self.number not in self.span:
            self.number = self.span[0 if self.direction > 0 else -1]
        self.at_eof = False
        self._clock.stop()

    def step(self, frames: int) -> None:
        self.pause()
        self.direction = 1 if frames > 0 else -1
        self.seek(self.number + frames)

    def skip(self, seconds: float) -> None:
        """Moves by a time, and by one frame at least. Play goes on."""
        there = self._clip.number_at(self._time(self.number) + seconds + _EPSILON)
        there = there if there != self.number else there + (1 if seconds > 0 else -1)
        span = self.span
        self.seek(min(max(there, span[0]), span[-1]) if self.playing else there)

    def mark(self, in_point: int | None, out_point: int | None) -> None:
        """Of two points that cross, the one that did not move is cleared."""
        if in_point is not None and out_point is not None and in_point > out_point:
            in_point, out_point = (in_point, None) if in_point != self.in_point else (None, out_point)
        self.in_point, self.out_point = in_point, out_point
        if self.playing and self.number not in self.span:
            self.seek(self.number)

    def start_clock(self) -> None:
        """Starts the clock so that the present frame gets its whole time."""
        start = self._time(self.number) if self.direction > 0 else self._time(self.number + 1) - _EPSILON
        self._update_loop()
        self._clock.start(start, self.rate * self.direction)

    def prepare(self) -> None:
        if not self.running:
            self._update_loop()
            self._clock.prepare(self._time(self.number), self.rate * self.direction)

    def advance(self, lead: float = 0) -> int:
        """Follows the clock, and returns how many frames have gone by. One may go `lead` seconds early."""
        if not self.running or self.at_eof:
            return 0
        start, end = self._update_loop()
        span, seconds = self.span, self._clock.seconds()
        laps = math.floor((seconds - start) / max(end - start, _EPSILON))
        laps = laps if laps * self.direction > 0 else 0
        if laps and not self.loop:
            self.at_eof, laps, number = True, 0, self.final
        else:
            seconds -= laps * (end - start)
            number = self._clip.number_at(seconds + self._early)
            if lead and not laps:
                number = max(number, min(self._clip.number_at(seconds + lead * self.rate), self.number + 1))
            number = min(max(number, span[0]), span[-1])
        if laps:
            self._clock.start(seconds, self.rate * self.direction)
        passed = (number - self.number + laps * len(span)) * self.direction
        if passed > 0:  # A sound card's clock can step back a little.
            self.number = number
        return max(passed, 0)

    def seconds_to_next(self, lead: float = 0) -> float:
        """Gives the real time until `advance` has something to do."""
        edge = self._time(self.number + (self.direction > 0))
        if self.number != self.final:  # The clock itself has to pass the end.
            edge -= max(self._early, lead * self.rate)
        return max((edge - self._clock.seconds()) * self.direction / self.rate, 0)

    def upcoming(self, count: int, skipped: int = 0) -> list[int]:
        """Lists the frames in the order of play, from the one that is due, each once."""
        span = self.span if self.number in self.span else self._clip.info.numbers
        order = span[:: self.direction]
        first = order.index(self.number) + skipped
        if not self.loop:
            first = min(first, len(order) - 1)
            return list(order[first : first + count])
        return [order[(first + ahead) % len(order)] for ahead in range(min(count, len(order)))]

    def earlier(self, steps: int) -> int:
        span = self.span
        return span[(self.number - span.start - steps * self.direction) % len(span)]

    @property
    def _early(self) -> float:
        return self.display_latency * self.rate * self._clock.audible

    def _update_loop(self) -> tuple[float, float]:
        """Gives the times at which the span starts and ends."""
        times = self._time(self.span.start), self._time(self.span.stop)
        self._clock.set_loop(times if self.loop else None)
        return times

    def _time(self, number: int) -> float:
        return float(self._clip.time_of(number))

    def _clamped(self, number: int) -> int:
        info = self._clip.info
        return min(max(number, info.first_frame), info.last_frame)
