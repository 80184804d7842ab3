"""Plays a clip's soundtrack, and tells the time by it."""

import atexit
import ctypes
import functools
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

import miniaudio
import numpy as np

from player.core.frame import Array
from player.media.clip import Soundtrack
from player.media.sound.feed import CHANNELS, RATE, Feed, Span, samples_in

_PERIOD_MS, _PERIODS = 20, 3
_LATENCY = (_PERIODS - 1) * _PERIOD_MS / 1000  # what the device still holds when it asks for more
_SAME_PLACE = 0.02  # seconds
_STALL = 3.0  # seconds without a request, after which a device counts as unplugged


@functools.cache
def _silence_alsa() -> object:
    """Without a sound card, ALSA prints some thirty lines. The cache keeps the handler alive."""
    handler = ctypes.CFUNCTYPE(None)(lambda: None)
    with suppress(OSError):
        ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(handler)
    return handler


class _Progress:
    """How many seconds of a feed have been heard, judged from when the device asked for them."""

    def __init__(self) -> None:
        self._given = 0.0
        self._began: float | None = None  # when the first sample was heard, had there been no break since
        self._heard = 0.0

    def give(self, samples: int, now: float) -> None:
        began = now + _LATENCY - self._given
        # Requests come unevenly. Following them slowly keeps frames even and still tracks the card's drift.
        if self._began is None or abs(began - self._began) > _LATENCY:
            self._began = began
        self._began += 0.05 * (began - self._began)
        self._given += samples / RATE

    def heard(self, now: float) -> float:
        if self._began is not None:
            self._heard = max(self._heard, min(now - self._began, self._given))
        return self._heard


class SoundPlayer:
    """Times are in seconds from the clip's first frame. Only `close` waits for anything.

    The position runs on through silence and past the end of the sound, and also without a device.
    `backends` limits miniaudio's choice; `monitor` hears each block of samples that the device gets.
    """

    def __init__(
        self,
        soundtrack: Soundtrack,
        backends: Sequence[miniaudio.Backend] | None = None,
        monitor: Callable[[Array], None] | None = None,
    ) -> None:
        self.volume = 1.0  # from 0 to 1, on a scale that sounds even
        self.muted = False
        self._soundtrack, self._backends, self._monitor = soundtrack, backends, monitor
        self._change = threading.Condition()
        self._playing = self._closed = False
        self._loop: Span | None = None
        self._feed: Feed | None = None
        self._retired: list[Feed] = []
        self._origin, self._progress = 0.0, _Progress()
        self._gain = self._last_request = 0.0
        self._notice: str | None = None
        self._told = False
        self._thread = threading.Thread(target=self._keep_device, name="sound-device", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a device that calls into a finished interpreter crashes it

    def position(self) -> float:
        """The time being heard. After `play` it holds until sound flows, and it never steps back."""
        with self._change:
            return self._origin + (self._progress.heard(time.monotonic()) if self._playing else 0)

    def play(self, seconds: float | None = None) -> None:
        """From that time, or from the position.

        In a loop the sound wraps by itself while the position runs on past the end. Playing from the
        position less whole laps then only renames the time, so there is no gap.
        """
        with self._change:
            seconds = self.position() if seconds is None else seconds
            if not self._renamed(seconds):
                self.seek(seconds)
                self._playing = True
                self._change.notify()

    def pause(self) -> None:
        with self._change:
            if self._playing:
                self._origin, self._playing = self.position(), False
                self._retire_feed()
                self._change.notify()

    def seek(self, seconds: float) -> None:
        """While paused, this decodes ahead, so that play from there starts at once."""
        with self._change:
            prepared = (
                self._feed
                and not self._playing
                and (self._feed.start, self._feed.loop) == (seconds, self._loop)
            )
            if not prepared and not self._closed:
                self._retire_feed()
                self._feed = Feed(self._soundtrack, seconds, self._loop)
            self._origin, self._progress, self._gain = seconds, _Progress(), 0.0

    def set_loop(self, loop: Span | None) -> None:
        """The start and end of the stretch to repeat. Costs nothing when it has not changed."""
        with self._change:
            changed, self._loop = loop != self._loop, loop
            if changed and self._playing:
                self.seek(self.position())

    def take_notice(self) -> str | None:
        """Why there is no sound. It is given once."""
        with self._change:
            if self._feed and self._feed.failure and not self._notice:
                self._notice = (
                    f"{self._soundtrack.path.name}: the sound cannot be decoded: {self._feed.failure}"
                )
            notice = None if self._told else self._notice
            self._told = self._notice is not None
            return notice

    def close(self) -> None:
        with self._change:
            self.pause()
            self._retire_feed()
            self._closed = True
            self._change.notify()
        for thread in [self._thread, *(feed.thread for feed in self._retired)]:
            thread.join()
        atexit.unregister(self.close)

    def _renamed(self, seconds: float) -> bool:
        if not (self._playing and self._loop):
            return False
        lap = samples_in(self._loop[1] - self._loop[0]) / RATE
        back = self.position() - seconds
        laps = round(back / lap)
        # The caller read the position a moment ago, and may have been held up since.
        if (
            laps < 1
            or self.position() < self._loop[1]
            or not -_SAME_PLACE < back - laps * lap < 10 * _SAME_PLACE
        ):
            return False
        self._origin -= laps * lap
        return True

    def _retire_feed(self) -> None:
        self._retired = [feed for feed in self._retired if feed.thread.is_alive()]
        if self._feed:
            self._feed.cancel()
            self._retired.append(self._feed)
        self._feed = None

    def _requests(self) -> Generator[Any, int, None]:
        """Runs on the device's thread. What is not filled stays silent."""
        count = yield b""
        while True:
            with self._change:
                self._last_request = now = time.monotonic()
                samples = np.empty((0, CHANNELS), np.float32)
                if self._playing and self._feed and len(samples := self._feed.take(count)):
                    self._progress.give(len(samples), now)
                    gain = 0.0 if self.muted else min(max(self.volume, 0.0), 1.0) ** 2
                    samples *= np.linspace(self._gain, gain, len(samples))[:, None]  # a step would click
                    self._gain = gain
            if self._monitor and len(samples):
                self._monitor(samples)
            count = yield samples.tobytes()

    def _keep_device(self) -> None:
        """A device can take seconds to open or stop, so it has this thread. The null one keeps time alone."""
        if sys.platform == "linux":
            _silence_alsa()
        audible = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]
        for backends in (self._backends or audible, [miniaudio.Backend.NULL]):
            with suppress(miniaudio.MiniaudioError), self._open(backends) as device:
                self._drive(device)
            if self._closed:
                return
            self._notice = self._notice or "no sound device was found; playing silently"

    @staticmethod
    def _open(backends: Sequence[miniaudio.Backend]) -> miniaudio.PlaybackDevice:
        return miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.FLOAT32,
            CHANNELS,
            RATE,
            buffersize_msec=_PERIOD_MS,
            callback_periods=_PERIODS,
            backends=list(backends),
            app_name="hdrplay",
        )

    def _drive(self, device: miniaudio.PlaybackDevice) -> None:
        """Runs the device while playing, until the player closes or the device stops asking for sound."""
        while True:
            with self._change:
                self._change.wait_for(lambda: self._playing or self._closed)
                if self._closed:
                    return
            requests = self._requests()
            next(requests)
            device.start(requests)
            with self._change:
                while not self._closed:
                    asked = self._last_request
                    if self._change.wait_for(lambda: self._closed, _STALL) or not self._playing:
                        break
                    if self._last_request == asked and device.backend != "Null":
                        return
            device.stop()
