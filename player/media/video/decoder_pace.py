"""Times how long a decoder keeps its reader waiting."""

from collections import deque
from contextlib import closing
from time import perf_counter

from player.media.video.frame_assembly import DecodedFrames

TIMED_FRAMES = 16  # They span a group of B-frames, whose costs differ widely.


class DecoderPace:
    def __init__(self) -> None:
        self._waits: deque[tuple[float, int]] = deque(maxlen=TIMED_FRAMES)

    @property
    def seconds_a_frame(self) -> float | None:
        """Frames that were skipped count as passed. It is None until enough have been timed."""
        waits = list(self._waits)
        if len(waits) < TIMED_FRAMES:
            return None
        return sum(seconds for seconds, _ in waits) / sum(frames for _, frames in waits)

    def is_slower_than(self, other: float | None) -> bool:
        return (own := self.seconds_a_frame) is not None and other is not None and own > other

    def timed(self, frames: DecodedFrames) -> DecodedFrames:
        """The first frame is left out, because it includes the seek."""
        last, asked = None, 0.0
        with closing(frames):
            for decoded in frames:
                if last is not None:
                    self._waits.append((perf_counter() - asked, decoded.number - last))
                last = decoded.number
                yield decoded
                asked = perf_counter()
