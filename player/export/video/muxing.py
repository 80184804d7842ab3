"""Muxes the encoded video with the source's audio, subtitles and chapters.

FFmpeg's program could do this while it encodes, but it writes a second input's subtitles far from their
pictures, and cannot shorten a cue that a range cuts through.
"""

import heapq
import math
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition

from player.core.errors import InputError
from player.export.video import subtitles
from player.export.video.stream_selection import StreamSelection
from player.media import languages
from player.media.container import demux, format_of, open_container, select_streams
from player.media.ffmpeg import file_url
from player.media.subtitles.cue_readers import TextFileReader, decode_text_cue
from player.media.subtitles.cues import Cue
from player.media.tracks import AudioTrack, SubtitleTrack, Track

Timed = tuple[float, av.Packet]

# All in seconds.
_PREROLL = 60.0  # read before a range, for the cues that reach into it
_INTERLEAVE_SLACK = 10.0  # by which one track's packets may trail another's
_PRIMING = 0.1  # of audio before a range, which a decoder needs and an edit list hides
_CLOCK_JUMP = 10.0
_LEAST_STEP = 1 / 8000
_PGS_COMPOSITION = b"\x16"
_QUICKTIME_CODES = {"French": "fra", "Czech": "ces", "Romanian": "ron", "Slovak": "slk", "Swedish": "sve"}
_QUICKTIME_CODES |= {"Croatian": "hr ", "Serbian": "sr ", "Punjabi": "pa "}


def _seconds(packet: av.Packet, ticks: int | None) -> float:
    return float((ticks or 0) * (packet.time_base or 0))


class _PacketCopier:
    """One track's packets, moved to the render's clock and cut to its length."""

    def __init__(
        self, track: Track, stream: Any, span: tuple[float, float], lead: float, joined: bool
    ) -> None:
        self._track, self._stream, self._lead, self._joined = track, stream, lead, joined
        self._origin, self._length = track.start + span[0], span[1] - span[0]
        self._last = -math.inf
        self._due: float | None = None
        self._before: list[av.Packet] = []  # the picture that is up when the range starts

    def process(self, packet: av.Packet) -> list[av.Packet]:
        start, length = _seconds(packet, packet.pts) - self._origin, _seconds(packet, packet.duration)
        if isinstance(self._track, AudioTrack):
            if self._joined and self._due is not None and not -1 < start - self._due < _CLOCK_JUMP:
                self._origin, start = self._origin + start - self._due, self._due
            self._due = start + length
            opening = self._last == -math.inf
            if start < -self._lead or start < self._last - _PRIMING or (opening and not packet.is_keyframe):
                return []
            start = max(start, self._last + _LEAST_STEP)  # TrueHD's packets are shorter than Matroska's tick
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
    """One text track's cues, likewise, in another codec."""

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


def _source_packets(
    source: InputContainer, handlers: dict[int, _PacketCopier | _CueTranscoder], span: tuple[float, float]
) -> Iterator[Timed]:
    """`span` is on the source's own clock. The picture's packets tell how far reading has come."""
    pacing = [stream.index for stream in source.streams.video[:1]] * (format_of(source) != "mov")
    if span[0] - (source.start_time or 0) / av.time_base > _PREROLL:
        with suppress(av.FFmpegError):
            source.seek(int((span[0] - _PREROLL) * av.time_base))
    select_streams(source, *handlers, *pacing)
    reached = -math.inf
    for packet in demux(source, *(source.streams[index] for index in (*handlers, *pacing))):
        if packet.pts is None:
            continue
        if _seconds(packet, packet.pts) > span[1] + _INTERLEAVE_SLACK:
            break
        if handler := handlers.get(packet.stream.index):
            for taken in handler.process(packet):
                yield (reached := max(reached, _seconds(taken, taken.pts))), taken
    yield from ((reached, packet) for handler in handlers.values() for packet in handler.flush())


def _encoded_packets(encoded: InputContainer, streams: dict[int, Any]) -> Iterator[Timed]:
    for packet in encoded.demux():
        if packet.size:
            packet.stream = streams[packet.stream.index]
            yield _seconds(packet, packet.dts), packet


def _add_tracks(
    output: OutputContainer,
    encoded: InputContainer,
    streams: StreamSelection,
    span: tuple[float, float],
    stack: ExitStack,
) -> list[Iterator[Timed]]:
    video: Any = output.add_stream_from_template(encoded.streams.video[0], opaque=True)
    if (tag := encoded.streams.video[0].codec_context.codec_tag) in (
        "hvc1",
        "apco",
        "apcs",
        "apcn",
        "apch",
        "ap4h",
    ):
        video.codec_context.codec_tag = tag
    video.disposition = Disposition.default.value
    own, encoded_audio, feeds = {0: video}, iter(encoded.streams.audio), list[Iterator[Timed]]()
    sources: dict[Path, tuple[InputContainer, float, dict[int, _PacketCopier | _CueTranscoder]]] = {}
    hides_priming = format_of(output) in ("mp4", "mov") or span[0] == 0
    for track in (*streams.audio, *streams.subtitles):
        stream: Any
        if track in streams.encoded_audio:
            template = next(encoded_audio)
            own[template.index] = stream = output.add_stream_from_template(template)
        elif isinstance(track, SubtitleTrack) and track.stream < 0:
            file = TextFileReader(track, lambda notice: None)
            styled = file.header and streams.text_codec == "subrip"
            stream = subtitles.add_text_stream(
                output, *(("ass", file.header) if styled else (streams.text_codec,))
            )
            transcoder = _CueTranscoder(track, stream, span)
            packets = [
                packet for cue in file.between(*span) for packet in transcoder.add(cue)
            ] + transcoder.flush()
            feeds.append(iter([(_seconds(packet, packet.pts), packet) for packet in packets]))
        else:
            if track.path not in sources:
                sources[track.path] = stack.enter_context(open_container(track.path)), track.start, {}
            source, _, handlers = sources[track.path]
            if track.stream >= len(source.streams):
                raise InputError(track.path, "has changed since the render began")
            if isinstance(track, SubtitleTrack) and track not in streams.copied:
                stream = subtitles.add_text_stream(output, streams.text_codec)
                handlers[track.stream] = _CueTranscoder(track, stream, span)
            else:
                stream = output.add_stream_from_template(source.streams[track.stream], opaque=True)
                joined = format_of(source) in ("mpegts", "mpeg")
                handlers[track.stream] = _PacketCopier(track, stream, span, _PRIMING * hides_priming, joined)
        _describe(stream, track, format_of(output))
    for source, start, handlers in sources.values():
        feeds.append(_source_packets(source, handlers, (start + span[0], start + span[1])))
        if any(track.codec == "ass" and track in streams.copied for track in streams.subtitles):
            for font in source.streams.attachments:
                output.add_attachment(font.name or "font", font.mimetype or "font/ttf", font.data)
    return [_encoded_packets(encoded, own), *feeds]


def mux(
    encoded: Path,
    target: Path,
    muxer: str,
    options: dict[str, str],
    streams: StreamSelection,
    span: tuple[float, float],
) -> None:
    """`encoded` holds the picture and `streams.encoded_audio`. `span` is the clip's time that they cover.

    Raises `OSError` or `av.FFmpegError`.
    """
    with ExitStack() as stack:
        picture = stack.enter_context(open_container(encoded))
        output = stack.enter_context(av.open(file_url(target), "w", muxer, container_options=options))
        feeds = _add_tracks(output, picture, streams, span, stack)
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
        output.start_encoding()
        for _, packet in heapq.merge(*feeds, key=lambda timed: timed[0]):
            output.mux_one(packet)
