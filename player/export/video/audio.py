"""FFmpeg arguments that decode an audio track in step with the clip's clock."""

from player.media import ffmpeg
from player.media.tracks import AudioTrack

_PREROLL = 1.0  # seconds: codecs need some to settle, and a seek in a transport stream lands late


def _unmixable(audio_track: AudioTrack) -> list[str]:
    """Channels that belong to no loudspeakers cannot be folded down, so some are picked."""
    if audio_track.layout.startswith("ambisonic"):  # the first channel is the audio from all sides
        return ["pan=mono|c0=c0"]
    return ["pan=stereo|c0=c0|c1=c1"] if audio_track.layout.endswith(" channels") else []


def audio_input(audio_track: AudioTrack, seconds: float) -> list[str]:
    """The input, from a little before that clip time and on the file's own clock."""
    place = audio_track.start + seconds - _PREROLL
    seek = ffmpeg.seek_to(place) if seconds > _PREROLL else []
    return ["-copyts", *seek, *ffmpeg.local_input(audio_track.path)]


def aligning_filters(audio_track: AudioTrack, seconds: float) -> list[str]:
    """After these, the first sample is that of the clip time, and a late start and any gaps are silence."""
    return [
        *_unmixable(audio_track),
        f"asetpts=PTS-({audio_track.start + seconds:.6f})/TB",
        "atrim=start=0",
        "aresample=async=1:first_pts=0:min_hard_comp=0.01",
    ]
