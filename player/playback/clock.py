"""Keeps playback time: by the audio's position while audio plays, and otherwise by the wall clock."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from player.media.tracks import AudioTrack

if TYPE_CHECKING:
    from player.media.audio.output import AudioOutput


@dataclass
class Volume:
    """All the clips of a session share one volume."""

    volume: float = 1.0
    muted: bool = False


class Clock:
    def __init__(
        self, audio: AudioOutput | None = None, now: Callable[[], float] = time.perf_counter
    ) -> None:
        self.running = False
        self._audio = audio
        self.now = now
        self._origin = self._started = 0.0
        self._speed = 1.0

    @classmethod
    def for_track(cls, track: AudioTrack | None) -> Clock:
        if track is None:
            return cls()
        from player.media.audio.output import AudioOutput

        return cls(AudioOutput(track))

    @property
    def audible(self) -> bool:
        return self._audio_at(self._speed) is not None

    def seconds(self) -> float:
        """It is valid only while the clock runs."""
        if audio := self._audio_at(self._speed):
            return audio.position()
        return self._origin + (self.now() - self._started) * self._speed

    def start(self, seconds: float, speed: float) -> None:
        """A negative speed runs backwards."""
        self.running, self._origin, self._started, self._speed = True, seconds, self.now(), speed
        if audio := self._audio_at(speed):
            audio.set_speed(speed)
            audio.play(seconds)

    def stop(self) -> None:
        self.running = False
        if self._audio:
            self._audio.pause()

    def prepare(self, seconds: float, speed: float) -> None:
        """Buffers the audio from there, while the clock is stopped."""
        if audio := self._audio_at(speed):
            audio.set_speed(speed)
            audio.seek(seconds)

    def set_track(self, track: AudioTrack | None, delay: float) -> None:
        """With a positive delay, in seconds, the audio comes later."""
        if self._audio and track:
            self._audio.set_track(track)
            self._audio.set_delay(delay)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        """Lets the audio wrap without a gap."""
        if self._audio:
            self._audio.set_loop(loop)

    def set_volume(self, volume: Volume) -> None:
        if self._audio:
            self._audio.volume, self._audio.muted = volume.volume, volume.muted

    def take_notice(self) -> str | None:
        """Says why there is no audio."""
        return self._audio.take_notice() if self._audio else None

    def close(self) -> None:
        if self._audio:
            self._audio.close()

    def _audio_at(self, speed: float) -> AudioOutput | None:
        if self._audio is None:
            return None
        from player.media.audio.output import SPEEDS

        return self._audio if SPEEDS[0] <= speed <= SPEEDS[1] else None
