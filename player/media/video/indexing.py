"""Builds a video's timeline from the cheapest source that can be trusted.

In order: MP4's or AVI's tables; the packets that the probe saw, if that was all of them; both ends of a
large file of constant rate; Matroska's or MPEG-TS's packet headers; FFmpeg's own list of every packet.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from player.core.errors import InputError
from player.core.frame import Array
from player.media import ffmpeg
from player.media.video import avi, matroska, mp4, mpegts, packets, showinfo
from player.media.video.packets import Packets
from player.media.video.probe import HEAD_PACKETS, Probe
from player.media.video.timeline import Counting, Timeline, candidate_rates, fits_rate, steady_rate

LARGE_FILE_BYTES = 256 << 20
MAX_REORDERING = 16  # frames, in H.264 and HEVC

_READERS = {
    "mov": mp4.read_packets,
    "matroska": matroska.read_packets,
    "mpegts": mpegts.read_packets,
    "avi": avi.read_packets,
}
# These have no timestamps; FFmpeg invents some, and others after a seek.
_BARE_STREAMS = ("h264", "hevc", "vvc", "obu", "av1", "mpegvideo", "m4v", "vc1", "mjpeg", "h263", "dnxhd")
_LONGEST_BROADCAST_GAP = 10  # seconds; more is a jump of the clock
_MOST_FRAMES = 20_000_000
_MANY_PACKETS = 20_000  # FFmpeg lists this many in about a quarter of a second
_CHEAP_PIXELS = 400e6  # and decodes this many in a second or two


def is_cut_short(probe: Probe) -> bool:
    """Whether the container promises more bytes than the file has."""
    check = {"mov": mp4.is_cut_short, "matroska": matroska.is_cut_short, "avi": avi.is_cut_short}
    with probe.source.path.open("rb") as file:
        return probe.container in check and check[probe.container](file)


def build_timeline(probe: Probe, cut_short: bool) -> Timeline:
    listed = _from_container(probe) if probe.container in ("mov", "avi") else None
    if listed is not None:
        return _timeline(probe, listed)
    if probe.head_is_all:
        listed = probe.head
    elif not cut_short and _slow_to_list(probe) and (estimate := _estimate(probe)):
        return estimate
    else:
        listed = _from_container(probe) or _list(probe)
    timeline = _timeline(probe, listed)
    return _ending_in_a_fault(timeline, listed) if cut_short else timeline


def _slow_to_list(probe: Probe) -> bool:
    if probe.source.path.stat().st_size > LARGE_FILE_BYTES:
        return True
    return probe.container not in _READERS and probe.duration * probe.rate > _MANY_PACKETS


def _list(probe: Probe, *options: str) -> Packets:
    _, listing, _ = ffmpeg.capture(
        [*probe.source.arguments(*options), *probe.source.video_only, *packets.LISTING, "pipe:1"]
    )
    return packets.parse_listing(listing, probe.time_base, probe.may_have_field_packets)


def _decoded_stamps(probe: Probe, *options: str) -> Array:
    filters = ("-vf", showinfo.FILTER, "-fps_mode", "passthrough", "-f", "null", "-")
    _, _, log = ffmpeg.capture(
        [*probe.source.arguments(), *probe.source.video_only, *options, *filters], "info"
    )
    return np.array([report.stamp or 0 for report in showinfo.reports_in(log)], np.int64)


def _from_container(probe: Probe) -> Packets | None:
    """The container's own list on FFmpeg's clock, provided it begins with the packets that FFmpeg saw."""
    head = probe.head
    if probe.container not in _READERS or probe.first.stamp is None:
        return None
    seen, cut = head.stamps[head.shown], head.stamps[~head.shown]
    with probe.source.path.open("rb") as file:
        for listed in _READERS[probe.container](file, probe.video.identifier):
            own = listed.stamps[listed.shown]
            shift = seen.min(initial=probe.first.stamp) - own[:HEAD_PACKETS].min()
            opening = own[:HEAD_PACKETS] + shift
            if np.array_equal(opening[: len(seen)], seen) and not np.isin(cut, opening).any():
                return replace(listed, stamps=listed.stamps + shift, timed=head.timed)
    return None


def _estimate(probe: Probe) -> Timeline | None:
    """A timeline from both ends of the file, if their frames are evenly spaced on one grid."""
    first = probe.first.stamp
    if not _is_timed(probe, probe.head) or first is None:
        return None
    tail = _list(probe, "-sseof", "-10")
    if not tail.timed or not tail.keys.any() or not tail.shown.all():
        return None
    opening = _whole_frames(probe, np.sort(probe.head.stamps[probe.head.stamps >= first])[:-MAX_REORDERING])
    closing = _whole_frames(probe, np.sort(tail.stamps[tail.stamps >= tail.stamps[tail.keys][0]]))
    # A cut may have taken some of the last reordered frames, so those need not be even.
    even = max(len(closing) - MAX_REORDERING, min(len(closing), MAX_REORDERING))
    if len(opening) < 2 or even < 2 or closing[0] <= opening[-1]:
        return None
    for rate in candidate_rates(_nominal_rate(probe, opening)):
        period = 1 / (rate * probe.time_base)
        before = round(int(closing[0] - first) / period)
        slots = np.append(np.arange(len(opening)), before + np.arange(even))
        if before < _MOST_FRAMES and fits_rate(np.append(opening, closing[:even]), slots, period):
            stamps = np.append(first + np.rint(np.arange(before) * float(period)).astype(np.int64), closing)
            steady = fits_rate(closing, np.arange(len(closing)), period)
            keys = np.arange(0, len(stamps), max(len(closing) // int(tail.keys.sum()), 1))
            return Timeline(
                stamps, probe.time_base, max(round(period), 1), rate if steady else None, keys, estimated=True
            )
    return None


def _nominal_rate(probe: Probe, stamps: Array) -> Fraction:
    """FFmpeg's guess, which for interlaced video may be the rate of fields."""
    spacing = np.median(np.diff(stamps)) * float(probe.time_base * probe.rate) if len(stamps) > 1 else 1
    return probe.rate / 2 if abs(spacing - 2) < 0.1 else probe.rate


