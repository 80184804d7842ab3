"""Subtitles: finding and choosing tracks, and drawing their cues as a patch to lay over the picture."""

from player.media.subtitles.choosing import SUFFIXES, choose, from_file, is_subtitle_file, tracks_of
from player.media.subtitles.cues import Overlay
from player.media.subtitles.showing import Drawer, Subtitles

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
