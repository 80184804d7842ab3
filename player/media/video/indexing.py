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
from player.media.video.probe import StreamProbe
from player.media.video.stream import BARE_STREAMS, Stream
from player.media.video.timeline import KeyFrameIndex, Timeline, candidate_rates, fits_rate, steady_rate

LARGE_FILE_BYTES = 256 << 20
MANY_FRAMES = 5000
LONG_FILM_FRAMES = 40_000  # are listed in a quarter of a second
MAX_REORDERING = 16  # frames, in H.264 and HEVC

_SAMPLE = 48  # packets
_NONE = -(2**62)
_BROADCAST = ("mpegts", "mpeg")
_LONGEST_BROADCAST_GAP = 10  # seconds; more is a jump of the clock
_MOST_FRAMES = 20_000_000
_CHEAP_PIXELS = 400e6  # are decoded in a second or two


@dataclass(frozen=True)
class _Packets:
    """Arrays in decoding order."""

    stamps: Array
    keys: Array
    shown: Array  # false for those that an edit list cuts out
    durations: Array
    positions: Array
    timed: bool  # if false, `stamps` are decoding times and say nothing of the order shown


def first_of_each_frame(stamps: Array, least_gap: float) -> Array:
    kept = [int(stamps[0])]
    for stamp in stamps[1:].tolist():
        if stamp - kept[-1] >= least_gap:
            kept.append(stamp)
    return np.array(kept)


def build_timeline(stream: Stream, probe: StreamProbe, cut_short: bool) -> Timeline:
    return _Indexer(stream, probe).build(cut_short)


