"""Subtitles: finding and choosing tracks, and drawing their cues as a patch to lay over the picture."""

from player.media.subtitles.cues import Overlay
from player.media.subtitles.overlays import Drawer, Subtitles
from player.media.subtitles.track_selection import SUFFIXES, choose, from_file, is_subtitle_file, tracks_of

__all__ = [
    "SUFFIXES",
    "Drawer",
    "Overlay",
    "Subtitles",
    "choose",
    "from_file",
    "is_subtitle_file",
    "tracks_of",
]
