"""FFmpeg arguments that decode a soundtrack in step with the clip's clock."""

import re
from dataclasses import dataclass

from player.media import ffmpeg
from player.media.clip import Soundtrack
from player.media.video.probe import Probe

_RUN_IN = 1.0  # seconds: codecs need some to settle, and a seek in a transport stream lands late


@dataclass(frozen=True)
class _Unmixable(Soundtrack):
    """Its channels belong to no loudspeakers, so FFmpeg cannot fold them down."""

    choice: str = ""  # the filter that picks some


def soundtrack_of(probe: Probe, start: float) -> Soundtrack | None:
    audio = probe.playable_audio
    if audio is None:
        return None
    if "Hz, ambisonic" in audio.summary:  # the first channel is the sound from all sides
        return _Unmixable(probe.source.path, audio.index, start, "pan=mono|c0=c0")
    if re.search(r"Hz, ([3-9]|\d\d+) channels", audio.summary):
        return _Unmixable(probe.source.path, audio.index, start, "pan=stereo|c0=c0|c1=c1")
    return Soundtrack(probe.source.path, audio.index, start)


def sound_input(soundtrack: Soundtrack, seconds: float) -> list[str]:
    """The input, from a little before that clip time and on the file's own clock."""
    place = soundtrack.start + seconds - _RUN_IN
    seek = ffmpeg.seek_to(place) if seconds > _RUN_IN else []
    return ["-copyts", *seek, *ffmpeg.local_input(soundtrack.path)]


def aligning_filters(soundtrack: Soundtrack, seconds: float) -> list[str]:
    """After these, the first sample is that of the clip time, and a late start and any gaps are silence."""
    return [
        *([soundtrack.choice] if isinstance(soundtrack, _Unmixable) else []),
        f"asetpts=PTS-({soundtrack.start + seconds:.6f})/TB",
        "atrim=start=0",
        "aresample=async=1:first_pts=0:min_hard_comp=0.01",
    ]
