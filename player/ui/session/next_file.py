"""Finds the video that follows another in its folder, such as the next episode."""

from contextlib import suppress
from pathlib import Path

from player.media.folders import natural_order
from player.media.formats import VIDEO_SUFFIXES


def next_video(path: Path) -> Path | None:
    with suppress(OSError):
        suffixes = VIDEO_SUFFIXES | {path.suffix.lower()}
        videos = [
            each for each in path.parent.iterdir() if each.suffix.lower() in suffixes and each.is_file()
        ]
        # One name in two containers is the same episode.
        later = [v for v in videos if natural_order(v.name) > natural_order(path.name) and v.name[0] != "."]
        return min(sorted(later), key=lambda video: natural_order(video.name), default=None)
    return None
