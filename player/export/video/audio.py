"""FFmpeg arguments that decode a soundtrack in step with the clip's clock."""

from player.media import ffmpeg
from player.media.tracks import Soundtrack

_RUN_IN = 1.0  # seconds: codecs need some to settle, and a seek in a transport stream lands late


def _unmixable(soundtrack: Soundtrack) -> list[str]:
    """Channels that belong to no loudspeakers cannot be folded down, so some are picked."""
    if soundtrack.layout.startswith("ambisonic"):  # the first channel is the sound from all sides
        return ["pan=mono|c0=c0"]
    return ["pan=stereo|c0=c0|c1=c1"] if soundtrack.layout.endswith(" channels") else []


def sound_input(soundtrack: Soundtrack, seconds: float) -> list[str]:
    """The input, from a little before that clip time and on the file's own clock."""
    place = soundtrack.start + seconds - _RUN_IN
    seek = ffmpeg.seek_to(place) if seconds > _RUN_IN else []
    return ["-copyts", *seek, *ffmpeg.local_input(soundtrack.path)]


def aligning_filters(soundtrack: Soundtrack, seconds: float) -> list[str]:
    """After these, the first sample is that of the clip time, and a late start and any gaps are silence."""
    return [
        *_unmixable(soundtrack),
        f"asetpts=PTS-({soundtrack.start + seconds:.6f})/TB",
        "atrim=start=0",
        "aresample=async=1:first_pts=0:min_hard_comp=0.01",
    ]
