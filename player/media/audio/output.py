"""Controls the audio process from the player, and provides the audio clock."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from typing import Any

from player.core.frame import Array
from player.media.audio import SAMPLE_RATE, MixerCommand, Span, samples_in
from player.media.child_process import ChildProcess, start_python
from player.media.tracks import AudioTrack

SPEEDS = (0.5, 2.0)

_POSITION_TOLERANCE = 0.02  # seconds


class AudioOutput:
    """Times are those of the picture, in seconds from the clip's first frame. Only `close` waits.

    The position runs on through silence, past the end of the audio, and without a device.
    `backends` limits miniaudio's choice; `monitor` hears each block of samples that the device gets.
    """

    def __init__(
        self,
        audio_track: AudioTrack,
        backends: Sequence[Enum] | None = None,
        monitor: Callable[[Array], None] | None = None,
    ) -> None:
        self._volume, self._muted, self._monitor = 1.0, False, monitor
        self._change = threading.Condition()
        self._command = MixerCommand(audio_track)
        self._origin = self._elapsed = 0.0
        self._start_time: float | None = None  # It is on `perf_counter`, which all processes share.
        self._notices: deque[str] = deque()
        self._notified: set[str] = set()
        self._closed = self._no_process = False
        self._process: ChildProcess | None = None
        setup = [backend.value for backend in backends or ()], monitor is not None
        try:
            self._process = process = start_python("-m", "player.media.audio.mixer")
        except OSError:
            self._continue_without_process()
            return
        self._threads = [
            threading.Thread(target=self._send, args=(process.stdin, setup), name="audio-out", daemon=True),
            threading.Thread(target=self._listen, args=(process.stdout,), name="audio-in", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def volume(self) -> float:
        """Runs from 0 to 1, on a scale that sounds even."""
        return self._volume

    @volume.setter
    def volume(self, volume: float) -> None:
        self._volume = volume
        self._update(gain=0.0 if self._muted else min(max(volume, 0.0), 1.0) ** 2)

    @property
    def muted(self) -> bool:
        return self._muted

    @muted.setter
    def muted(self, muted: bool) -> None:
        self._muted, self.volume = muted, self._volume

    def position(self) -> float:
        """Gives the time being heard. After `play` it holds until audio flows, and it never steps back."""
        with self._change:
            if self._command.playing and self._no_process and self._start_time is None:
                self._start_time = time.perf_counter()
            if self._command.playing and self._start_time is not None:
                self._elapsed = max(self._elapsed, time.perf_counter() - self._start_time)
            return self._origin + self._elapsed * self._command.speed

    def play(self, seconds: float | None = None) -> None:
        """Plays from that time, or from the position.

        In a loop the audio wraps by itself while the position runs on past the end. Playing from the
        position minus whole loop periods then only resets the clock, so there is no gap.
        """
        with self._change:
            seconds = self.position() if seconds is None else seconds
            if not self._unwind_loop(seconds):
                self.seek(seconds)
                self._update(playing=True)

    def pause(self) -> None:
        with self._change:
            if self._command.playing:
                self._restart(self.position(), playing=False)

    def seek(self, seconds: float) -> None:
        """While paused, this decodes ahead, so that play from there starts at once."""
        with self._change:
            if self._command.playing or seconds != self._origin:
                self._restart(seconds)

    def set_loop(self, loop: Span | None) -> None:
        """Sets the start and end of the loop. Like the next three, it costs nothing if nothing changes."""
        self._set("loop", loop)

    def set_track(self, track: AudioTrack) -> None:
        self._set("track", track)

    def set_speed(self, speed: float) -> None:
        """Takes a speed within `SPEEDS`. The pitch stays."""
        self._set("speed", min(max(speed, SPEEDS[0]), SPEEDS[1]))

    def set_delay(self, seconds: float) -> None:
        """A positive delay makes the audio later than the picture."""
        self._set("delay", seconds)

    def take_notice(self) -> str | None:
        """Says why there is no audio. Each reason is given once."""
        return self._notices.popleft() if self._notices else None

    def close(self) -> None:
        with self._change:
            self.pause()
            self._closed = True
            self._change.notify()
        if self._process:
            self._process.kill()
            self._process.wait()
            for thread in self._threads:
                thread.join()

    def _update(self, **changes: Any) -> None:
        with self._change:
            if (command := replace(self._command, **changes)) != self._command:
                self._command = command
                self._change.notify()

    def _restart(self, seconds: float, **changes: Any) -> None:
        self._origin, self._elapsed, self._start_time = seconds, 0.0, None
        self._update(serial=self._command.serial + 1, origin=seconds, **changes)

    def _set(self, name: str, value: object) -> None:
        with self._change:
            if getattr(self._command, name) != value:
                self._restart(self.position(), **{name: value})

    def _unwind_loop(self, seconds: float) -> bool:
        if not (self._command.playing and (loop := self._command.loop)):
            return False
        period = samples_in(loop[1] - loop[0]) / SAMPLE_RATE
        back = self.position() - seconds
        periods = round(back / period)
        # The caller read the position a moment ago, and may have been held up since.
        if (
            periods < 1
            or self.position() < loop[1]
            or not -_POSITION_TOLERANCE < back - periods * period < 10 * _POSITION_TOLERANCE
        ):
            return False
        self._origin -= periods * period
        return True

    def _notify(self, notice: str) -> None:
        if notice not in self._notified:
            self._notified.add(notice)
            self._notices.append(notice)

    def _continue_without_process(self) -> None:
        self._no_process = True
        if not self._closed:
            self._notify("the audio has failed; playing silently")

    def _send(self, pipe: Any, setup: object) -> None:
        sent = None
        with suppress(OSError), pipe:
            pickle.dump(setup, pipe)
            while True:
                with self._change:
                    while self._command is sent and not self._closed:
                        self._change.wait()
                    if self._closed:
                        return
                    sent = self._command
                pickle.dump(sent, pipe)
                pipe.flush()

    def _listen(self, pipe: Any) -> None:
        with suppress(EOFError, pickle.UnpicklingError), pipe:
            while True:
                if isinstance(report := pickle.load(pipe), str):
                    self._notify(report)
                    continue
                serial, start_time, samples = report
                with self._change:
                    if serial != self._command.serial:
                        continue
                    self._start_time = start_time
                if self._monitor:
                    self._monitor(samples)
        self._continue_without_process()
