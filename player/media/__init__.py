"""Reads and writes media files. Decoders are imported only when a file needs them."""

from player.media.clip import UNFINISHED_FRAMES, Clip, OpenOptions
from player.media.opening import group_sources, open_clip

__all__ = ["UNFINISHED_FRAMES", "Clip", "OpenOptions", "group_sources", "open_clip"]
