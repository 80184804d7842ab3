"""Measures where the source's audio begins and ends. A finished video is checked against that."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from av.container import InputContainer

from player.media.container import format_of, pacing_streams, stream_of
from player.media.demuxer import Demuxer
from player.media.tracks import AudioTrack

Span = tuple[float, float]  # It counts seconds on the clip's clock, where the first frame is at 0.

# These times are in seconds.
INTERLEAVE_SLACK = 10.0  # One track's packets may trail another's by this much.
_PREROLL = 2.0  # A seek in a transport stream lands late.
_STRAY = 60.0  # In a broadcast, a packet this far outside the picture has a damaged timestamp.
_STATED_SLACK = 2.0  # A container may overstate a track's length by this much.


def audio_extents(tracks: Sequence[AudioTrack], picture: Span, wanted: Span) -> dict[AudioTrack, Span]:
    """Gives each track's first and last moment within `wanted`, and omits those that have none.

    `wanted` is the span of the pictures, except that either end may be infinite. Only the ends are read.
    """
    owners: dict[int, list[AudioTrack]] = {}
    starts: dict[AudioTrack, float] = {}
    ends: dict[AudioTrack, float] = {}

    def pick(container: InputContainer) -> list[Any]:
        owners.clear()
        for track in tracks:
            if stream := stream_of(container, track):
                owners.setdefault(stream.index, []).append(track)
        return [*(container.streams[index] for index in owners), *pacing_streams(container, tracks[0])]

    def packets_from(seconds: float) -> Iterator[tuple[AudioTrack, float, float]]:
        origin = tracks[0].start
        with Demuxer(tracks[0].path, pick, tracks[0].segments) as demuxer:
            reach = _STRAY if format_of(demuxer.container) in ("mpegts", "mpeg") else math.inf
            if seconds > _PREROLL:
                demuxer.seek(origin + seconds - _PREROLL)
            for packet in demuxer.packets():
                if packet.pts is None or packet.is_discard:  # An edit list hides what is to be discarded.
                    continue
                start = float(packet.pts * packet.time_base) - origin
                end = start + float((packet.duration or 0) * packet.time_base)
                if not picture[0] - reach < start < picture[1] + reach:
                    continue
                if start > wanted[1] + INTERLEAVE_SLACK:
                    return
                if end > wanted[0] and start < wanted[1]:
                    yield from ((track, start, end) for track in owners.get(packet.stream_index, ()))

    for track, start, _ in packets_from(picture[0]) if tracks else ():
        starts.setdefault(track, start)
        if len(starts) == len(tracks):
            break
    back = _PREROLL
    while len(ends) < len(starts):
        for track, _, end in packets_from(max(picture[1] - back, picture[0])):
            ends[track] = max(ends.get(track, end), end)
        if picture[1] - back <= picture[0]:
            break
        back *= 16  # A track has ended early.
    return {
        track: (max(start, wanted[0]), min(ends.get(track, start), wanted[1]))
        for track, start in starts.items()
    }


def unreadable_end(track: AudioTrack, extent: Span | None, wanted: Span) -> str | None:
    """Says so if the container states more of the track, within `wanted`, than can be read."""
    stated, reached = (track.stated_end or 0) - track.start, extent[1] if extent else max(wanted[0], 0)
    if min(stated, wanted[1]) <= reached + _STATED_SLACK:
        return None
    later = audio_extents([track], (reached, stated), (reached + _STATED_SLACK, math.inf))
    return None if later else f"could be read only up to {reached:.1f} s of its {stated:.1f} s"
