"""Muxes the encoded video with the source's audio, subtitles and chapters.

FFmpeg's program could do this while it encodes, but it writes a second input's subtitles far from their
pictures, and cannot shorten a cue that a range cuts through.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, cast

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition

from player.core.errors import InputError
from player.core.long_steps import Step, long_step
from player.export.video import subtitles
from player.export.video.audio import AudioEncoder
from player.export.video.audio_extents import INTERLEAVE_SLACK
from player.export.video.metadata import needs_quicktime_keys
from player.export.video.verification import MuxReport
from player.export.video.video_plan import VideoPlan
from player.media import languages
from player.media.byte_sources import Location
from player.media.container import format_of, pacing_streams, stream_of
from player.media.demuxer import Demuxer
from player.media.ffmpeg import file_url
from player.media.packets import packet_stream
from player.media.subtitles.cue_readers import TextFileReader, decode_text_cue
from player.media.subtitles.cues import Cue
from player.media.tracks import AudioTrack, ClockSegment, SubtitleTrack, Track

Timed = tuple[float, av.Packet]

# These times are in seconds.
_PREROLL = 60.0  # So much is read before a range, for the cues that reach into it.
_PRIMING = 0.1  # A decoder needs so much audio before a range, and an edit list hides it.
# Less undecodable audio is not reported, since any broadcast has a broken packet at each end.
_DAMAGE_NAMED = 0.25
_LEAST_STEP = 1 / 8000
_PGS_COMPOSITION = b"\x16"
_QUICKTIME_CODES = {"French": "fra", "Czech": "ces", "Romanian": "ron", "Slovak": "slk", "Swedish": "sve"}
_QUICKTIME_CODES |= {"Croatian": "hr ", "Serbian": "sr ", "Punjabi": "pa "}


def _seconds(packet: av.Packet, ticks: int | None) -> float:
    return float((ticks or 0) * (packet.time_base or 0))


class _PacketCopier:
    """Copies one track's packets, moved to the render's clock and cut to its length."""

    def __init__(self, track: Track, stream: Any, span: tuple[float, float], lead: float) -> None:
        self._track, self._stream, self._lead = track, stream, lead
        self._origin, self._length = track.start + span[0], span[1] - span[0]
        self._last = -math.inf
        self.dropped = 0.0  # So many seconds of audio had timestamps that ran backwards.
        self._before: list[av.Packet] = []  # These hold the subtitle that is on screen when the range starts.

    def process(self, packet: av.Packet) -> list[av.Packet]:
        start, length = _seconds(packet, packet.pts) - self._origin, _seconds(packet, packet.duration)
        if isinstance(self._track, AudioTrack):
            self.dropped += length * (start < self._last - _PRIMING)
            opening = self._last == -math.inf
            if start < -self._lead or start < self._last - _PRIMING or (opening and not packet.is_keyframe):
                return []
            start = max(start, self._last + _LEAST_STEP)  # TrueHD's packets are shorter than Matroska's tick.
            return self._retimed(packet, start, length) if start + length / 2 < self._length else []
        if start < 0 and self._track.codec == "hdmv_pgs_subtitle":
            self._before = [*self._before * (bytes(packet)[:1] != _PGS_COMPOSITION), packet]
            return []
        if start >= self._length or (start < 0 and start + length <= 0):
            return []
        length = min(start + length, self._length) - max(start, 0)
        return self.flush() + self._retimed(packet, max(start, self._last, 0), length)

    def flush(self) -> list[av.Packet]:
        before, self._before = self._before, []
        return [moved for packet in before for moved in self._retimed(packet, 0, 0)]

    def _retimed(self, packet: av.Packet, start: float, length: float) -> list[av.Packet]:
        # A clock of the container's own, such as Matroska's milliseconds, would round twice.
        packet.stream, packet.time_base, self._last = self._stream, Fraction(1, 10**6), start
        packet.pts = packet.dts = round(start * 10**6)
        packet.duration = round(length * 10**6)
        return [packet]


class _CueTranscoder:
    """Moves and cuts one text track's cues likewise, and writes them in another codec."""

    def __init__(self, track: SubtitleTrack, stream: Any, span: tuple[float, float]) -> None:
        self._track, self._stream, self._span = track, stream, span
        self._held: list[Cue] = []
        self._count, self._last = 0, 0.0

    def process(self, packet: av.Packet) -> list[av.Packet]:
        with suppress(av.FFmpegError):
            return self.add(decode_text_cue(packet, self._track))
        return []

    def add(self, cue: Cue | None) -> list[av.Packet]:
        first, last = self._span
        if cue is None or cue.end <= max(first, cue.start) or cue.start >= last:
            return []
        self._last = max(cue.start - first, self._last)
        cue = Cue(self._last, min(cue.end, last) - first, cue.content)
        if self._stream.codec_context.name != "mov_text":
            return self._packets([cue])
        self._held.append(cue)
        return []

    def flush(self) -> list[av.Packet]:
        return self._packets(list(subtitles.without_overlaps(self._held)))

    def _packets(self, cues: list[Cue]) -> list[av.Packet]:
        self._count += len(cues)
        return [
            packet for cue in cues if (packet := subtitles.packet_of(self._stream, cue, self._count)).size
        ]


