"""Plays one clip: it chooses the frame to show, drops late frames and drives the decoders."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from player.core.frame import ClipInfo, Frame
from player.media.clip import Clip
from player.playback import cache, read_order
from player.playback.clock import Clock
from player.playback.decoder_threads import DecoderThreads
from player.playback.frame_pacing import FrameTime
from player.playback.thumbnails import ThumbnailReader
from player.playback.transport import State, Transport

_MAX_LAG_SECONDS = 0.4  # When they fall further behind, reverse play and a slow network are waited for.
_STALL_SECONDS = 1.0  # Any video that gives no picture for so long is waited for.
_BUSY_CORES = 0.7  # With less in use, it is not decoding that a stream waits for.
_HURRY_UNTIL = 6  # The decoder skips frames until so many are ready ahead.
_MAX_LATENCY_SECONDS = 0.12
_LEAD_SECONDS = 0.08  # A paced frame is chosen up to this early, so that it is ready before its time.
_BUFFER_SECONDS = 1.0
# Read-ahead grows slowly: filling it in one burst would take the CPU from the first pictures.
_FIRST_READAHEAD, _READAHEAD_GROWTH = 8, 0.25
_FRAMES_KEPT_BEHIND = 8
_REST_SECONDS = 0.15  # A drag that is still for so long gets the exact frame.
_NEAR_SECONDS = 1.0  # So does one that stays this near to a cached frame.


@dataclass(frozen=True)
class CurrentFrame:
    number: int
    frame: Frame
    is_preview: bool = False  # A key frame for scrubbing may differ from what the decoders give.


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
        cache_bytes: int | None,
        wake: Callable[[], None],
        counts: FrameCounts | None = None,
    ) -> None:
        """Without `cache_bytes`, the size of the cache follows what the user does."""
        self.clip = clip
        self.clock = clock
        self.transport = Transport(clip, clock)
        self.wake = wake
        self.decoders = DecoderThreads(clip, cache_bytes or cache.DEFAULT_BYTES, wake)
        self.thumbnails = ThumbnailReader(clip, wake)
        self.counts = counts or FrameCounts()
        self.shown: CurrentFrame | None = None
        self.paced = False  # The caller shows each frame at its `frame_time`, so it may be chosen early.
        self.seconds_hurried = 0.0  # The decoder has been slow for so long since the last wait for data.
        self._hurry = False  # The decoder skips the frames that it can.
        # It is timed by the wall clock and the process's.
        self._late_since: tuple[float, float] | None = None
        self._sizes_cache = cache_bytes is None and clip.sequential
        self._browsing = False  # The user has stepped, scrubbed or reversed since the last normal play.
        self._behind = 0  # So many frames have fallen due since the one shown.
        self._resume_after_scrub = False
        self._dragged_at = 0.0
        self._readahead = float(_FIRST_READAHEAD)  # So many frames of video are read ahead.
        self._chosen_at: float | None = None
        self._first_frame = clip.info.first_frame
        self._waiting_since: float | None = None

    @property
    def state(self) -> State:
        return self.transport.state

    @property
    def moving(self) -> bool:
        return self.state is not State.PAUSED

    @property
    def fault(self) -> str | None:
        return self.decoders.fault(self.transport.number)

    @property
    def target(self) -> int:
        """This is the frame that is due or, if that is faulty, the last before it not known to be."""
        number, info = self.transport.number, self.clip.info
        if self.fault is None:
            return number
        gap = next((run for run in self.decoders.faulty() if number in run), range(number + 1, number))
        if gap.start > info.first_frame:
            return gap.start - 1
        return gap.stop if gap.stop <= info.last_frame else number

    @property
    def segment(self) -> ClipInfo:
        """The frame on screen has this format, which may change within a recording."""
        return self.clip.segment_at(self.shown.number) if self.shown else self.clip.info

    @property
    def on_target(self) -> bool:
        return self.shown is not None and self.shown.number == self.target and not self.shown.is_preview

    @property
    def seconds_without_picture(self) -> float:
        """The screen has been waiting so long for the decoders."""
        return 0 if self._waiting_since is None else time.perf_counter() - self._waiting_since

    @property
    def visible_number(self) -> int:
        """This is the frame on screen during play, and otherwise the target."""
        return self.shown.number if self.shown is not None and self.transport.running else self.target

    def toggle(self) -> None:
        if self.transport.playing:
            self.pause()
            self.transport.prepare()
        else:
            self.transport.play()

    def pause(self) -> None:
        """Stays on the picture that was seen, even if the clock was ahead of it."""
        visible_number = self.visible_number if self.fault is None else self.transport.number
        self.transport.pause()
        self._resume_after_scrub = False
        self.transport.seek(visible_number)

    def step(self, frames: int) -> None:
        self.pause()
        self.transport.step(frames)
        self._browsing = True

    def scrub(self, number: int) -> None:
        if self.state is not State.SCRUBBING:
            self._resume_after_scrub = self.transport.playing
            self.transport.pause()
            self.transport.state = State.SCRUBBING
        if number != self.transport.number:
            self._dragged_at = time.perf_counter()
        self._browsing = True
        self.transport.seek(number)

    def end_scrub(self) -> None:
        transport = self.transport
        if self.state is not State.SCRUBBING:
            return
        transport.state = State.PAUSED
        if not self._resume_after_scrub:
            transport.direction = 1
        elif transport.loop or transport.number != transport.final:
            transport.play(transport.direction)

    def update(self) -> bool:
        """Brings `shown` up to date, and says whether play has just reached its end."""
        transport = self.transport
        info = self.clip.info
        if info.first_frame != self._first_frame or transport.number not in info.numbers:
            self._first_frame = info.first_frame  # Times count from it.
            transport.seek(transport.number)
        if transport.running:
            self._follow_clock()
        elif transport.playing:
            self._start_clock()
        elif self.state is State.SCRUBBING:
            self._follow_drag()
        else:
            self._show(self.target)
        self._waiting_since = None if self.on_target else self._waiting_since or time.perf_counter()
        ended = transport.at_eof and self._behind == 0
        if ended and self.clip.growing:
            transport.seek(transport.number)
            ended, transport.state = False, State.BUFFERING
        if ended:
            transport.pause()
        return ended

    def frame_time(self) -> FrameTime | None:
        """Says when `shown` is due, if it is to be paced and has not been on the screen yet."""
        transport = self.transport
        if self.shown is None or self._chosen_at is None or not (self.paced and transport.running):
            return None
        pts, clock = float(self.clip.time_of(self.shown.number)) / transport.rate, self.clock
        ahead = pts - clock.seconds() / transport.rate
        if transport.direction < 0 or ahead > 2 * _LEAD_SECONDS:  # A loop has wrapped since it fell due.
            return None
        return FrameTime(pts, clock.now() + ahead, 1 / transport.frames_per_second)

    def record_presented(self, held: float = 0, dropped: bool = False) -> None:
        """`shown` has reached the screen, after being `held` so many seconds for its time."""
        if self._chosen_at is not None:
            taken, self._chosen_at = (
                min(self.clock.now() - self._chosen_at - held, _MAX_LATENCY_SECONDS),
                None,
            )
            self.transport.display_latency += (taken - self.transport.display_latency) / 4
            self.counts.shown -= dropped
            self.counts.dropped += dropped

    def fetch(self, history: Iterable[int] = ()) -> None:
        """Tells the decoders what to read. `history` is the other frames that an exact picture needs."""
        if self._sizes_cache and self.shown is not None:
            self.decoders.set_budget(self._cache_budget(self.shown.frame.nbytes))
        history = sorted(set(history))[: self.decoders.capacity // 2]
        wanted = self._frames_to_read(history)
        self.decoders.want(wanted, set(wanted).difference(history) if self._streaming else (), self._hurry)

    def seconds_to_wait(self) -> float | None:
        """Says how long `update` can be left alone, unless the decoders wake the caller."""
        if self.transport.running:
            return None if self.transport.at_eof else self.transport.seconds_to_next(self._lead)
        if self._key_frames_only:
            return max(self._dragged_at + _REST_SECONDS - time.perf_counter(), 0)
        return 0 if self.transport.playing and self._ready() else None

    def close(self) -> None:
        self.clock.close()
        self.decoders.close()
        self.thumbnails.close()

    @property
    def _lead(self) -> float:
        """There is none until the frame before has been shown, so choosing early never drops one."""
        waiting = self._behind or self._chosen_at is not None
        return _LEAD_SECONDS if self.paced and self.transport.direction > 0 and not waiting else 0

    def _cache_budget(self, frame_bytes: int) -> int:
        transport = self.transport
        if transport.playing:
            self._browsing = transport.direction < 0
        short_loop = transport.loop and len(transport.span) * frame_bytes <= cache.DEFAULT_BYTES
        if self._browsing or short_loop:
            return cache.DEFAULT_BYTES
        return cache.streaming_budget(frame_bytes, transport.frames_per_second)

    def _show(self, number: int) -> bool:
        """Says whether the picture has changed."""
        frame = self.decoders.frame(number)
        if frame is None or (
            self.shown is not None and self.shown.number == number and self.shown.frame is frame
        ):
            return False
        self.shown, self._waiting_since = CurrentFrame(number, frame), None
        return True

    def _start_clock(self) -> None:
        """The clock starts one update after the picture, whose first drawing may compile shaders."""
        self.transport.prepare()
        if self._ready():
            self.transport.state, self._hurry = State.PLAYING, False
            self._behind, self._chosen_at, self._late_since = 0, None, None
            self.counts.dropped += self.fault is not None
            self.transport.start_clock()
            here = self.transport.number
            self._readahead = max(
                [_FIRST_READAHEAD, *(run.stop - here for run in self.decoders.cached() if here in run)]
            )
        elif self._show(self.transport.number):
            self.counts.shown += 1

    def _ready(self) -> bool:
        if not (self.on_target or self.fault is not None):
            return False
        if self.state is not State.BUFFERING:
            return True
        count = min(round(_BUFFER_SECONDS * self.transport.frames_per_second), self.decoders.capacity // 3)
        if self.clip.growing and self.transport.number + count > self.clip.info.last_frame:
            return False
        return all(map(self.decoders.settled, self.transport.upcoming(count)))

    def _follow_clock(self) -> None:
        transport = self.transport
        passed = transport.advance(self._lead)
        self._behind += passed
        self._readahead += passed * _READAHEAD_GROWTH
        for steps in range(min(self._behind, len(transport.span))):
            if self.decoders.frame(number := transport.earlier(steps)) is not None:
                self._show(number)
                self._chosen_at = self.clock.now()
                self.counts.shown += 1
                self.counts.dropped += self._behind - steps - 1
                self.seconds_hurried += self._hurry * (self._behind - steps) / transport.frames_per_second
                self._behind, self._late_since = steps, None
                break
        self._pace_decoder()
        if self.fault is not None:
            self.counts.dropped += self._behind
            self._behind = 0
        elif self._decoder_too_late():
            # It waits where it is: the decoder may be past the frames before, and going back means a seek.
            self.counts.dropped += self._behind - 1
            transport.seek(transport.number)
            transport.state, self.seconds_hurried = State.BUFFERING, 0

    @property
    def _streaming(self) -> bool:
        """Video is playing forwards, and being decoded in order."""
        transport = self.transport
        in_order = read_order.reads_in_order(transport, self.clip.sequential)
        return transport.running and transport.direction > 0 and in_order

    def _pace_decoder(self) -> None:
        transport, settled = self.transport, self.decoders.settled
        if not self._streaming:
            return
        if self._behind and self._late_since is None:
            self._late_since = self.clock.now(), time.process_time()
        if self._behind > 1 and not settled(transport.number):
            self._hurry = True
        elif self._hurry and all(
            map(settled, transport.upcoming(min(_HURRY_UNTIL, self.decoders.capacity // 2)))
        ):
            self._hurry = False

    def _decoder_too_late(self) -> bool:
        """Says whether the clock has to wait. A decoder that is merely slow loses pictures instead."""
        lag = 0 if self.transport.at_eof else (self._behind - 1) / self.transport.frames_per_second
        if lag <= _MAX_LAG_SECONDS or not read_order.reads_in_order(self.transport, self.clip.sequential):
            return False
        if self._late_since is None:
            return self.transport.direction < 0
        waited, busy = self.clock.now() - self._late_since[0], time.process_time() - self._late_since[1]
        starved = self.clip.url is not None and waited > _MAX_LAG_SECONDS / 4 and busy < _BUSY_CORES * waited
        return waited > _STALL_SECONDS or starved

    @property
    def _key_frames_only(self) -> bool:
        """A quick drag through video shows these, since an exact frame means decoding from one."""
        if not (self.state is State.SCRUBBING and self.clip.sequential):
            return False
        nearest = self._nearest_cached()
        near = abs(nearest - self.transport.number) <= _NEAR_SECONDS * self.clip.info.fps
        moving = time.perf_counter() - self._dragged_at < _REST_SECONDS
        return moving and not (near and self.decoders.settled(nearest))

    def _follow_drag(self) -> None:
        number, cached = self.transport.number, self._nearest_cached()
        if self._key_frames_only:
            self.thumbnails.want(number)
        preview = self.thumbnails.latest if self.clip.sequential else None
        # One that was asked for nearer the mouse is better than any cached frame, even if it came late.
        if preview is None or abs(cached - number) <= min(abs(n - number) for n in preview[:2]):
            self._show(cached)
        elif self.shown is None or self.shown.number != preview.number:
            self.shown = CurrentFrame(preview.number, preview.frame, is_preview=True)
            self._waiting_since = None

    def _nearest_cached(self) -> int:
        number = self.transport.number
        nearby = [min(max(number, run[0]), run[-1]) for run in self.decoders.cached()]
        return min(nearby, key=lambda other: abs(other - number), default=number)

    def _frames_to_read(self, history: list[int]) -> list[int]:
        transport, sequential, capacity = self.transport, self.clip.sequential, self.decoders.capacity
        if transport.playing:
            latency = self.decoders.latency if self._behind else 0  # Nothing is skipped while they keep up.
            wanted = read_order.while_playing(transport, sequential, capacity, latency)
            # Pausing needs the last few frames again, for the exact picture.
            readahead = min(int(self._readahead), capacity - min(capacity // 3, _FRAMES_KEPT_BEHIND))
            return [*history, *wanted[: readahead if self._streaming else None]]
        if self.state is State.SCRUBBING:
            return [] if self._key_frames_only else [transport.number, *history]
        if self.fault is not None:  # It stays on the list, since it may yet be written.
            return [self.target, *history, transport.number]
        return read_order.while_paused(transport, sequential, capacity, history)
