"""Plays a clip's audio track, and tells the time by it."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum
from typing import Any

from player.core.frame import Array
from player.media.audio import RATE, MixerCommand, Span, samples_in
from player.media.ffmpeg import detached
from player.media.tracks import AudioTrack

SPEEDS = (0.5, 2.0)

_SAME_PLACE = 0.02  # seconds


def _start_process() -> "subprocess.Popen[bytes]":
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "player.media.audio.mixer"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        **detached(),
    )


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
        self._order = MixerCommand(audio_track)
        self._origin = self._heard = 0.0
        self._began: float | None = None  # on `perf_counter`, which all processes share
        self._notices: deque[str] = deque()
        self._told: set[str] = set()
        self._closed = self._alone = False
        self._process: subprocess.Popen[bytes] | None = None
        setup = [backend.value for backend in backends or ()], monitor is not None
        try:
            self._process = process = _start_process()
        except OSError:
            self._carry_on_alone()
            return
        self._threads = [
            threading.Thread(target=self._send, args=(process.stdin, setup), name="audio-out", daemon=True),
            threading.Thread(target=self._listen, args=(process.stdout,), name="audio-in", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def volume(self) -> float:
        """From 0 to 1, on a scale that sounds even."""
        return self._volume

    @volume.setter
    def volume(self, volume: float) -> None:
        self._volume = volume
        self._amend(gain=0.0 if self._muted else min(max(volume, 0.0), 1.0) ** 2)

    @property
    def muted(self) -> bool:
        return self._muted

    @muted.setter
    def muted(self, muted: bool) -> None:
        self._muted, self.volume = muted, self._volume

    def position(self) -> float:
        """The time being heard. After `play` it holds until audio flows, and it never steps back."""
        with self._change:
            if self._order.playing and self._alone and self._began is None:
                self._began = time.perf_counter()
            if self._order.playing and self._began is not None:
                self._heard = max(self._heard, time.perf_counter() - self._began)
            return self._origin + self._heard * self._order.speed

    def play(self, seconds: float | None = None) -> None:
        """From that time, or from the position.

        In a loop the audio wraps by itself while the position runs on past the end. Playing from the
        position less whole laps then only renames the time, so there is no gap.
        """
        with self._change:
            seconds = self.position() if seconds is None else seconds
            if not self._renamed(seconds):
                self.seek(seconds)
                self._amend(playing=True)

    def pause(self) -> None:
        with self._change:
            if self._order.playing:
                self._restart(self.position(), playing=False)

    def seek(self, seconds: float) -> None:
        """While paused, this decodes ahead, so that play from there starts at once."""
        with self._change:
            if self._order.playing or seconds != self._origin:
                self._restart(seconds)

    def set_loop(self, loop: Span | None) -> None:
        """The start and end of the stretch to repeat. Like the next three, it is free if nothing changes."""
        self._switch("loop", loop)

    def set_track(self, track: AudioTrack) -> None:
        self._switch("track", track)

    def set_speed(self, speed: float) -> None:
        """Within `SPEEDS`. The pitch stays."""
        self._switch("speed", min(max(speed, SPEEDS[0]), SPEEDS[1]))

    def set_delay(self, seconds: float) -> None:
        """Positive makes the audio later than the picture."""
        self._switch("delay", seconds)

    def take_notice(self) -> str | None:
        """Why there is no audio. Each reason is given once."""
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

    def _amend(self, **changes: Any) -> None:
        with self._change:
            if (order := replace(self._order, **changes)) != self._order:
                self._order = order
                self._change.notify()

    def _restart(self, seconds: float, **changes: Any) -> None:
        self._origin, self._heard, self._began = seconds, 0.0, None
        self._amend(take=self._order.take + 1, origin=seconds, **changes)

    def _switch(self, name: str, value: object) -> None:
        with self._change:
            if getattr(self._order, name) != value:
                self._restart(self.position(), **{name: value})

    def _renamed(self, seconds: float) -> bool:
        if not (self._order.playing and (loop := self._order.loop)):
            return False
        lap = samples_in(loop[1] - loop[0]) / RATE
        back = self.position() - seconds
        laps = round(back / lap)
        # The caller read the position a moment ago, and may have been held up since.
        if laps < 1 or self.position() < loop[1] or not -_SAME_PLACE < back - laps * lap < 10 * _SAME_PLACE:
            return False
        self._origin -= laps * lap
        return True

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            self._notices.append(notice)

    def _carry_on_alone(self) -> None:
        self._alone = True
        if not self._closed:
            self._tell("the audio has failed; playing silently")

    def _send(self, pipe: Any, setup: object) -> None:
        sent = None
        with suppress(OSError), pipe:
            pickle.dump(setup, pipe)
            while True:
                with self._change:
                    while self._order is sent and not self._closed:
                        self._change.wait()
                    if self._closed:
                        return
                    sent = self._order
                pickle.dump(sent, pipe)
                pipe.flush()

    def _listen(self, pipe: Any) -> None:
        with suppress(EOFError, pickle.UnpicklingError), pipe:
            while True:
                if isinstance(report := pickle.load(pipe), str):
                    self._tell(report)
                    continue
                take, began, samples = report
                with self._change:
                    if take != self._order.take:
                        continue
                    self._began = began
                if self._monitor:
                    self._monitor(samples)
        self._carry_on_alone()
