"""The audio process. It takes orders on standard input, feeds the device, and reports on standard output."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

import miniaudio
import numpy as np

from player.core.frame import Array
from player.media.audio import RATE, MixerCommand
from player.media.audio.device import AUDIBLE, LATENCY, AudioDevice
from player.media.audio.sample_queue import SampleQueue

# All in seconds.
_BREAK = 0.25  # after a longer one the audio catches up with the clock; for a shorter the clock waits
_STALL, _SLOW_START = 1.0, 3.0  # without a request, after which a device counts as unplugged
_RETRY = 3.0  # between looks for a device that has gone
_IDLE = 3.0  # of pause, after which the device is stopped


class PlaybackPosition:
    """When a feed's first sample was heard, judged from when the device asks for more."""

    def __init__(self) -> None:
        self.latency, self.given = LATENCY, 0
        self.began: float | None = None

    def owed(self, now: float) -> int:
        """Samples to drop, because their time passed during a break."""
        late = 0 if self.began is None else now + self.latency - self.given / RATE - self.began
        return round(late * RATE) if late > _BREAK else 0

    def give(self, samples: int, now: float) -> None:
        began = now + self.latency - self.given / RATE
        # Requests come unevenly. Following them slowly keeps frames even and still tracks the card's drift.
        if self.began is None or abs(began - self.began) > LATENCY:
            self.began = began
        self.began += 0.05 * (began - self.began)
        self.given += samples


class Mixer:
    """`report` gets the take, when its first sample was heard, and the samples. `tell` gets notices."""

    def __init__(
        self,
        backends: Sequence[miniaudio.Backend],
        report: Callable[[int, float, Array], None],
        tell: Callable[[str], None],
    ) -> None:
        self.device: AudioDevice | None = None
        self._backends, self._report, self._tell = backends, report, tell
        self._change = threading.Condition()
        self._order: MixerCommand | None = None
        self._feed: SampleQueue | None = None
        self._progress, self._speakers = PlaybackPosition(), 2
        self._gain = self._last_request = self._last_played = 0.0
        self._closed = False
        self._thread = threading.Thread(target=self._keep_device, name="audio-device", daemon=True)
        self._thread.start()

    def obey(self, order: MixerCommand) -> None:
        with self._change:
            earlier, self._order = self._order, order
            if earlier is None or earlier.take != order.take:
                self._progress = PlaybackPosition()
                self._start_feed(order)
            self._change.notify()

    def close(self) -> None:
        with self._change:
            self._closed = True
            self._change.notify()
        self._thread.join()
        if self._feed:
            self._feed.cancel()

    def _start_feed(self, order: MixerCommand) -> None:
        if self._feed:
            self._feed.cancel()
        start = order.origin + self._progress.given / RATE * order.speed
        if order.loop and start > order.loop[1] > order.loop[0]:
            start = order.loop[0] + (start - order.loop[0]) % (order.loop[1] - order.loop[0])
        track = replace(order.track, start=order.track.start - order.delay)
        self._feed, self._gain = SampleQueue(track, start, order.loop, self._speakers, order.speed), 0.0

    def _next_samples(self, count: int) -> Array | None:
        order, feed, progress = self._order, self._feed, self._progress
        self._last_request = now = time.perf_counter()
        if not (order and order.playing and feed):
            return None
        self._last_played, progress.latency = now, self.device.latency if self.device else LATENCY
        if owed := progress.owed(now):
            progress.given += (dropped := len(feed.take(owed)))
            self._gain = 0.0
            if dropped < owed:
                return None
        if not len(samples := feed.take(count)):
            return None
        progress.give(len(samples), now)
        samples *= np.linspace(self._gain, order.gain, len(samples))[:, None]  # a step would click
        self._gain = order.gain
        if feed.failure:
            self._tell(f"{order.track.path.name}: the audio cannot be decoded: {feed.failure}")
            feed.failure = None
        self._report(order.take, progress.began or now, samples)
        return samples

    def _requests(self) -> Generator[Any, int, None]:
        """Runs on the device's thread. What is not filled stays silent."""
        count = yield b""
        while True:
            with self._change:
                samples = self._next_samples(count)
            count = yield b"" if samples is None else samples.tobytes()

    def _keep_device(self) -> None:
        """A device can take seconds to open or stop, so it has this thread. The null one keeps time alone."""
        had_one = False
        while not self._closed:
            asked = self._last_request
            with suppress(miniaudio.MiniaudioError), AudioDevice(self._backends) as device:
                self._drive(device)
            had_one |= self._last_request != asked
            if self._last_request == asked and not self._closed:
                self._tell("no audio device was found; playing silently")
                with AudioDevice([miniaudio.Backend.NULL]) as device:
                    self._drive(device, time.perf_counter() + (_RETRY if had_one else 20 * _RETRY))

    def _drive(self, device: AudioDevice, until: float = float("inf")) -> None:
        """Runs the device while playing, until it stops asking for audio or needs opening again."""
        with self._change:
            self.device, earlier, self._speakers = device, self._speakers, device.nchannels
            if self._order and earlier != self._speakers:
                self._start_feed(self._order)
        while True:
            with self._change:
                self._change.wait_for(lambda: self._closed or (self._order and self._order.playing))
                self._last_played = started = time.perf_counter()
            if self._closed:
                return
            next(requests := self._requests())
            device.start(requests)
            while (now := time.perf_counter()) < self._last_played + _IDLE or self._is_playing():
                stalled = now > max(self._last_request + _STALL, started + _SLOW_START)
                if self._closed or stalled or now > until or device.speakers_have_changed():
                    return
                with self._change:
                    self._change.wait(0.1)
            device.stop()

    def _is_playing(self) -> bool:
        return bool(self._order and self._order.playing)


def main() -> None:
    orders, reports = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not get among the reports
    outbox: SimpleQueue[object] = SimpleQueue()

    def send() -> None:
        with suppress(OSError):
            while True:
                pickle.dump(outbox.get(), reports)
                reports.flush()

    threading.Thread(target=send, daemon=True).start()
    with suppress(EOFError):
        backends, monitored = pickle.load(orders)
        mixer = Mixer(
            [miniaudio.Backend(value) for value in backends] or AUDIBLE,
            lambda take, began, samples: outbox.put((take, began, samples if monitored else None)),
            outbox.put,
        )
        while True:
            mixer.obey(pickle.load(orders))
    os._exit(0)  # a device that calls into a finishing interpreter crashes it


if __name__ == "__main__":
    main()
