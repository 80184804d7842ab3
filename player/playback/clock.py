"""The time within a clip. Its sound keeps it at the speeds that it can play, and the wall clock at others."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from player.media.tracks import Soundtrack

if TYPE_CHECKING:
    from player.media.audio.output import SoundPlayer


@dataclass
class Loudness:
    """It outlasts any one clip."""

    volume: float = 1.0
    muted: bool = False


class Clock:
    def __init__(
        self, sound: SoundPlayer | None = None, now: Callable[[], float] = time.perf_counter
    ) -> None:
        self.running = False
        self._sound = sound
        self._now = now
        self._origin = self._started = 0.0
        self._speed = 1.0

    @classmethod
    def for_track(cls, track: Soundtrack | None) -> Clock:
        if track is None:
            return cls()
        from player.media.audio.output import SoundPlayer

        return cls(SoundPlayer(track))

    @property
    def heard(self) -> bool:
        return self._heard_at(self._speed) is not None

    def seconds(self) -> float:
        """Only while it runs."""
        if sound := self._heard_at(self._speed):
            return sound.position()
        return self._origin + (self._now() - self._started) * self._speed

    def start(self, seconds: float, speed: float) -> None:
        """A negative speed runs backwards."""
        self.running, self._origin, self._started, self._speed = True, seconds, self._now(), speed
        if sound := self._heard_at(speed):
            sound.set_speed(speed)
            sound.play(seconds)

    def stop(self) -> None:
        self.running = False
        if self._sound:
            self._sound.pause()

    def prepare(self, seconds: float, speed: float) -> None:
        """While stopped: has the sound ready to start there."""
        if sound := self._heard_at(speed):
            sound.set_speed(speed)
            sound.seek(seconds)

    def set_track(self, track: Soundtrack | None, delay: float) -> None:
        """With a positive delay, in seconds, the sound comes later."""
        if self._sound and track:
            self._sound.set_track(track)
            self._sound.set_delay(delay)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        """Lets the sound wrap without a gap."""
        if self._sound:
            self._sound.set_loop(loop)

    def set_loudness(self, loudness: Loudness) -> None:
        if self._sound:
            self._sound.volume, self._sound.muted = loudness.volume, loudness.muted

    def take_notice(self) -> str | None:
        """Why there is no sound."""
        return self._sound.take_notice() if self._sound else None

    def close(self) -> None:
        if self._sound:
            self._sound.close()

    def _heard_at(self, speed: float) -> SoundPlayer | None:
        if self._sound is None:
            return None
        from player.media.audio.output import SPEEDS

        return self._sound if SPEEDS[0] <= speed <= SPEEDS[1] else None