def _whole_frames(probe: Probe, stamps: Array) -> Array:
    """Without the second fields, where each field has a packet and a time of its own."""
    if not probe.may_have_field_packets or len(stamps) < 3:
        return stamps
    decoded = _decoded_stamps(probe, "-frames:v", "6")
    return first_of_each_frame(stamps, 0.75 * np.median(np.diff(decoded))) if len(decoded) > 2 else stamps


def first_of_each_frame(stamps: Array, least_gap: float) -> Array:
    kept = [int(stamps[0])]
    for stamp in stamps[1:].tolist():
        if stamp - kept[-1] >= least_gap:
            kept.append(stamp)
    return np.array(kept)


def _timeline(probe: Probe, listed: Packets) -> Timeline:
    if not listed.shown.any():
        raise InputError(probe.source.path, "holds no video frames")
    period = float(1 / (probe.rate * probe.time_base))
    stamps = listed.stamps[listed.shown]
    if not _is_timed(probe, listed) or probe.first.stamp is None or _clock_jumps(probe, listed):
        return _counted(probe, listed, keep_times=probe.container == "avi")

    # A stream that was cut out of a longer one opens with frames that cannot be decoded.
    stamps = _whole_frames(probe, np.sort(stamps[stamps >= min(probe.first.stamp, stamps.max())]))
    gaps = np.diff(stamps)
    if probe.video.codec in ("vp8", "vp9") and (gaps < period / 4).any():
        stamps = _without_hidden_frames(probe, stamps, period)
    elif (gaps == 0).any():
        return _counted(probe, listed, keep_times=True)
    keys = np.unique(np.searchsorted(stamps, listed.stamps[listed.keys]))
    return _finish(probe, stamps, listed.last_duration, keys)


def _is_timed(probe: Probe, listed: Packets) -> bool:
    return listed.timed and probe.container not in _BARE_STREAMS


def _clock_jumps(probe: Probe, listed: Packets) -> bool:
    """As in broadcast recordings joined end to end. Reordering never puts a key before an earlier frame."""
    if not probe.is_broadcast:
        return False
    steps = listed.stamps[1:] - np.maximum.accumulate(listed.stamps)[:-1]
    return bool(
        (steps[listed.keys[1:]] < 0).any() or (steps > int(_LONGEST_BROADCAST_GAP / probe.time_base)).any()
    )


def _is_cheap_to_decode(probe: Probe, frames: int) -> bool:
    return frames * max(probe.size[0] * probe.size[1], 100_000) <= _CHEAP_PIXELS


def _without_hidden_frames(probe: Probe, stamps: Array, period: float) -> Array:
    """VP8 and VP9 may put a reference picture that is never shown in a packet just beside a real one."""
    if _is_cheap_to_decode(probe, len(stamps)) and len(decoded := _decoded_stamps(probe)):
        return np.unique(decoded)
    return first_of_each_frame(stamps, period / 4)


def _counted(probe: Probe, listed: Packets, keep_times: bool) -> Timeline:
    key_packets = np.flatnonzero(listed.keys)
    lost = int(key_packets[0]) if len(key_packets) else 0
    count = int(listed.shown[lost:].sum())
    if _is_cheap_to_decode(probe, count * 8):
        count = min(len(_decoded_stamps(probe)), len(listed)) or count
    if keep_times:
        order = np.arange(count)
        stamps = np.maximum.accumulate(np.sort(listed.stamps[listed.shown])[:count] - order) + order
        timeline = _finish(probe, stamps, listed.last_duration, key_packets - lost)
    else:
        period = 1 / (probe.rate * probe.time_base)
        stamps = (probe.first.stamp or 0) + np.rint(np.arange(count) * float(period)).astype(np.int64)
        timeline = Timeline(stamps, probe.time_base, max(round(period), 1), probe.rate, key_packets - lost)
    offsets = np.cumsum(np.append(0, listed.sizes)) if listed.sizes is not None else None
    bare = offsets is not None and offsets[-1] == probe.source.path.stat().st_size
    decoding_times = listed.stamps if probe.container == "avi" and not listed.timed else None
    return replace(timeline, counting=Counting(key_packets, offsets if bare else None, decoding_times))


def _finish(probe: Probe, stamps: Array, last_duration: int, keys: Array) -> Timeline:
    usual = np.median(np.diff(stamps)) if len(stamps) > 1 else 1 / (probe.rate * probe.time_base)
    rate = steady_rate(stamps, probe.time_base, _nominal_rate(probe, stamps))
    if rate or last_duration <= 0:
        last_duration = max(round(usual), 1)
    return Timeline(stamps, probe.time_base, last_duration, rate, keys)


def _ending_in_a_fault(timeline: Timeline, listed: Packets) -> Timeline:
    """Keeps the frames whose numbers are certain, and adds one that stands for all that are lost."""
    early = np.argsort(listed.stamps, kind="stable") - np.arange(len(listed))
    stamps = timeline.stamps[: max(len(timeline) - int(early.max()), 1)]
    return replace(timeline, stamps=np.append(stamps, stamps[-1] + timeline.last_duration), lost=1)