def _describe(stream: Any, track: Track, muxer: str) -> None:
    language = track.language and languages.code_of(track.language)
    if language and muxer == "mov":
        language = _QUICKTIME_CODES.get(languages.name_of(language), language)
    tags = {"language": language, "title": track.title}
    stream.metadata.update({name: value for name, value in tags.items() if value})
    flags = {
        Disposition.default: track.default,
        Disposition.comment: isinstance(track, AudioTrack) and track.commentary,
        Disposition.forced: isinstance(track, SubtitleTrack) and track.forced,
    }
    stream.disposition = sum(flag.value for flag, wanted in flags.items() if wanted)


_Handler = _PacketCopier | _CueTranscoder


def _source_packets(
    path: Location, handlers: dict[Track, _Handler], span: tuple[float, float]
) -> Iterator[Timed]:
    """The video's packets are read too, to tell how far reading has come."""
    by_index: dict[int, _Handler] = {}

    def pick(container: InputContainer) -> list[Any]:
        found = {
            stream: handler for track, handler in handlers.items() if (stream := stream_of(container, track))
        }
        by_index.clear()
        by_index.update({stream.index: handler for stream, handler in found.items()})
        return [*found, *pacing_streams(container, first)]

    first, reached = next(iter(handlers)), -math.inf
    with Demuxer(path, pick, first.segments) as source:
        if span[0] > _PREROLL:
            source.seek(first.start + span[0] - _PREROLL)
        for packet in (packet for packet in source.packets() if packet.pts is not None):
            if _seconds(packet, packet.pts) > first.start + span[1] + INTERLEAVE_SLACK:
                break
            if handler := by_index.get(packet_stream(packet).index):
                for taken in handler.process(packet):
                    yield (reached := max(reached, _seconds(taken, taken.pts))), taken
    yield from ((reached, packet) for handler in handlers.values() for packet in handler.flush())


def _timed(packets: Iterable[av.Packet], stream: Any) -> Iterator[Timed]:
    for packet in packets:
        packet.stream = stream
        yield _seconds(packet, packet.dts), packet


def _delayed(packets: Iterable[av.Packet], seconds: float) -> Iterator[av.Packet]:
    for packet in packets:
        ticks = round(seconds / packet.time_base)
        packet.pts, packet.dts = (None if time is None else time + ticks for time in (packet.pts, packet.dts))
        yield packet


