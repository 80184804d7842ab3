"""One clip being played: joins the transport to the decoders and chooses the frame to show."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from player.core.frame import Frame
from player.media.clip import Clip
from player.playback import read_order
from player.playback.clock import Clock
from player.playback.decoder_threads import DecoderThreads
from player.playback.thumbnails import ThumbnailReader
from player.playback.transport import Transport

_MAX_LAG_SECONDS = 0.4  # a video decoder that is further behind than this is waited for
_MOST_LEAD = 0.12  # seconds
_BUFFER_SECONDS = 1.0
# Reading ahead gains on play slowly. In one burst it would take the processor from the first pictures.
_FIRST_REACH, _REACH_GAINED = 8, 0.25
_REST_SECONDS = 0.15  # a drag that is still for so long gets the exact frame
_NEAR_SECONDS = 1.0  # and so does one that stays this near to a cached frame


@dataclass(frozen=True)
class CurrentFrame:
    number: int
    frame: Frame
    rough: bool = False  # a preview, which may not be the very frame that the decoders give


@dataclass
class FrameCounts:
    shown: int = 0
    dropped: int = 0

    def __str__(self) -> str:
        return f"{self.shown} shown, {self.dropped} dropped"


class Playback:
    """Call `update`, show `shown`, call `fetch`, and repeat. Nothing but `close` blocks."""

    def __init__(
        self,
        clip: Clip,
        clock: Clock,
        cache_bytes: int,
        wake: Callable[[], None],
        tally: FrameCounts | None = None,
    ) -> None:
        self.clip = clip
        self.clock = clock
        self.transport = Transport(clip, clock)
        self.decoders = DecoderThreads(clip, cache_bytes, wake)
        self.previews = ThumbnailReader(clip, wake)
        self.tally = tally or FrameCounts()
        self.shown: CurrentFrame | None = None
        self.scrubbing = False
        self.buffering = False
        self._behind = 0  # frames that have fallen due since the one shown
        self._resume_after_scrub = False
        self._dragged_at = 0.0
        self._reach = float(_FIRST_REACH)  # frames of video to read ahead
        self._chosen_at: float | None = None
        self._first_frame = clip.info.first_frame
        self._waiting_since: float | None = None

    @property
    def fault(self) -> str | None:
        """What is wrong with the frame that is due."""
        return self.decoders.fault(self.transport.number)

    @property
    def target(self) -> int:
        """The frame that is due or, if that is faulty, the last one before it that is not known to be."""
        number, info = self.transport.number, self.clip.info
        if self.fault is None:
            return number
        gap = next((run for run in self.decoders.faulty() if number in run), range(number + 1, number))
        if gap.start > info.first_frame:
            return gap.start - 1
        return gap.stop if gap.stop <= info.last_frame else number

    @property
    def arrived(self) -> bool:
        return self.shown is not None and self.shown.number == self.target and not self.shown.rough

    @property
    def seconds_without_picture(self) -> float:
        """How long the screen has been waiting for the decoders."""
        return 0 if self._waiting_since is None else time.perf_counter() - self._waiting_since

    @property
    def seen(self) -> int:
        """The frame that the user means by "this one"."""
        return self.shown.number if self.shown is not None and self.transport.running else self.target

    def toggle(self) -> None:
        if self.transport.playing:
            self.pause()
            self.transport.prepare()
        else:
            self.transport.play()

    def pause(self) -> None:
        """Stays on the picture that was seen, even if the clock was ahead of it."""
        seen = self.seen if self.fault is None else self.transport.number
        self.transport.pause()
        self._resume_after_scrub = False
        self.transport.seek(seen)

    def step(self, frames: int) -> None:
        self.pause()
        self.transport.step(frames)

    def scrub(self, number: int) -> None:
        if not self.scrubbing:
            self.scrubbing, self._resume_after_scrub = True, self.transport.playing
            self.transport.pause()
        if number != self.transport.number:
            self._dragged_at = time.perf_counter()
        self.transport.seek(number)

    def end_scrub(self) -> None:
        transport = self.transport
        self.scrubbing = False
        if not self._resume_after_scrub:
            transport.direction = 1
        elif transport.loop or transport.number != transport.final:
            transport.play(transport.direction)

    def update(self) -> bool:
        """Brings `shown` up to date. True when play has just reached its end."""
        transport = self.transport
        info = self.clip.info
        if info.first_frame != self._first_frame or transport.number not in info.numbers:
            self._first_frame = info.first_frame  # times count from it
            transport.seek(transport.number)
        if transport.running:
            self._follow_clock()
        elif transport.playing:
            self._get_going()
        elif self.scrubbing:
            self.buffering = False
            self._follow_drag()
        else:
            self.buffering = False
            self._show(self.target)
        self._waiting_since = None if self.arrived else self._waiting_since or time.perf_counter()
        ended = transport.ran_out and self._behind == 0
        if ended:
            transport.pause()
        return ended

    def note_on_screen(self) -> None:
        """`shown` has reached the screen. The time that took is allowed for from now on."""
        if self._chosen_at is not None:
            taken, self._chosen_at = min(time.perf_counter() - self._chosen_at, _MOST_LEAD), None
            self.transport.lead += (taken - self.transport.lead) / 4

    def fetch(self, history: Iterable[int] = ()) -> None:
        """Sets the decoders to work. `history` names other frames, which an exact picture needs."""
        self.decoders.want(self._reading_list(sorted(set(history))[: self.decoders.capacity // 2]))

    def seconds_to_wait(self) -> float | None:
        """How long `update` can be left alone, unless the decoders wake the caller."""
        if self.transport.running:
            return None if self.transport.ran_out else self.transport.seconds_to_next()
        if self._skimming:
            return max(self._dragged_at + _REST_SECONDS - time.perf_counter(), 0)
        return 0 if self.transport.playing and self._ready() else None

    def close(self) -> None:
        self.clock.close()
        self.decoders.close()
        self.previews.close()

    def _show(self, number: int) -> bool:
        """Says whether the picture has changed."""
        frame = self.decoders.frame(number)
        if frame is None or (self.shown is not None and self.shown.number == number and not self.shown.rough):
            return False
        self.shown, self._waiting_since = CurrentFrame(number, frame), None
        return True

    def _get_going(self) -> None:
        """The clock starts one update after the picture, whose first drawing may compile shaders."""
        self.transport.prepare()
        if self._ready():
            self.buffering, self._behind = False, 0
            self.tally.dropped += self.fault is not None
            self.transport.release()
            here = self.transport.number
            self._reach = max(
                [_FIRST_REACH, *(run.stop - here for run in self.decoders.cached() if here in run)]
            )
        elif self._show(self.transport.number):
            self.tally.shown += 1

    def _ready(self) -> bool:
        if not (self.arrived or self.fault is not None):
            return False
        count = min(round(_BUFFER_SECONDS * self.transport.frames_per_second), self.decoders.capacity // 3)
        return not self.buffering or all(map(self.decoders.settled, self.transport.upcoming(count)))

    def _follow_clock(self) -> None:
        transport = self.transport
        passed = transport.advance()
        self._behind += passed
        self._reach += passed * _REACH_GAINED
        for steps in range(min(self._behind, len(transport.span))):
            if self.decoders.frame(number := transport.earlier(steps)) is not None:
                self._show(number)
                self._chosen_at = time.perf_counter()
                self.tally.shown += 1
                self.tally.dropped += self._behind - steps - 1
                self._behind = steps
                break
        if self.fault is not None:
            self.tally.dropped += self._behind
            self._behind = 0
        elif self._too_far_behind():
            # It waits where it is: the decoder may be past the frames before, and going back means a seek.
            self.tally.dropped += self._behind - 1
            transport.seek(transport.number)
            self.buffering = True

    def _too_far_behind(self) -> bool:
        """Video cannot skip the frames it has no time for, so there the clock has to give way."""
        lag = 0 if self.transport.ran_out else (self._behind - 1) / self.transport.frames_per_second
        return lag > _MAX_LAG_SECONDS and read_order.reads_in_order(self.transport, self.clip.sequential)

    @property
    def _skimming(self) -> bool:
        """Dragging through video, where each exact frame would cost a run from its key frame."""
        if not (self.scrubbing and self.clip.sequential):
            return False
        nearest = self._nearest_cached()
        near = abs(nearest - self.transport.number) <= _NEAR_SECONDS * self.clip.info.fps
        moving = time.perf_counter() - self._dragged_at < _REST_SECONDS
        return moving and not (near and self.decoders.settled(nearest))

    def _follow_drag(self) -> None:
        number, cached = self.transport.number, self._nearest_cached()
        if self._skimming:
            self.previews.want(number)
        preview = self.previews.latest if self.clip.sequential else None
        # One that was asked for nearer the mouse is better than any cached frame, even if it came late.
        if preview is None or abs(cached - number) <= min(abs(n - number) for n in preview[:2]):
            self._show(cached)
        elif self.shown is None or self.shown.number != preview.number:
            self.shown, self._waiting_since = CurrentFrame(preview.number, preview.frame, rough=True), None

    def _nearest_cached(self) -> int:
        number = self.transport.number
        nearby = [min(max(number, run[0]), run[-1]) for run in self.decoders.cached()]
        return min(nearby, key=lambda other: abs(other - number), default=number)

    def _reading_list(self, history: list[int]) -> list[int]:
        transport, sequential, capacity = self.transport, self.clip.sequential, self.decoders.capacity
        if transport.playing:
            latency = self.decoders.latency if self._behind else 0  # skip nothing while the decoders keep up
            wanted = read_order.while_playing(transport, sequential, capacity, latency)
            paced = (
                transport.running
                and transport.direction > 0
                and read_order.reads_in_order(transport, sequential)
            )
            return [*history, *wanted[: int(self._reach) if paced else None]]
        if self.scrubbing:
            return [] if self._skimming else [transport.number, *history]
        if self.fault is not None:  # it stays on the list, since it may yet be written
            return [self.target, *history, transport.number]
        return read_order.while_paused(transport, sequential, capacity, history)
