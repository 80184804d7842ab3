"""The time within a clip. Its sound keeps that time at normal speed, and the wall clock at any other."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from player.media.clip import Clip

if TYPE_CHECKING:
    from player.media.sound.audio import SoundPlayer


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
    def for_clip(cls, clip: Clip) -> Clock:
        if clip.soundtrack is None:
            return cls()
        from player.media.sound.audio import SoundPlayer

        return cls(SoundPlayer(clip.soundtrack))

    def seconds(self) -> float:
        """Only while it runs."""
        if self._sound and self._speed == 1:
            return self._sound.position()
        return self._origin + (self._now() - self._started) * self._speed

    def start(self, seconds: float, speed: float) -> None:
        """A negative speed runs backwards."""
        self.running, self._origin, self._started, self._speed = True, seconds, self._now(), speed
        if self._sound and speed == 1:
            self._sound.play(seconds)

    def stop(self) -> None:
        self.running = False
        if self._sound:
            self._sound.pause()

    def prepare(self, seconds: float) -> None:
        """While stopped: has the sound ready to start there."""
        if self._sound:
            self._sound.seek(seconds)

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