class _Muxer:
    def __init__(self, output: OutputContainer, plan: VideoPlan) -> None:
        self._output, self._plan = output, plan
        self._streams, self._span = plan.streams, plan.streams.span
        self._feeds: list[Iterator[Timed]] = []
        self._handlers: dict[Location, dict[Track, _Handler]] = {}
        self._encoders: dict[Track, AudioEncoder] = {}

    def add_video(self, encoded: Demuxer) -> None:
        template = encoded.streams[0]
        video: Any = self._output.add_stream_from_template(template, opaque=True)
        if (tag := template.codec_context.codec_tag) in ("hvc1", "apco", "apcs", "apcn", "apch", "ap4h"):
            video.codec_context.codec_tag = tag
        # A timecode track needs the rate.
        video.codec_context.framerate = self._plan.rate.limit_denominator(100_000)
        video.disposition = Disposition.default.value
        if self._plan.signature and format_of(self._output) in ("mp4", "mov"):
            video.metadata["handler_name"] = self._plan.signature  # It comes before the long tables.
        elif self._plan.signature:
            self._output.metadata["encoding_tool"] = self._plan.signature
        self._feeds.append(_timed(_delayed(encoded.packets(), self._plan.lead), video))

    def add_track(
        self, track: Track, audio_codec: str, open_source: Callable[[Track], InputContainer]
    ) -> None:
        output, streams, span = self._output, self._streams, self._span
        stream: Any
        if isinstance(track, AudioTrack) and track not in streams.copied:
            self._encoders[track] = encoder = AudioEncoder(
                output, track, audio_codec, streams.encoded_channels[track], streams.bit_rate_of(track)
            )
            self._feeds.append(_timed(encoder.packets(span), stream := encoder.stream))
        elif isinstance(track, SubtitleTrack) and track.stream < 0:
            file = TextFileReader(track, lambda notice: None)
            styled = file.header and streams.text_codec == "subrip"
            stream = subtitles.add_text_stream(
                output, *(("ass", file.header) if styled else (streams.text_codec,))
            )
            transcoder = _CueTranscoder(track, stream, span)
            packets = [packet for cue in file.between(*span) for packet in transcoder.add(cue)]
            self._feeds.append(_timed(packets + transcoder.flush(), stream))
        elif isinstance(track, SubtitleTrack) and track not in streams.copied:
            stream = subtitles.add_text_stream(output, streams.text_codec)
            self._handlers.setdefault(track.path, {})[track] = _CueTranscoder(track, stream, span)
        else:
            if (template := stream_of(open_source(track), track)) is None:
                raise InputError(track.path, "has changed since the render began")
            stream = output.add_stream_from_template(template, opaque=True)
            hides_priming = format_of(output) in ("mp4", "mov") or span[0] <= 0
            copier = _PacketCopier(track, stream, span, _PRIMING * hides_priming)
            self._handlers.setdefault(track.path, {})[track] = copier
        _describe(stream, track, format_of(output))

    def write(self, step: Step) -> MuxReport:
        feeds = [*self._feeds, *(_source_packets(*each, self._span) for each in self._handlers.items())]
        counts = Counter[int]()
        self._output.start_encoding()
        try:
            for seconds, packet in heapq.merge(*feeds, key=lambda timed: timed[0]):
                counts[packet_stream(packet).index] += 1
                self._output.mux_one(packet)
                step.share = seconds / (self._span[1] - self._span[0])
        finally:
            for feed in feeds:
                cast(Generator[Timed, None, None], feed).close()
        tracks = (*self._streams.audio, *self._streams.subtitles)
        losses = [
            f"audio track {each.number} {loss}" for each in self._streams.audio if (loss := self._loss(each))
        ]
        return MuxReport({track: counts[index] for index, track in enumerate(tracks, 1)}, losses)

    def _loss(self, track: AudioTrack) -> str | None:
        """Encoding fills a track out with silence, so these losses would not show in the finished file."""
        if not (encoder := self._encoders.get(track)):
            dropped = cast(_PacketCopier, self._handlers[track.path][track]).dropped
            return (
                f"lacks {dropped:.1f} s whose timestamps run backwards" if dropped > _DAMAGE_NAMED else None
            )
        decoder, planned = encoder.decoder, self._streams.encoded_channels[track]
        # Channels beyond those planned are a loss, unless the plan already announced a reduction.
        if track.channels <= planned < (channels := min(decoder.most_channels, 8)):
            return f"has {planned} of {channels} channels"
        if decoder.damaged_seconds > _DAMAGE_NAMED:
            return f"has {decoder.damaged_seconds:.1f} s of silence where the source is damaged"
        end = self._streams.extents[track][1] if track in self._streams.extents else -math.inf
        if decoder.reached < end - _DAMAGE_NAMED:
            return f"could be read only up to {max(decoder.reached, 0):.1f} s of its {end:.1f} s"
        return None


def mux(plan: VideoPlan, target: Path) -> MuxReport:
    """Joins the plan's encoded picture to its tracks. Raises `OSError` or `av.FFmpegError`."""
    encoding, streams = plan.encoding, plan.streams
    options = encoding.muxer_options(plan.timescale)
    if "movflags" in options and needs_quicktime_keys(streams.tags):
        options["movflags"] += "+use_metadata_tags"
    with long_step(f"adding the tracks to {plan.path}") as step, ExitStack() as stack:

        @cache
        def open_source(path: Location, segments: tuple[ClockSegment, ...]) -> InputContainer:
            return stack.enter_context(Demuxer(path, segments=segments)).container

        video = stack.enter_context(Demuxer(plan.encoded_path, lambda container: container.streams.video[:1]))
        output = stack.enter_context(
            av.open(file_url(target), "w", encoding.muxer, container_options=options)
        )
        muxer = _Muxer(output, plan)
        muxer.add_video(video)
        for track in (*streams.audio, *streams.subtitles):
            muxer.add_track(track, encoding.audio_codec, lambda each: open_source(each.path, each.segments))
        styled = [track for track in streams.subtitles if track.codec == "ass" and track in streams.copied]
        for path in {track.path for track in styled}:
            for font in open_source(path, ()).streams.attachments:
                output.add_attachment(font.name or "font", font.mimetype or "font/ttf", font.data)
        output.metadata.update(streams.tags)
        output.set_chapters(
            [
                {
                    "id": number,
                    "start": round(chapter.start * 1000),
                    "end": round(chapter.end * 1000),
                    "time_base": Fraction(1, 1000),
                    "metadata": {"title": chapter.title},
                }
                for number, chapter in enumerate(streams.chapters, 1)
            ]
        )
        return muxer.write(step)
