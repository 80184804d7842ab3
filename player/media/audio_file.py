"""Opens the file that `--audio` names, to play beside any source."""

import re
from dataclasses import dataclass
from pathlib import Path

from player.core.errors import InputError
from player.media.tracks import AudioTrack


@dataclass(frozen=True)
class ExternalAudioTrack(AudioTrack):
    """Its first sample goes with the clip's first frame."""

    def _label_details(self) -> list[str]:
        return [*super()._label_details(), self.path.name]


def audio_file(selector: str | None) -> Path | None:
    """Neither a track's number nor a language has a dot or a slash in it."""
    return Path(selector) if selector and re.search(r"[./\\]", selector) else None


def tracks_in(path: Path) -> tuple[AudioTrack, ...]:
    from player.media.container import audio_tracks
    from player.media.demuxer import Demuxer

    with Demuxer(path) as demuxer:
        start = (demuxer.container.start_time or 0) / 10**6
        tracks = audio_tracks(demuxer.container, path.absolute(), start)
    if not any(track.playable for track in tracks):
        raise InputError(path, "has no audio that can be decoded")
    return tuple(ExternalAudioTrack(**vars(track)) for track in tracks)
