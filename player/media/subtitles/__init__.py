"""Finds and chooses subtitle tracks, and draws their cues as a patch to lay over the picture."""

from player.media.subtitles.cues import SubtitleOverlay
from player.media.subtitles.overlays import OverlayRenderer, Subtitles, times_after
from player.media.subtitles.track_selection import SUFFIXES, choose, from_file, is_subtitle_file, tracks_of

__all__ = [
    "SUFFIXES",
    "OverlayRenderer",
    "SubtitleOverlay",
    "Subtitles",
    "choose",
    "from_file",
    "is_subtitle_file",
    "times_after",
    "tracks_of",
]
