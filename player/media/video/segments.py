"""Splits a joined or spliced recording into segments, and lays them end to end on one clock."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from player.core.errors import InputError, NetworkError
from player.core.frame import Array
from player.media.container import audio_tracks, subtitle_tracks
from player.media.demuxer import Demuxer
from player.media.http.url import Url
from player.media.tracks import MPEG_CLOCK, AudioTrack, ClockSegment, SubtitleTrack
from player.media.video.discontinuities import LONGEST_GAP, find_joins
from player.media.video.stream import Stream

MPEG_SYSTEMS = ("mpegts", "mpeg")

_MAX_SEGMENTS = 2000
_EDGE_PACKETS = 24  # This is more than are ever reordered.
_TAIL_BYTES = (1 << 20, 4 << 20, 16 << 20)


class _Edges(NamedTuple):
    """Holds a segment's first and last packets, as rows of PTS and DTS."""

    head: Array
    tail: Array
    period: int


def _edges(whole: Stream, segment: ClockSegment, size: int) -> _Edges | None:
    def times(count: int | None) -> Array:
        packets = islice(stream.packets(), count)
        rows = [(p.pts, p.pts if p.dts is None else p.dts) for p in packets if p.pts is not None]
        return np.array(rows, np.int64).reshape(-1, 2)

    length = (segment.stop or size) - segment.start
    try:
        stream = Stream(whole.path, whole.track, segments=[segment])
    except NetworkError:
        raise
    except InputError:
        return None
    with closing(stream):
        stream.all_packets()
        head = tail = times(_EDGE_PACKETS)
        for count in _TAIL_BYTES if len(head) else ():
            stream.demuxer.seek_to_byte(max(length - count, 0))
            if len(found := times(None)[-_EDGE_PACKETS:]):
                tail = found
            if len(found) == _EDGE_PACKETS or count >= length:
                break
        steps = np.diff(np.unique(tail[:, 0]))
        period = np.median(steps) if len(steps) else MPEG_CLOCK / (stream.video.guessed_rate or 25)
    return _Edges(_without_outliers(head), _without_outliers(tail), round(period)) if len(head) else None


def _without_outliers(times: Array) -> Array:
    middle = np.sort(times[:, 0])[len(times) // 2]
    return times[np.abs(times[:, 0] - middle) < 6 * LONGEST_GAP]


def _offset(before: _Edges, after: _Edges) -> int:
    """Gives what to add to the later segment's times, for its pictures to follow those of the earlier."""
    appended = int(before.tail[:, 0].max() + before.period - after.head[:, 0].min())
    # A clock that jumps within a GOP leaves reordered pictures on both sides, which must interleave again.
    continued = int(before.tail[-1, 1] + before.period - after.head[0, 1])
    nearest = np.abs(after.head[:, :1] + continued - before.tail[:, 0]).min()
    offset = continued if continued < appended and nearest > before.period / 2 else appended
    return 0 if -LONGEST_GAP < offset <= 0 else offset  # The streams changed, and the clock ran on.


def _find_segments(stream: Stream, known: Sequence[ClockSegment], scanned: int) -> tuple[ClockSegment, ...]:
    source, location = stream.demuxer.source, stream.path
    if stream.format not in MPEG_SYSTEMS:
        return ()
    size, start = source.size, max(scanned - _TAIL_BYTES[0], 0)
    joins = find_joins(source, stream.format == "mpegts", stream.video.id, isinstance(location, Url), start)
    first = known[-1] if known else ClockSegment(0, None)
    joins = [join for join in joins if join > first.start]
    if not (joins or known) or len(joins) > _MAX_SEGMENTS:
        return ()
    segments, before = list(known[:-1]), None
    for start, stop in zip([first.start, *joins], [*joins, None], strict=True):
        if not (edges := _edges(stream, ClockSegment(start, stop), size)):
            continue
        offset = segments[-1].offset + _offset(before, edges) if before else first.offset
        begins, ends = int(edges.head[:, 0].min()), int(edges.tail[:, 0].max()) + edges.period
        segments.append(ClockSegment(start, stop, offset, begins + offset, ends + offset, edges.period))
        before = edges
    return tuple(segments)


def with_segments(stream: Stream, known: Sequence[ClockSegment] = (), scanned: int = 0) -> Stream:
    """Gives the same stream if the recording has no joins. Otherwise it is closed, and one with segments is
    given.

    For a file that has grown, `known` are the segments of its first `scanned` bytes.
    """
    if not (segments := _find_segments(stream, known, scanned)):
        return stream
    stream.close()
    return Stream(stream.path, stream.track, segments=segments)


def skips_bytes(segments: Sequence[ClockSegment]) -> bool:
    stops, starts = [0, *(each.stop for each in segments)], [*(each.start for each in segments), None]
    return bool(segments) and stops != starts


def list_tracks(stream: Stream, start: float) -> tuple[tuple[AudioTrack, ...], tuple[SubtitleTrack, ...]]:
    """Lists the tracks. In a joined recording, each is as in the first segment that can play it."""
    path, segments, programme = stream.path, tuple(stream.segments), stream.demuxer.programme()
    if not segments:
        whole = stream.container
        return audio_tracks(whole, path, start, programme), subtitle_tracks(whole, path, start, programme)
    audio, subtitles = dict[int, AudioTrack](), dict[int, SubtitleTrack]()
    for segment in segments:
        with Demuxer(path, segments=[segment]) as demuxer:
            for track in audio_tracks(demuxer.container, path, start, programme):
                if track.number not in audio or not audio[track.number].playable:
                    audio[track.number] = replace(track, segments=segments)
            for each in subtitle_tracks(demuxer.container, path, start, programme):
                subtitles.setdefault(each.number, replace(each, segments=segments))
    return tuple(audio.values()), tuple(subtitles.values())
