"""Decodes an audio track, and plays it.

`output.AudioOutput` runs in the player's process. The rest runs in a process of its own, where nothing
that holds the GIL, such as a shader being compiled, can starve the device.
"""

from dataclasses import dataclass

from player.media.tracks import AudioTrack

SAMPLE_RATE = 48_000
Span = tuple[float, float]


def samples_in(seconds: float) -> int:
    return max(round(seconds * SAMPLE_RATE), 1)


@dataclass(frozen=True)
class MixerCommand:
    """Holds all that the audio process is told. Only the latest counts."""

    track: AudioTrack
    serial: int = 0  # It rises whenever the audio must start afresh from `origin`.
    origin: float = 0.0
    playing: bool = False
    loop: Span | None = None
    speed: float = 1.0
    delay: float = 0.0
    gain: float = 1.0
