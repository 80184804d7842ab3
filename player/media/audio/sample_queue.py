"""Queues samples for the device, decoded ahead on a thread, with looping and speed change."""

import math
import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace

import av
import numpy as np

from player.core.errors import HdrplayError, NetworkError
from player.core.frame import Array
from player.media.audio import SAMPLE_RATE, Span, samples_in
from player.media.audio.decoder import apply_filters, decode_audio, silence
from player.media.byte_sources import local_size
from player.media.tracks import AudioTrack

_BLOCK = SAMPLE_RATE // 20
_TEMPO_LEAD = 1024 / SAMPLE_RATE  # atempo starts the audio early by half of its window.
_SAMPLES_AHEAD = 2 * SAMPLE_RATE
# Less silence is queued, since a recording that is being written may yet fill that time.
_SILENCE_AHEAD = SAMPLE_RATE // 2
_LONGEST_CACHED_LOOP = 20 * SAMPLE_RATE  # Opening the file for each lap of a short loop would not keep up.


class SampleQueue:
    """Plays from `start`, round `loop` if there is one, and is silent wherever the file has no audio."""

    def __init__(
        self, audio_track: AudioTrack, start: float, loop: Span | None, speakers: int = 2, speed: float = 1.0
    ) -> None:
        self.speakers, self._speed = speakers, speed
        self._queued = 0
        self.start, self.loop = start, loop
        self.failure: str | None = None
        self._audio_track = replace(audio_track, start=audio_track.start - _TEMPO_LEAD * (speed != 1))
        self._blocks: deque[Array] = deque()
        self._change = threading.Condition()
        self._cancelled = False
        self.thread = threading.Thread(target=self._fill, name="audio-decoder", daemon=True)
        self.thread.start()

    def read(self, count: int) -> Array:
        taken = [np.empty((0, self.speakers), np.float32)]
        with self._change:
            while count and self._blocks:
                block = self._blocks.popleft()
                if len(block) > count:
                    self._blocks.appendleft(block[count:])
                taken.append(block[:count])
                count -= len(taken[-1])
                self._queued -= len(taken[-1])
            self._change.notify()
        return np.concatenate(taken)

    def cancel(self) -> None:
        """Returns at once; `thread` ends soon after."""
        with self._change:
            self._cancelled = True
            self._change.notify()

    def _fill(self) -> None:
        filters = [("atempo", str(self._speed))] * (self._speed != 1)
        if self._audio_track.channels > self.speakers:  # A loud passage, folded down, would clip.
            filters.append(("alimiter", "limit=1:level=0:latency=1"))
        with closing(self._looped()) as blocks:
            for block in apply_filters(blocks, self.speakers, filters):
                with self._change:
                    self._change.wait_for(lambda: self._cancelled or self._queued < _SAMPLES_AHEAD)
                    if self._cancelled:
                        return
                    self._blocks.append(block)
                    self._queued += len(block)

    def _looped(self) -> Generator[Array, None, None]:
        if self.loop is None:
            yield from self._from(self.start)
            return
        start, end = self.loop
        yield from self._range(self.start, samples_in(end - self.start))
        length = samples_in(end - start)
        cached: list[Array] = []
        while length > _LONGEST_CACHED_LOOP or not cached:
            for block in self._range(start, length):
                if length <= _LONGEST_CACHED_LOOP:
                    cached.append(block)
                yield block
        repeated = np.tile(np.concatenate(cached), (1 + _BLOCK // length, 1))
        while True:
            yield repeated

    def _range(self, start: float, count: int) -> Iterator[Array]:
        with closing(self._from(start)) as blocks:
            while count > 0:
                yield (block := next(blocks)[:count])
                count -= len(block)

    def _from(self, start: float) -> Generator[Array, None, None]:
        """Yields the track, then silence, then more if a recording has grown or a server is back."""
        track, given = self._audio_track, 0
        while True:
            size, retry_at = local_size(track.path), math.inf
            try:
                for block in decode_audio(track, start + given / SAMPLE_RATE, self.speakers):
                    given += len(block)
                    yield block
            except (HdrplayError, av.FFmpegError, ValueError) as error:
                self.failure = getattr(error, "cause", str(error))
                retry_at = given + _SAMPLES_AHEAD if isinstance(error, NetworkError) else math.inf
            while given < retry_at and local_size(track.path) == size:
                given += _BLOCK
                yield from silence(_BLOCK, self.speakers)
                with self._change:
                    self._change.wait_for(lambda: self._cancelled or self._queued < _SILENCE_AHEAD)
