"""A track's cues around any moment, from a text file or from among a film's packets."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import av

from player.core.errors import InputError
from player.core.frame import ClipInfo, Transfer
from player.media.container import format_of, only, open_container, opening_bytes, packets_of
from player.media.subtitles import text_formats
from player.media.subtitles.cues import BadCue, Bitmap, Cue, Text
from player.media.subtitles.encodings import text_of
from player.media.subtitles.markup import to_ass
from player.media.subtitles.pgs import PgsDecoder
from player.media.subtitles.vobsub import VobSubDecoder
from player.media.tracks import SubtitleTrack

Tell = Callable[[str], None]

_LARGEST_TEXT_FILE = 64 << 20
_RUN_IN = 12.0  # seconds read before a moment, for the cues that are still on screen at it
_LATE = 2.0  # seconds by which a cue's packet may trail the picture's
_USUAL_LENGTH = 5.0  # seconds, for text whose packet does not say
_BLOCK_FIELDS = ("order", "layer", "style", "name", "marginl", "marginr", "marginv", "effect", "text")


class Cues:
    header: str | None = None
    fonts: tuple[bytes, ...] = ()
    stopped = False  # any thread may set it
    _cues: list[Cue]

    def between(self, start: float, end: float) -> list[Cue]:
        return [cue for cue in self._cues if cue.end > start and cue.start <= end]

    def close(self) -> None:
        pass


class TextFile(Cues):
    def __init__(self, track: SubtitleTrack, tell: Tell) -> None:
        opening_bytes(track.path)
        with track.path.open("rb") as file:
            data = file.read(_LARGEST_TEXT_FILE + 1)
        script = (
            text_formats.parse(text_of(data, track.language))
            if len(data) <= _LARGEST_TEXT_FILE
            else text_formats.Script()
        )
        if not script.cues:
            raise InputError(track.path, "holds no SubRip, WebVTT or ASS subtitles that can be read")
        if bad := script.bad_lines:
            which = (
                f"{len(bad)} cues that cannot be read, the first" if bad[1:] else "a cue that cannot be read,"
            )
            tell(f"{track.path.name}: skipping {which} at line {bad[0]}")
        self.header, self._cues = script.header, script.cues


class Packets(Cues):
    """Reads along with the film, since reading a whole track would mean reading the whole file."""

    def __init__(self, track: SubtitleTrack, film: ClipInfo, tell: Tell) -> None:
        self._track, self._film, self._tell = track, film, tell
        self._open()
        self._setup = text_of(self._stream.codec_context.extradata or b"")
        if track.codec in ("ass", "ssa"):
            self.header = text_formats.header_of(self._setup)
            attached = (stream.data for stream in self._container.streams.attachments)
            self.fonts = tuple(
                data for data in attached if data[:4] in (b"\0\1\0\0", b"OTTO", b"ttcf", b"true")
            )
        self._packets: Iterator[av.Packet] = iter(())
        self._from = self._reached = math.inf

    def between(self, start: float, end: float) -> list[Cue]:
        if not self._from <= start <= self._reached + _RUN_IN:
            self._jump(start)
        while self._reached <= end + _LATE and not self.stopped:
            packet = next(self._packets, None)
            if packet is None:
                self._reached = math.inf
            elif packet.pts is not None:
                self._reached = max(self._reached, self._time_of(packet))
                if packet.stream.index == self._track.stream:
                    self._take(packet)
        self._from = max(self._from, start - 2 * _RUN_IN)
        self._cues = [cue for cue in self._cues if cue.end > self._from]
        return super().between(start, end)

    def close(self) -> None:
        self._container.close()

    def _open(self) -> None:
        self._container = container = open_container(self._track.path)
        streams = [stream for stream in container.streams.subtitles if stream.index == self._track.stream]
        if not streams or streams[0].codec_context is None:
            container.close()
            raise InputError(self._track.path, "no longer holds this track")
        self._stream: Any = streams[0]
        # The picture's packets tell how far reading has come. MP4 has an index, and needs no such guide.
        self._guides = list(container.streams.video[:1]) if format_of(container) != "mov" else []
        only(container, *(stream.index for stream in (self._stream, *self._guides)))

    def _time_of(self, packet: av.Packet) -> float:
        return float((packet.pts or 0) * (packet.time_base or 0)) - self._track.start

    def _jump(self, seconds: float) -> None:
        self._cues, self._from, self._reached = [], seconds, -math.inf
        self._pgs = PgsDecoder(wide=self._film.transfer in (Transfer.PQ, Transfer.HLG))
        self._vobsub = VobSubDecoder(self._setup, (self._film.width, self._film.height))
        place = self._track.start + seconds - _RUN_IN
        if seconds > _RUN_IN and self._seek(place, self._guides or [self._stream]):
            if format_of(self._container) == "matroska" and self._guides:
                self._take_earlier(place)
                self._seek(place, self._guides)
        else:
            self._container.close()
            self._open()
        self._packets = packets_of(self._container, self._stream, *self._guides)

    def _seek(self, seconds: float, streams: list[Any]) -> bool:
        with suppress(av.FFmpegError, OverflowError, TypeError):
            self._container.seek(math.floor(seconds / streams[0].time_base), stream=streams[0])
            return True
        return False

    def _take_earlier(self, place: float) -> None:
        """Matroska's index leads straight to the last cues before the run-in, which may be long ones."""
        times = [float(entry.timestamp * self._stream.time_base) for entry in self._stream.index_entries]
        for time in [time for time in times if time < place][-3:]:
            if self._seek(time + 1e-6, [self._stream]):
                for packet in packets_of(self._container, self._stream, *self._guides):
                    if self._time_of(packet) + self._track.start > time + _LATE or self.stopped:
                        break
                    if packet.stream.index == self._track.stream:
                        self._take(packet)
        if not times or times[-1] < place:  # what ends an open cue may be missing from the index
            self._cues = [cue for cue in self._cues if cue.end < math.inf]

    def _take(self, packet: av.Packet) -> None:
        start, data = self._time_of(packet), bytes(packet)
        length = float((packet.duration or 0) * (packet.time_base or 0))
        try:
            if self._track.codec == "hdmv_pgs_subtitle":
                if shown := self._pgs.feed(start, data):
                    self._replace_bitmaps(shown[0], math.inf, shown[1])
            elif self._track.codec == "dvd_subtitle":
                if picture := self._vobsub.feed(data):
                    end = start + (picture[1] or length or math.inf)
                    self._replace_bitmaps(start + picture[0], end, [picture[2]])
            elif (cue := cue_in(packet, self._track)) and cue not in self._cues:
                self._cues.append(cue)
        except (BadCue, av.FFmpegError):
            self._replace_bitmaps(start, start, [])
            self._tell(f"{self._track.path.name}: skipping subtitles that cannot be read")

    def _replace_bitmaps(self, start: float, end: float, bitmaps: list[Bitmap]) -> None:
        self._cues = [
            replace(cue, end=start) if cue.end > start and isinstance(cue.content, Bitmap) else cue
            for cue in self._cues
        ]
        self._cues += [Cue(start, end, bitmap) for bitmap in bitmaps]


def cue_in(packet: Any, track: SubtitleTrack) -> Cue | None:
    """Of a text track. Raises `av.FFmpegError`."""
    if track.codec == "mov_text":  # its styles are binary; the decoder gives them as ASS
        events = [each.ass.decode(errors="replace") for each in packet.stream.codec_context.decode(packet)]
        words = "\n".join(event.split(",", 8)[-1] for event in events)
        content = Text(to_ass(words.replace("{\\r}", "{\\b0\\i0\\u0}")))
    elif track.codec in ("ass", "ssa"):
        fields = text_of(bytes(packet), track.language).split(",", 8)
        content = text_formats.event(dict(zip(_BLOCK_FIELDS, fields, strict=False)))
    else:
        content = Text(to_ass(text_of(bytes(packet), track.language)))
    start, length = (float((ticks or 0) * packet.time_base) for ticks in (packet.pts, packet.duration))
    start -= track.start
    return Cue(start, start + (length or _USUAL_LENGTH), content) if content.words else None


def open_cues(track: SubtitleTrack, film: ClipInfo, tell: Tell) -> Cues:
    return TextFile(track, tell) if track.stream < 0 else Packets(track, film, tell)
