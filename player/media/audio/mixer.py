"""Runs the audio process: it reads commands on stdin, feeds the device and reports on stdout."""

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
from player.media.audio import SAMPLE_RATE, MixerCommand
from player.media.audio.device import AUDIBLE, LATENCY, AudioDevice
from player.media.audio.sample_queue import SampleQueue

# These times are in seconds.
_LONGEST_UNDERRUN = 0.25  # After a longer one the audio catches up. For a shorter one the clock waits.
_STALL, _SLOW_START = 1.0, 3.0  # A device that makes no request for so long counts as unplugged.
_RETRY = 3.0  # A device that has gone is looked for this often.
_IDLE = 3.0  # The device is stopped after a pause this long.


class PlaybackPosition:
    """Keeps the audio clock: it estimates from callbacks when the queue's first sample was heard."""

    def __init__(self) -> None:
        self.latency, self.samples_written = LATENCY, 0
        self.start_time: float | None = None

    def samples_to_drop(self, now: float) -> int:
        """Counts the samples whose time passed during an underrun."""
        late = (
            0
            if self.start_time is None
            else now + self.latency - self.samples_written / SAMPLE_RATE - self.start_time
        )
        return round(late * SAMPLE_RATE) if late > _LONGEST_UNDERRUN else 0

    def advance(self, samples: int, now: float) -> None:
        start_time = now + self.latency - self.samples_written / SAMPLE_RATE
        # Requests come unevenly. Following them slowly keeps frames even and still tracks the card's drift.
        if self.start_time is None or abs(start_time - self.start_time) > LATENCY:
            self.start_time = start_time
        self.start_time += 0.05 * (start_time - self.start_time)
        self.samples_written += samples


class Mixer:
    """`report` gets the serial, when its first sample was heard, and the samples. `notify` gets notices."""

    def __init__(
        self,
        backends: Sequence[miniaudio.Backend],
        report: Callable[[int, float, Array], None],
        notify: Callable[[str], None],
    ) -> None:
        self.device: AudioDevice | None = None
        self._backends, self._report, self._notify = backends, report, notify
        self._change = threading.Condition()
        self._command: MixerCommand | None = None
        self._queue: SampleQueue | None = None
        self._position, self._speakers = PlaybackPosition(), 2
        self._gain = self._last_request = self._last_played = 0.0
        self._closed = False
        self._thread = threading.Thread(target=self._manage_device, name="audio-device", daemon=True)
        self._thread.start()

    def apply(self, command: MixerCommand) -> None:
        with self._change:
            earlier, self._command = self._command, command
            if earlier is None or earlier.serial != command.serial:
                self._position = PlaybackPosition()
                self._start_queue(command)
            self._change.notify()

    def close(self) -> None:
        with self._change:
            self._closed = True
            self._change.notify()
        self._thread.join()
        if self._queue:
            self._queue.cancel()

    def _start_queue(self, command: MixerCommand) -> None:
        if self._queue:
            self._queue.cancel()
        start = command.origin + self._position.samples_written / SAMPLE_RATE * command.speed
        if command.loop and start > command.loop[1] > command.loop[0]:
            start = command.loop[0] + (start - command.loop[0]) % (command.loop[1] - command.loop[0])
        track = replace(command.track, start=command.track.start - command.delay)
        self._queue, self._gain = SampleQueue(track, start, command.loop, self._speakers, command.speed), 0.0

    def _next_samples(self, count: int) -> Array | None:
        command, queue, position = self._command, self._queue, self._position
        self._last_request = now = time.perf_counter()
        if not (command and command.playing and queue):
            return None
        self._last_played, position.latency = now, self.device.latency if self.device else LATENCY
        if samples_to_drop := position.samples_to_drop(now):
            position.samples_written += (dropped := len(queue.read(samples_to_drop)))
            self._gain = 0.0
            if dropped < samples_to_drop:
                return None
        if not len(samples := queue.read(count)):
            return None
        position.advance(len(samples), now)
        samples *= np.linspace(self._gain, command.gain, len(samples))[:, None]  # A step would click.
        self._gain = command.gain
        if queue.failure:
            self._notify(f"{command.track.path.name}: the audio cannot be read: {queue.failure}")
            queue.failure = None
        self._report(command.serial, position.start_time or now, samples)
        return samples

    def _requests(self) -> Generator[Any, int, None]:
        """Runs on the device's thread. What is not filled stays silent."""
        count = yield b""
        while True:
            with self._change:
                samples = self._next_samples(count)
            count = yield b"" if samples is None else samples.tobytes()

    def _manage_device(self) -> None:
        """A device can take seconds to open or stop, so it has this thread. The null one keeps time alone."""
        had_device = False
        while not self._closed:
            asked = self._last_request
            with suppress(miniaudio.MiniaudioError), AudioDevice(self._backends) as device:
                self._run_device(device)
            had_device |= self._last_request != asked
            if self._last_request == asked and not self._closed:
                self._notify("no audio device was found; playing silently")
                with AudioDevice([miniaudio.Backend.NULL]) as device:
                    self._run_device(device, time.perf_counter() + (_RETRY if had_device else 20 * _RETRY))

    def _run_device(self, device: AudioDevice, until: float = float("inf")) -> None:
        """Runs the device while playing, until it stops asking for audio or needs opening again."""
        with self._change:
            self.device, earlier, self._speakers = device, self._speakers, device.nchannels
            if self._command and earlier != self._speakers:
                self._start_queue(self._command)
        while True:
            with self._change:
                self._change.wait_for(lambda: self._closed or (self._command and self._command.playing))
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
        return bool(self._command and self._command.playing)


def main() -> None:
    commands, reports = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library's chatter must not get among the reports.
    outbox: SimpleQueue[object] = SimpleQueue()

    def send() -> None:
        with suppress(OSError):
            while True:
                pickle.dump(outbox.get(), reports)
                reports.flush()

    threading.Thread(target=send, daemon=True).start()
    with suppress(EOFError):
        backends, monitored = pickle.load(commands)
        mixer = Mixer(
            [miniaudio.Backend(value) for value in backends] or AUDIBLE,
            lambda serial, start_time, samples: outbox.put(
                (serial, start_time, samples if monitored else None)
            ),
            outbox.put,
        )
        while True:
            mixer.apply(pickle.load(commands))
    os._exit(0)  # A device that calls into a finishing interpreter crashes it.


if __name__ == "__main__":
    main()
