"""Decodes video in this process, with PyAV."""

from player.media.byte_sources import Location
from player.media.clip import Clip, OpenOptions


def open_video(path: Location, options: OpenOptions) -> Clip:
    """Raises `InputError` with the cause if the file holds no video that can be shown rightly."""
    from player.media.video.reader import VideoClip

    return VideoClip(path, options)
