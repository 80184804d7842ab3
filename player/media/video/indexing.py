"""Builds a video's timeline from the cheapest source that can be trusted.

A short file's packets are all listed. A long one's times come from its index if that lists every frame, or
from its two ends if it is large or long and its rate constant.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import av
import numpy as np

from player.core.errors import InputError
from player.core.frame import Array
from player.media.http.url import Url
from player.media.video.discontinuities import LONGEST_GAP
from player.media.video.probe import StreamProbe
from player.media.video.segments import MPEG_SYSTEMS
from player.media.video.stream import ELEMENTARY_STREAMS, Stream
from player.media.video.timeline import KeyFrameIndex, Timeline, candidate_rates, constant_rate, fits_rate

LARGE_FILE_BYTES = 256 << 20
MANY_FRAMES = 5000
LONG_FILM_FRAMES = 40_000  # So many frames are listed in a quarter of a second.
MAX_REORDERING = 16  # H.264 and HEVC reorder at most so many frames.

_LARGE_REMOTE_BYTES = 2 << 20
_SAMPLE = 48  # packets
_NONE = -(2**62)
_MAX_FRAMES = 20_000_000
_CHEAP_PIXELS = 400e6  # So many pixels are decoded in a second or two.


@dataclass(frozen=True)
class _Packets:
    """Holds arrays in decoding order."""

    timestamps: Array
    keys: Array
    shown: Array  # It is false for packets that an edit list cuts out.
    durations: Array
    positions: Array
    timed: bool  # If false, `timestamps` are decoding times and say nothing of the order shown.


def first_of_each_frame(timestamps: Array, least_gap: float) -> Array:
    kept = [int(timestamps[0])]
    for pts in timestamps[1:].tolist():
        if pts - kept[-1] >= least_gap:
            kept.append(pts)
    return np.array(kept)


def build_timeline(
    stream: Stream, probe: StreamProbe, truncated: bool, approximate: bool = False
) -> Timeline:
    """With `approximate`, a file on a server is not fetched whole even if its rate varies."""
    return _Indexer(stream, probe).build(truncated, approximate)


def extend_timeline(stream: Stream, probe: StreamProbe, earlier: Timeline, truncated: bool) -> Timeline:
    """For a file that has grown. Frames keep their numbers, and only the new packets are read."""
    indexer, kept = _Indexer(stream, probe), max(len(earlier) - 4 * MAX_REORDERING, 0)
    if kept and not (earlier.key_index or truncated or stream.format == "mov"):
        since = int(earlier.timestamps[kept])
        listed = indexer.list(stream.packets_near(since - round(2 / stream.time_base)))
        if listed.timed and since in listed.timestamps and not indexer.clock_jumps(listed):
            added = indexer.whole_frames(np.unique(listed.timestamps[listed.timestamps >= since]))
            timestamps = np.append(earlier.timestamps[:kept], added)
            keys = np.union1d(
                earlier.keys[earlier.keys < kept], np.searchsorted(timestamps, listed.timestamps[listed.keys])
            )
            return replace(indexer.finish(timestamps, 0, keys), estimated=earlier.estimated)
    return indexer.build(truncated)


class _Indexer:
    def __init__(self, stream: Stream, probe: StreamProbe) -> None:
        self.stream, self.probe = stream, probe
        self.period = float(1 / (probe.rate * stream.time_base))
        self.field_packets = stream.codec == "h264" and probe.interlaced

    def build(self, truncated: bool, approximate: bool = False) -> Timeline:
        (start, end), remote = self.stream.span, isinstance(self.stream.path, Url)
        large = self.stream.demuxer.source.size > (_LARGE_REMOTE_BYTES if remote else LARGE_FILE_BYTES)
        large |= (end - start) * self.probe.rate > LONG_FILM_FRAMES
        indexed = self.stream.format == "mov" and (
            large or len(self.stream.video.index_entries) > MANY_FRAMES
        )
        if (large or indexed) and not truncated:
            head = self.list(islice(self.stream.all_packets(), _SAMPLE))
            if head.timed and (quick := self.from_index(head) if indexed else self.from_ends(head)):
                return quick
            if head.timed and remote and approximate and end > start:
                return self.from_duration(head, end)
        listed = self.list(self.stream.all_packets())
        timeline = self.from_list(listed)
        if not truncated:
            return timeline
        # Keep the frames whose numbers are certain, and add one that stands for all that are lost.
        early = np.argsort(listed.timestamps, kind="stable") - np.arange(len(listed.timestamps))
        timestamps = timeline.timestamps[: max(len(timeline) - int(early.max()), 1)]
        return replace(
            timeline, timestamps=np.append(timestamps, timestamps[-1] + timeline.last_duration), lost=1
        )

    def list(self, packets: Iterable[av.Packet]) -> _Packets:
        rows = ((p.pts, p.dts, p.is_keyframe, p.is_discard, p.duration or 0, p.pos) for p in packets)
        values = (_NONE if value is None else value for row in rows for value in row)
        table: Array = np.fromiter(values, np.int64).reshape(-1, 6)
        untimed = table[:, 0] == _NONE
        elementary = self.stream.format in ELEMENTARY_STREAMS
        if self.field_packets and not elementary and not (untimed[1:] & untimed[:-1]).any():
            table = table[~untimed]  # Lone packets without a time are second fields.
        shown, decoded, keys, cut, durations, positions = table.T
        timed = not elementary and self.probe.first_pts is not None and bool((shown != _NONE).all())
        timed &= self.stream.format != "avi" or not self.stream.video.codec_context.has_b_frames
        return _Packets(shown if timed else decoded, keys != 0, cut == 0, durations, positions, timed)

    def decoded_timestamps(self, most: int | None = None) -> Array:
        frames = islice(self.stream.decode(self.stream.all_packets()), most)
        return np.array([frame.pts or 0 for frame in frames], np.int64)

    def from_index(self, head: _Packets) -> Timeline | None:
        """MP4's index has only decoding times. Each frame is shown at one a few frames on, shifted."""
        entries = ((entry.timestamp, entry.flags) for entry in self.stream.video.index_entries)
        table: Array = np.fromiter(entries, np.dtype((np.int64, 2)))
        decoding, flags = table.T
        if len(decoding) < 2 * _SAMPLE or self.field_packets or (np.diff(decoding) <= 0).any():
            return None
        # An uneven place tells "some frames on" from "shifted".
        uneven = int(decoding[np.abs(np.diff(decoding, 2))[_SAMPLE // 2 :].argmax() + _SAMPLE // 2])
        before = int(decoding[max(np.searchsorted(decoding, uneven) - MAX_REORDERING, 0)])
        lead_in = (p for p in self.stream.packets_near(before) if (p.dts or 0) >= before)
        middle = self.list(islice(lead_in, _SAMPLE))
        tail = self.list(self.stream.packets_near(int(decoding[-_SAMPLE])))
        opening, closing = np.sort(head.timestamps), np.sort(tail.timestamps)[MAX_REORDERING:]
        for delay in range(MAX_REORDERING if len(closing) >= MAX_REORDERING else 0):
            timestamps = decoding[delay:] - decoding[delay] + opening[0]
            samples = np.concatenate([head.timestamps, middle.timestamps, closing])
            if np.isin(samples[samples <= timestamps[-1]], timestamps).all():
                timestamps = np.append(timestamps[: len(decoding) - len(closing)], closing)
                cut = np.append(head.timestamps[~head.shown], tail.timestamps[~tail.shown])
                shown = (timestamps >= (self.probe.first_pts or 0)) & ~np.isin(timestamps, cut)
                if shown.sum() != (flags & 2 == 0).sum() or (np.diff(timestamps) <= 0).any():
                    return None
                keys = np.searchsorted(timestamps[shown], timestamps[flags & 1 != 0])
                return self.finish(
                    timestamps[shown], int(tail.durations[tail.timestamps.argmax()]), np.unique(keys)
                )
        return None

    def from_ends(self, head: _Packets) -> Timeline | None:
        """Gives a timeline if the frames at both ends of the file are evenly spaced on one grid."""
        first, time_base = self.probe.first_pts or 0, self.stream.time_base
        end = self.stream.span[1]
        periods = [segment.period for segment in self.stream.segments]
        if periods and max(periods) - min(periods) > 1:
            return None
        for seconds in (2, 10) if isinstance(self.stream.path, Url) else (10,):
            near = int((end - seconds) / time_base)
            tail = self.list(self.stream.packets_near(near) if end > seconds else ())
            if tail.keys[:-MAX_REORDERING].any():
                break
        if not tail.timed or not tail.keys.any() or not tail.shown.all():
            return None
        opening = self.whole_frames(np.sort(head.timestamps[head.timestamps >= first])[:-MAX_REORDERING])
        closing = self.whole_frames(
            np.sort(tail.timestamps[tail.timestamps >= tail.timestamps[tail.keys][0]])
        )
        # A cut may have taken some of the last reordered frames, so those need not be even.
        even = max(len(closing) - MAX_REORDERING, min(len(closing), MAX_REORDERING))
        if len(opening) < 2 or even < 2 or closing[0] <= opening[-1]:
            return None
        for rate in candidate_rates(self.nominal_rate(opening)):
            period = 1 / (rate * time_base)
            before = round(int(closing[0] - first) / period)
            slots = np.append(np.arange(len(opening)), before + np.arange(even))
            if before < _MAX_FRAMES and fits_rate(np.append(opening, closing[:even]), slots, period):
                grid = first + np.rint(np.arange(before) * float(period)).astype(np.int64)
                timestamps, constant = (
                    np.append(grid, closing),
                    fits_rate(closing, np.arange(len(closing)), period),
                )
                keys = np.arange(0, len(timestamps), max(len(closing) // int(tail.keys.sum()), 1))
                length = max(round(period), 1)
                return Timeline(
                    timestamps, time_base, length, rate if constant else None, keys, estimated=True
                )
        return None

    def from_duration(self, head: _Packets, end: Fraction) -> Timeline:
        """Gives a steady grid at the nominal rate, on which each frame takes the nearest place."""
        time_base, first = self.stream.time_base, self.probe.first_pts or 0
        rate = self.nominal_rate(self.whole_frames(np.sort(head.timestamps)))
        period = float(1 / (rate * time_base))
        tail = self.list(self.stream.packets_near(int((end - 2) / time_base)))
        last = (
            int(tail.timestamps.max())
            if tail.timed and len(tail.timestamps)
            else float(end / time_base) - period
        )
        places = np.arange(min(max(round((last - first) / period), 0) + 1, _MAX_FRAMES))
        timestamps, keys = (
            first + np.rint(places * period).astype(np.int64),
            places[:: max(round(2 * rate), 1)],
        )
        return Timeline(
            timestamps, time_base, max(round(period), 1), rate, keys, estimated=True, approximate=True
        )

    def from_list(self, listed: _Packets) -> Timeline:
        if not listed.shown.any():
            raise InputError(self.stream.path, "holds no video frames")
        if not listed.timed or self.clock_jumps(listed):
            return self.counted(listed, keep_times=self.stream.format == "avi")
        timestamps = listed.timestamps[listed.shown]
        last_duration = int(listed.durations[listed.shown][timestamps.argmax()])
        # A stream that was cut out of a longer one opens with frames that cannot be decoded.
        timestamps = self.whole_frames(
            np.sort(timestamps[timestamps >= min(self.probe.first_pts or 0, timestamps.max())])
        )
        gaps = np.diff(timestamps)
        # VP8 and VP9 may put a reference picture that is never shown in a packet just beside a real one.
        if self.stream.codec in ("vp8", "vp9") and (gaps < self.period / 4).any():
            decoded = (
                np.unique(self.decoded_timestamps())
                if self.is_cheap_to_decode(len(timestamps))
                else timestamps[:0]
            )
            timestamps = decoded if len(decoded) else first_of_each_frame(timestamps, self.period / 4)
        elif (gaps == 0).any():
            return self.counted(listed, keep_times=True)
        return self.finish(
            timestamps, last_duration, np.unique(np.searchsorted(timestamps, listed.timestamps[listed.keys]))
        )

    def nominal_rate(self, timestamps: Array) -> Fraction:
        """Gives FFmpeg's guess, which for interlaced video may be the rate of fields."""
        spacing = np.median(np.diff(timestamps)) / self.period if len(timestamps) > 1 else 1
        return self.probe.rate / 2 if abs(spacing - 2) < 0.1 else self.probe.rate

    def whole_frames(self, timestamps: Array) -> Array:
        """Drops the second fields, where each field has a packet and a time of its own."""
        if not self.field_packets or len(timestamps) < 3 or len(decoded := self.decoded_timestamps(6)) < 3:
            return timestamps
        return first_of_each_frame(timestamps, 0.75 * np.median(np.diff(decoded)))

    def clock_jumps(self, listed: _Packets) -> bool:
        """Finds jumps that the segment search missed. Reordering puts no key before an earlier frame."""
        steps = listed.timestamps[1:] - np.maximum.accumulate(listed.timestamps)[:-1]
        jumps = ((steps < 0) & listed.keys[1:]) | (steps > LONGEST_GAP)
        return self.stream.format in MPEG_SYSTEMS and bool(jumps.any())

    def is_cheap_to_decode(self, frames: int) -> bool:
        return frames * max(self.probe.size[0] * self.probe.size[1], 100_000) <= _CHEAP_PIXELS

    def counted(self, listed: _Packets, keep_times: bool) -> Timeline:
        key_packets = np.flatnonzero(listed.keys)
        lost = int(key_packets[0]) if len(key_packets) else 0
        count = max(int(listed.shown[lost:].sum()), 1)
        if self.is_cheap_to_decode(count * 8):
            count = min(len(self.decoded_timestamps()), int(listed.shown.sum())) or count
        order = np.arange(count)
        if keep_times and (listed.timestamps != _NONE).all():
            timestamps = (
                np.maximum.accumulate(np.sort(listed.timestamps[listed.shown])[:count] - order) + order
            )
            timeline = self.finish(timestamps, 0, key_packets - lost)
        else:
            timestamps = (self.probe.first_pts or 0) + np.rint(order * self.period).astype(np.int64)
            length = max(round(self.period), 1)
            timeline = Timeline(
                timestamps, self.stream.time_base, length, self.probe.rate, key_packets - lost
            )
        times = listed.timestamps[key_packets] if self.stream.format == "avi" else None
        return replace(timeline, key_index=KeyFrameIndex(key_packets, listed.positions[key_packets], times))

    def finish(self, timestamps: Array, last_duration: int, keys: Array) -> Timeline:
        rate = constant_rate(timestamps, self.stream.time_base, self.nominal_rate(timestamps))
        if rate or last_duration <= 0:
            last_duration = max(
                round(np.median(np.diff(timestamps)) if len(timestamps) > 1 else self.period), 1
            )
        return Timeline(timestamps, self.stream.time_base, last_duration, rate, keys)
