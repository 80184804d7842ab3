"""Checks a finished video against what was meant to be written, from its packets alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from player.core.errors import InputError
from player.media.demuxer import Demuxer

_SHORTFALL = 0.25  # seconds: a copied track is cut at whole packets


@dataclass
class ExpectedTrack:
    name: str
    packets: int = 0  # that were given to the muxer
    seconds: float = 0.0  # at which its audio should end
    channels: int = 0
    loss: str | None = None  # one that was met while writing it


def count_frames(path: Path) -> int:
    with Demuxer(path, lambda container: container.streams.video[:1]) as demuxer:
        return sum(1 for _ in demuxer.packets())


def find_losses(path: Path, frames: int, tracks: Sequence[ExpectedTrack]) -> list[str]:
    """`tracks` are those that follow the video, in order."""
    counts, ends = Counter[int](), dict[int, float]()
    try:
        with Demuxer(path, lambda container: list(container.streams)[: 1 + len(tracks)]) as demuxer:
            channels = [getattr(stream.codec_context, "channels", 0) for stream in demuxer.streams]
            for packet in demuxer.packets():
                index, end = (
                    packet.stream_index,
                    ((packet.pts or 0) + (packet.duration or 0)) * packet.time_base,
                )
                counts[index] += 1
                ends[index] = max(ends.get(index, 0.0), float(end))
    except InputError as error:
        return [f"it cannot be read back ({error.cause})"]
    losses = [f"it has {counts[0]} of {frames} frames"] * (counts[0] < frames)
    for index, track in enumerate(tracks, 1):
        if index >= len(channels):
            losses.append(f"{track.name} is missing")
        elif channels[index] < track.channels:
            losses.append(f"{track.name} has {channels[index]} of {track.channels} channels")
        elif ends.get(index, 0) < track.seconds - _SHORTFALL:
            losses.append(f"{track.name} ends at {ends.get(index, 0):.1f} s, not {track.seconds:.1f} s")
        elif counts[index] < track.packets - 2 * bool(track.channels):  # an edit list may hide priming
            losses.append(f"{track.name} has {counts[index]} of {track.packets} packets")
        losses += [f"{track.name} {track.loss}"] * bool(track.loss)
    return losses
