"""A soundtrack as an endless run of stereo samples, decoded a little ahead of the listener."""

import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from player.core.errors import HdrplayError
from player.core.frame import Array
from player.media import ffmpeg
from player.media.clip import Soundtrack
from player.media.video.sound import aligning_filters, sound_input

RATE, CHANNELS = 48_000, 2
Span = tuple[float, float]

_BLOCK = RATE // 20
_BLOCKS_AHEAD = 30
_LONGEST_KEPT_LOOP = 20 * RATE  # starting FFmpeg for each lap of a short loop would not keep up


def samples_in(seconds: float) -> int:
    return max(round(seconds * RATE), 1)


class Feed:
    """From `start` onward, round `loop` if there is one, and silent wherever the file has no sound."""

    def __init__(self, soundtrack: Soundtrack, start: float, loop: Span | None) -> None:
        self.start, self.loop = start, loop
        self.failure: str | None = None
        self._soundtrack = soundtrack
        self._blocks: deque[Array] = deque()
        self._change = threading.Condition()
        self._cancelled = False
        self._process: ffmpeg.Process | None = None
        self.thread = threading.Thread(target=self._fill, name="sound-decoder", daemon=True)
        self.thread.start()

    def take(self, count: int) -> Array:
        """Up to `count` samples, without waiting."""
        taken = [np.empty((0, CHANNELS), np.float32)]
        with self._change:
            while count and self._blocks:
                block = self._blocks.popleft()
                if len(block) > count:
                    self._blocks.appendleft(block[count:])
                taken.append(block[:count])
                count -= len(taken[-1])
            self._change.notify()
        return np.concatenate(taken)

    def cancel(self) -> None:
        """Returns at once; `thread` ends soon after."""
        with self._change:
            self._cancelled = True
            self._change.notify()
        if self._process:
            self._process.interrupt()

    def _fill(self) -> None:
        with closing(self._laps()) as blocks:
            for block in blocks:
                with self._change:
                    self._change.wait_for(lambda: self._cancelled or len(self._blocks) < _BLOCKS_AHEAD)
                    if self._cancelled:
                        return
                    self._blocks.append(block)

    def _laps(self) -> Generator[Array, None, None]:
        if self.loop is None:
            yield from self._onward(self.start)
            return
        start, end = self.loop
        yield from self._stretch(self.start, samples_in(end - self.start))
        length = samples_in(end - start)
        kept: list[Array] = []
        while length > _LONGEST_KEPT_LOOP or not kept:
            for block in self._stretch(start, length):
                if length <= _LONGEST_KEPT_LOOP:
                    kept.append(block)
                yield block
        lap = np.tile(np.concatenate(kept), (1 + _BLOCK // length, 1))
        while True:
            yield lap

    def _stretch(self, start: float, count: int) -> Iterator[Array]:
        with closing(self._onward(start)) as blocks:
            while count > 0:
                yield next(blocks)[:count]
                count -= _BLOCK

    def _onward(self, start: float) -> Generator[Array, None, None]:
        try:
            yield from self._decoded(start)
        except HdrplayError as error:
            self.failure = str(error)
        while True:
            yield np.zeros((_BLOCK, CHANNELS), np.float32)

    def _decoded(self, start: float) -> Iterator[Array]:
        # Without the limit, a surround mix folded into floating-point stereo would clip.
        downmix = f"aresample={RATE}:out_chlayout=stereo:rematrix_maxval=1"
        filters = ",".join([*aligning_filters(self._soundtrack, start), downmix])
        output = ["-map", f"0:{self._soundtrack.stream}", "-af", filters, "-f", "f32le", "pipe:1"]
        with ffmpeg.Process([*sound_input(self._soundtrack, start), *output]) as process:
            self._process = process
            while not self._cancelled:
                block = np.zeros((_BLOCK, CHANNELS), np.float32)
                if not process.read_into(block.data.cast("B")):
                    break
                yield block
            if self._cancelled:
                return
            if process.finish() and not self._cancelled:
                self.failure = process.errors[0] if process.errors else "FFmpeg ended early"
