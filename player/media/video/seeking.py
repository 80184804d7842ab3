"""Gives random access to frames on top of a decoder that only goes forward."""

from collections.abc import Callable

from player.media.video.frame_assembly import DecodedFrame, DecodedFrames
from player.media.video.stream import SkipRule
from player.media.video.timeline import Timeline

_RESTART_COST = 12  # So many frames decode in the time that it takes to seek and fill the decoder's threads.
_MAX_LAG = 300  # This bounds the lag, in frames, for files whose key frames are not known.
_RECENT_FRAMES, _RECENT_BYTES = 12, 80 << 20

FrameSource = Callable[[int, SkipRule], DecodedFrames]


class _DecoderRun:
    """Pulls frames from one start of the decoder, which asks packet by packet whether it may skip."""

    def __init__(self, frames_from: FrameSource, first: int) -> None:
        self.skipped_until: int | None = None  # Frames up to this timestamp may have been skipped.
        self._frames, self._skipping = frames_from(first, self._skips), False

    def take(self, hurry: bool) -> DecodedFrame | None:
        self._skipping = hurry
        return next(self._frames, None)

    def close(self) -> None:
        self._frames.close()

    def _skips(self, pts: int) -> bool:
        if self._skipping:
            self.skipped_until = pts if self.skipped_until is None else max(pts, self.skipped_until)
        return self._skipping


class FrameSeeker:
    """Keeps one run of the decoder going, and recent frames for short steps back, for one thread."""

    def __init__(self, frames_from: FrameSource, timeline: Timeline, frame_bytes: int) -> None:
        self._frames_from, self._timeline = frames_from, timeline
        self._capacity = min(max(_RECENT_BYTES // frame_bytes, 2), _RECENT_FRAMES)
        self._recent: dict[int, DecodedFrame] = {}
        self._frames: _DecoderRun | None = None
        self._skipped_until: int | None = None
        self._run = range(0)  # The running decoder has passed these, with or without a frame.
        self.ended_at: int | None = None  # If the last read met the end, this follows the last frame given.

    def find(self, number: int) -> DecodedFrame | None:
        """Gives None if the decoder gives no such frame."""
        self.ended_at = None
        if number in self._recent:
            return self._recent[number]
        if self._may_have_skipped(number):
            self.reset()
        if number in self._run and min(self._recent) < number:
            return None  # The decoder has just passed it over.
        position = self._run.stop
        far_ahead = self._timeline.key_before(number) > position + _RESTART_COST
        if not self._frames or number < position or far_ahead:
            # Someone stepping backwards wants the frames before this one next; they are decoded anyway.
            backwards = number + 1 in self._recent
            batch = max(number - self._capacity + 1, self._timeline.key_before(number))
            self._restart(batch if backwards else number)
        self._advance(number)
        return self._recent.get(number)

    def next_towards(self, number: int, hurry: bool) -> DecodedFrame | None:
        """Decodes one frame at most. If `number` was skipped on purpose, gives the one after it.

        None leaves the frame to `find`.
        """
        position = self._run.stop
        if not self._frames or number in self._recent or number < min(self._recent, default=position):
            return None
        if number >= position:
            if (key := self._timeline.key_before(number)) > position + _RESTART_COST:
                self._restart(position := key)
            elif number > position + _MAX_LAG:
                self._restart(position := number)
            self._advance(position, hurry)
            if position < self._run.stop <= number + 1:
                return self._recent[self._run.stop - 1]
        later = [other for other in self._recent if other > number]
        return self._recent[min(later)] if later and self._may_have_skipped(number) else None

    def last_before(self, number: int) -> DecodedFrame | None:
        """Gives the frame before a gap that `find` has met."""
        reach = 1
        while self._frames and min(self._recent) > number and reach <= number:
            reach *= 4
            self._restart(max(number - reach, 0))
            self._advance(number)
        earlier = [earlier for earlier in self._recent if earlier < number]
        return self._recent[max(earlier)] if earlier and self._frames else None

    def reset(self) -> None:
        self._stop()
        self._recent.clear()
        self._skipped_until = None

    def _may_have_skipped(self, number: int) -> bool:
        return self._skipped_until is not None and number <= self._timeline.number_of(self._skipped_until)

    def _restart(self, number: int) -> None:
        self.reset()
        self._frames, self._run = _DecoderRun(self._frames_from, number), range(number, number)

    def _advance(self, number: int, hurry: bool = False) -> None:
        try:
            while self._frames and (decoded := self._frames.take(hurry)):
                self._skipped_until = self._frames.skipped_until
                self._recent[decoded.number] = decoded
                if len(self._recent) > self._capacity:
                    del self._recent[min(self._recent)]
                self._run = range(self._run.start, decoded.number + 1)
                if decoded.number >= number:
                    return
        except BaseException:
            self._stop()
            raise
        self.ended_at = self._run.stop
        self._stop()

    def _stop(self) -> None:
        if self._frames:
            self._skipped_until = self._frames.skipped_until
            self._frames.close()
        self._frames, self._run = None, range(0)