class _Indexer:
    def __init__(self, stream: Stream, probe: StreamProbe) -> None:
        self.stream, self.probe = stream, probe
        self.period = float(1 / (probe.rate * stream.time_base))
        self.field_packets = stream.codec == "h264" and probe.interlaced

    def build(self, cut_short: bool) -> Timeline:
        large = self.stream.path.stat().st_size > LARGE_FILE_BYTES
        large |= (self.stream.container.duration or 0) / av.time_base * self.probe.rate > LONG_FILM_FRAMES
        tabled = self.stream.format == "mov" and (large or len(self.stream.video.index_entries) > MANY_FRAMES)
        if (large or tabled) and not cut_short:
            head = self.list(islice(self.stream.all_packets(), _SAMPLE))
            if head.timed and (quick := self.from_index(head) if tabled else self.from_ends(head)):
                return quick
        listed = self.list(self.stream.all_packets())
        timeline = self.from_list(listed)
        if not cut_short:
            return timeline
        # Keep the frames whose numbers are certain, and add one that stands for all that are lost.
        early = np.argsort(listed.stamps, kind="stable") - np.arange(len(listed.stamps))
        stamps = timeline.stamps[: max(len(timeline) - int(early.max()), 1)]
        return replace(timeline, stamps=np.append(stamps, stamps[-1] + timeline.last_duration), lost=1)

    def list(self, packets: Iterable[av.Packet]) -> _Packets:
        rows = ((p.pts, p.dts, p.is_keyframe, p.is_discard, p.duration or 0, p.pos) for p in packets)
        table = np.fromiter((_NONE if value is None else value for row in rows for value in row), np.int64)
        table = table.reshape(-1, 6)
        untimed = table[:, 0] == _NONE
        bare = self.stream.format in BARE_STREAMS
        if self.field_packets and not bare and not (untimed[1:] & untimed[:-1]).any():
            table = table[~untimed]  # lone packets without a time are second fields
        shown, decoded, keys, cut, durations, positions = table.T
        timed = not bare and self.probe.first_stamp is not None and bool((shown != _NONE).all())
        timed &= self.stream.format != "avi" or not self.stream.video.codec_context.has_b_frames
        return _Packets(shown if timed else decoded, keys != 0, cut == 0, durations, positions, timed)

    def decoded_stamps(self, most: int | None = None) -> Array:
        frames = islice(self.stream.decode(self.stream.all_packets()), most)
        return np.array([frame.pts or 0 for frame in frames], np.int64)

    def from_index(self, head: _Packets) -> Timeline | None:
        """MP4's index has only decoding times. Each frame is shown at one a few frames on, shifted."""
        entries = ((entry.timestamp, entry.flags) for entry in self.stream.video.index_entries)
        decoding, flags = np.fromiter(entries, np.dtype((np.int64, 2))).T
        if len(decoding) < 2 * _SAMPLE or self.field_packets or (np.diff(decoding) <= 0).any():
            return None
        # An uneven place tells "some frames on" from "shifted".
        uneven = int(decoding[np.abs(np.diff(decoding, 2))[_SAMPLE // 2 :].argmax() + _SAMPLE // 2])
        before = int(decoding[max(np.searchsorted(decoding, uneven) - MAX_REORDERING, 0)])
        lead_in = (p for p in self.stream.packets_near(before) if (p.dts or 0) >= before)
        middle = self.list(islice(lead_in, _SAMPLE))
        tail = self.list(self.stream.packets_near(int(decoding[-_SAMPLE])))
        opening, closing = np.sort(head.stamps), np.sort(tail.stamps)[MAX_REORDERING:]
        for delay in range(MAX_REORDERING if len(closing) >= MAX_REORDERING else 0):
            stamps = decoding[delay:] - decoding[delay] + opening[0]
            samples = np.concatenate([head.stamps, middle.stamps, closing])
            if np.isin(samples[samples <= stamps[-1]], stamps).all():
                stamps = np.append(stamps[: len(decoding) - len(closing)], closing)
                cut = np.append(head.stamps[~head.shown], tail.stamps[~tail.shown])
                shown = (stamps >= (self.probe.first_stamp or 0)) & ~np.isin(stamps, cut)
                if shown.sum() != (flags & 2 == 0).sum() or (np.diff(stamps) <= 0).any():
                    return None
                keys = np.searchsorted(stamps[shown], stamps[flags & 1 != 0])
                return self.finish(stamps[shown], int(tail.durations[tail.stamps.argmax()]), np.unique(keys))
        return None

    def from_ends(self, head: _Packets) -> Timeline | None:
        """If the frames at both ends of the file are evenly spaced on one grid."""
        first, time_base = self.probe.first_stamp or 0, self.stream.time_base
        container = self.stream.container
        end = Fraction((container.duration or 0) + (container.start_time or 0), av.time_base)
        tail = self.list(self.stream.packets_near(int((end - 10) / time_base)) if end > 10 else ())
        if not tail.timed or not tail.keys.any() or not tail.shown.all():
            return None
        opening = self.whole_frames(np.sort(head.stamps[head.stamps >= first])[:-MAX_REORDERING])
        closing = self.whole_frames(np.sort(tail.stamps[tail.stamps >= tail.stamps[tail.keys][0]]))
        # A cut may have taken some of the last reordered frames, so those need not be even.
        even = max(len(closing) - MAX_REORDERING, min(len(closing), MAX_REORDERING))
        if len(opening) < 2 or even < 2 or closing[0] <= opening[-1]:
            return None
        for rate in candidate_rates(self.nominal_rate(opening)):
            period = 1 / (rate * time_base)
            before = round(int(closing[0] - first) / period)
            slots = np.append(np.arange(len(opening)), before + np.arange(even))
            if before < _MOST_FRAMES and fits_rate(np.append(opening, closing[:even]), slots, period):
                grid = first + np.rint(np.arange(before) * float(period)).astype(np.int64)
                stamps, steady = np.append(grid, closing), fits_rate(closing, np.arange(len(closing)), period)
                keys = np.arange(0, len(stamps), max(len(closing) // int(tail.keys.sum()), 1))
                length = max(round(period), 1)
                return Timeline(stamps, time_base, length, rate if steady else None, keys, estimated=True)
        return None

    def from_list(self, listed: _Packets) -> Timeline:
        if not listed.shown.any():
            raise InputError(self.stream.path, "holds no video frames")
        if not listed.timed or self.clock_jumps(listed):
            return self.counted(listed, keep_times=self.stream.format == "avi")
        stamps = listed.stamps[listed.shown]
        last_duration = int(listed.durations[listed.shown][stamps.argmax()])
        # A stream that was cut out of a longer one opens with frames that cannot be decoded.
        stamps = self.whole_frames(np.sort(stamps[stamps >= min(self.probe.first_stamp or 0, stamps.max())]))
        gaps = np.diff(stamps)
        # VP8 and VP9 may put a reference picture that is never shown in a packet just beside a real one.
        if self.stream.codec in ("vp8", "vp9") and (gaps < self.period / 4).any():
            decoded = np.unique(self.decoded_stamps()) if self.is_cheap_to_decode(len(stamps)) else stamps[:0]
            stamps = decoded if len(decoded) else first_of_each_frame(stamps, self.period / 4)
        elif (gaps == 0).any():
            return self.counted(listed, keep_times=True)
        return self.finish(
            stamps, last_duration, np.unique(np.searchsorted(stamps, listed.stamps[listed.keys]))
        )

    def nominal_rate(self, stamps: Array) -> Fraction:
        """FFmpeg's guess, which for interlaced video may be the rate of fields."""
        spacing = np.median(np.diff(stamps)) / self.period if len(stamps) > 1 else 1
        return self.probe.rate / 2 if abs(spacing - 2) < 0.1 else self.probe.rate

    def whole_frames(self, stamps: Array) -> Array:
        """Without the second fields, where each field has a packet and a time of its own."""
        if not self.field_packets or len(stamps) < 3 or len(decoded := self.decoded_stamps(6)) < 3:
            return stamps
        return first_of_each_frame(stamps, 0.75 * np.median(np.diff(decoded)))

    def clock_jumps(self, listed: _Packets) -> bool:
        """As in recordings joined end to end. Reordering never puts a key before an earlier frame."""
        steps = listed.stamps[1:] - np.maximum.accumulate(listed.stamps)[:-1]
        jumps = ((steps < 0) & listed.keys[1:]) | (
            steps > int(_LONGEST_BROADCAST_GAP / self.stream.time_base)
        )
        return self.stream.format in _BROADCAST and bool(jumps.any())

    def is_cheap_to_decode(self, frames: int) -> bool:
        return frames * max(self.probe.size[0] * self.probe.size[1], 100_000) <= _CHEAP_PIXELS

    def counted(self, listed: _Packets, keep_times: bool) -> Timeline:
        key_packets = np.flatnonzero(listed.keys)
        lost = int(key_packets[0]) if len(key_packets) else 0
        count = max(int(listed.shown[lost:].sum()), 1)
        if self.is_cheap_to_decode(count * 8):
            count = min(len(self.decoded_stamps()), int(listed.shown.sum())) or count
        order = np.arange(count)
        if keep_times and (listed.stamps != _NONE).all():
            stamps = np.maximum.accumulate(np.sort(listed.stamps[listed.shown])[:count] - order) + order
            timeline = self.finish(stamps, 0, key_packets - lost)
        else:
            stamps = (self.probe.first_stamp or 0) + np.rint(order * self.period).astype(np.int64)
            length = max(round(self.period), 1)
            timeline = Timeline(stamps, self.stream.time_base, length, self.probe.rate, key_packets - lost)
        times = listed.stamps[key_packets] if self.stream.format == "avi" else None
        return replace(timeline, counting=KeyFrameIndex(key_packets, listed.positions[key_packets], times))

    def finish(self, stamps: Array, last_duration: int, keys: Array) -> Timeline:
        rate = steady_rate(stamps, self.stream.time_base, self.nominal_rate(stamps))
        if rate or last_duration <= 0:
            last_duration = max(round(np.median(np.diff(stamps)) if len(stamps) > 1 else self.period), 1)
        return Timeline(stamps, self.stream.time_base, last_duration, rate, keys)
