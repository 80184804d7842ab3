"""Checks a finished video against its source, from its packets alone."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from player.core.errors import InputError
from player.core.long_steps import long_step
from player.export.video.video_plan import VideoPlan
from player.media.container import codec_of, is_truncated
from player.media.demuxer import Demuxer
from player.media.tracks import AudioTrack, Track

_SHORTFALL = 0.25  # A track may be so many seconds short, since a copy is cut at whole packets.
_PRIMING_PACKETS = 2  # An edit list may hide them.
_INCOMPLETE = b"hdrplay:incomplete"


@dataclass
class _Found:
    channels: int = 0
    packets: int = 0
    start: float = math.inf
    end: float = -math.inf


@dataclass
class MuxReport:
    """Holds what only reading all of the source's tracks can tell."""

    packets: Mapping[Track, int] = field(default_factory=dict)
    losses: list[str] = field(default_factory=list)


def count_frames(path: Path) -> int:
    with Demuxer(path, lambda container: container.streams.video[:1]) as demuxer:
        return sum(1 for _ in demuxer.packets())


def find_losses(
    path: Path, plan: VideoPlan, frames: int | None, report: MuxReport | None = None
) -> list[str]:
    """`frames` is None where faulty ones may have been skipped, and then only the duration is checked."""
    report = report or MuxReport()
    try:
        found, chapters = _read_back(path, plan)
    except InputError as error:
        return [f"it cannot be read back ({error.cause})"]
    picture, losses = next(iter(found["video"]), _Found()), []
    if frames is not None and picture.packets != frames:
        losses.append(f"it has {picture.packets} of {frames} frames")
    elif frames is None and picture.end < plan.lead + plan.duration - _SHORTFALL:
        losses.append(f"its picture ends at {max(picture.end, 0):.1f} s, not {float(plan.duration):.1f} s")
    for place, track in enumerate(plan.streams.audio):
        loss = (
            _audio_loss(plan, track, found["audio"][place], report)
            if found["audio"][place:]
            else "is missing"
        )
        losses += [f"audio track {track.number} {loss}"] * bool(loss)
    # MP4 leaves out a track that has no cues, so the rest are matched in order.
    cues = [each.packets for each in found["subtitle"] if each.packets]
    for place, shown in enumerate(track for track in plan.streams.subtitles if report.packets.get(track)):
        if (count := sum(cues[place : place + 1])) < report.packets[shown]:
            losses.append(f"subtitle track {shown.number} has {count} of {report.packets[shown]} packets")
    if chapters < len(plan.streams.chapters):
        losses.append(f"it has {chapters} of {len(plan.streams.chapters)} chapters")
    return losses + report.losses


def _audio_loss(plan: VideoPlan, track: AudioTrack, found: _Found, report: MuxReport) -> str | None:
    span = plan.streams.span
    start, end = (time - span[0] for time in plan.streams.extents.get(track, span))
    if found.channels < (channels := plan.streams.encoded_channels.get(track, track.channels)):
        return f"has {found.channels} of {channels} channels"
    if found.end < end - _SHORTFALL:
        return f"ends at {max(found.end, 0):.1f} s, not {end:.1f} s"
    if found.packets and found.start > start + _SHORTFALL:
        return f"starts at {found.start:.1f} s, not {start:.1f} s"
    if found.packets < (packets := report.packets.get(track, 0)) - _PRIMING_PACKETS:
        return f"has {found.packets} of {packets} packets"
    return None


def _read_back(path: Path, plan: VideoPlan) -> tuple[dict[str, list[_Found]], int]:
    """Gives the tracks of each kind, and the number of chapters."""
    kinds: dict[str, list[_Found]] = {"video": [], "audio": [], "subtitle": []}
    with (
        long_step(f"checking {plan.path}") as step,
        Demuxer(path, lambda container: [s for s in container.streams if s.type in kinds]) as demuxer,
    ):
        if not demuxer.streams or is_truncated(demuxer.container, demuxer.streams[0], demuxer.source):
            raise InputError(path, "it is cut short")
        tracks, size = {}, demuxer.source.size
        for stream in demuxer.streams:
            tracks[stream.index] = _Found(getattr(stream.codec_context, "channels", 0))
            kinds[stream.type].append(tracks[stream.index])
        for packet in demuxer.packets():
            if packet.is_corrupt:
                raise InputError(path, "it is cut short")
            track, tick = tracks[packet.stream_index], float(packet.time_base)
            track.packets += 1
            track.start = min(track.start, (packet.pts or 0) * tick)
            track.end = max(track.end, ((packet.pts or 0) + (packet.duration or 0)) * tick)
            step.share = (packet.pos or 0) / size
        return kinds, len(demuxer.container.chapters())


def has_other_form(path: Path, plan: VideoPlan) -> bool:
    """Says whether the file has another size or codec, or holds more than the plan would put in its place."""
    with suppress(InputError), Demuxer(path) as demuxer:
        container = demuxer.container
        for video in container.streams.video[:1]:
            decoder = video.codec_context  # There is none for a codec that FFmpeg lacks.
            form = decoder and (decoder.width, decoder.height), codec_of(video)
            length = (container.duration or 0) / 10**6 - (plan.streams.span[1] - plan.streams.span[0])
            return (
                form != (plan.encoding.stored_size(plan.size), plan.encoding.codec)
                or length > 2 * _SHORTFALL
                or len(container.streams.audio) > len(plan.streams.audio)
                or bool(plan.max_size and demuxer.source.size > plan.max_size)
            )
    return False


def mark_incomplete(path: Path, muxer: str) -> None:
    """Appends a free box or a void element, so that `--resume` never takes the file for a whole one."""
    size = len(_INCOMPLETE)
    header = (8 + size).to_bytes(4) + b"free" if muxer in ("mp4", "mov") else bytes([0xEC, 0x80 | size])
    with path.open("ab") as file:
        file.write(header + _INCOMPLETE)


def is_marked_incomplete(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, 2) - len(_INCOMPLETE), 0))
        return file.read() == _INCOMPLETE
