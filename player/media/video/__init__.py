"""Video, decoded in this process by PyAV."""

from pathlib import Path

from player.media.clip import Clip, OpenOptions


def open_video(path: Path, options: OpenOptions) -> Clip:
    """Raises `InputError` with the cause if the file holds no video that can be shown rightly."""
    from player.media.video.reader import VideoClip

    return VideoClip(path, options)
