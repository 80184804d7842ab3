"""Reads the subtitle cues around a given time, from a text file or from an embedded track."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import av

from player.core.errors import InputError, NetworkError
from player.core.frame import ClipInfo, Transfer
from player.media.byte_sources import local_size, open_bytes
from player.media.container import format_of, stream_of
from player.media.demuxer import check_readable, track_demuxer
from player.media.packets import packet_stream
from player.media.subtitles import text_formats
from player.media.subtitles.cues import BadCue, Bitmap, Cue, Text
from player.media.subtitles.encodings import decode_text
from player.media.subtitles.markup import to_ass
from player.media.subtitles.pgs import PgsDecoder
from player.media.subtitles.vobsub import VobSubDecoder
from player.media.tracks import SubtitleTrack

Notify = Callable[[str], None]

_LARGEST_TEXT_FILE = 64 << 20
_PREROLL = 12.0  # So many seconds are read before a moment, for the cues that are still on screen at it.
_LATE = 2.0  # A cue's packet may trail the picture's by so many seconds.
_DEFAULT_DURATION = 5.0  # Text whose packet gives no duration stays for so many seconds.
_BLOCK_FIELDS = ("order", "layer", "style", "name", "marginl", "marginr", "marginv", "effect", "text")


class CueReader:
    header: str | None = None
    fonts: tuple[bytes, ...] = ()
    stopped = False
    _cues: list[Cue]

    def between(self, start: float, end: float) -> list[Cue]:
        return [cue for cue in self._cues if cue.end > start and cue.start <= end]

    def interrupt(self) -> None:
        """Any thread may call it."""
        self.stopped = True

    def close(self) -> None:
        pass


class TextFileReader(CueReader):
    def __init__(self, track: SubtitleTrack, notify: Notify) -> None:
        check_readable(track.path)
        with closing(open_bytes(track.path)) as source:
            data = source.read_at(0, min(source.size, _LARGEST_TEXT_FILE + 1))
        script = (
            text_formats.parse(decode_text(data, track.language))
            if len(data) <= _LARGEST_TEXT_FILE
            else text_formats.Script()
        )
        if not script.cues:
            raise InputError(track.path, "holds no SubRip, WebVTT or ASS subtitles that can be read")
        if bad := script.bad_lines:
            which = (
                f"{len(bad)} cues that cannot be read, the first" if bad[1:] else "a cue that cannot be read,"
            )
            notify(f"{track.path.name}: skipping {which} at line {bad[0]}")
        self.header, self._cues = script.header, script.cues


class EmbeddedReader(CueReader):
    """Reads along with the film, since reading a whole track would mean reading the whole file."""

    def __init__(self, track: SubtitleTrack, video: ClipInfo, notify: Notify) -> None:
        self._track, self._video, self._notify = track, video, notify
        self._demuxer = track_demuxer(track, paced=True)
        stream = stream_of(self._demuxer.container, track)
        self._extradata = decode_text((stream and stream.codec_context.extradata) or b"")
        self._size: int | None = None  # The file had this size when reading last started.
        if track.codec in ("ass", "ssa"):
            self.header = text_formats.header_of(self._extradata)
            attached = (stream.data for stream in self._demuxer.container.streams.attachments)
            self.fonts = tuple(
                data for data in attached if data[:4] in (b"\0\1\0\0", b"OTTO", b"ttcf", b"true")
            )
        self._packets: Iterator[av.Packet] = iter(())
        self._from = self._reached = math.inf

    def between(self, start: float, end: float) -> list[Cue]:
        grown = self._reached == math.inf and self._size != local_size(self._track.path)
        if grown or not self._from <= start <= self._reached + _PREROLL:
            self._restart_at(start)
        while self._reached <= end + _LATE and self._reached != math.inf and not self.stopped:
            try:
                packet = next(self._packets, None)
            except NetworkError:
                self._from = math.inf  # The next call then starts again.
                raise
            if packet is None:
                self._reached = math.inf
            elif packet.pts is not None:
                self._reached = max(self._reached, self._time_of(packet))
                if packet_stream(packet).type == "subtitle":
                    self._add_packet(packet)
        self._from = max(self._from, start - 2 * _PREROLL)
        self._cues = [cue for cue in self._cues if cue.end > self._from]
        return super().between(start, end)

    def interrupt(self) -> None:
        super().interrupt()
        self._demuxer.source.interrupt()

    def close(self) -> None:
        self._demuxer.close()

    def _time_of(self, packet: av.Packet) -> float:
        return float((packet.pts or 0) * (packet.time_base or 0)) - self._track.start

    def _restart_at(self, seconds: float) -> None:
        self._cues, self._from, self._reached = [], seconds, -math.inf
        self._pgs = PgsDecoder(
            self._video.transfer in (Transfer.PQ, Transfer.HLG), self._track.forced_cues_only
        )
        self._vobsub = VobSubDecoder(self._extradata, (self._video.width, self._video.height))
        place, demuxer = self._track.start + seconds - _PREROLL, self._demuxer
        self._size = local_size(self._track.path)
        if seconds > _PREROLL and demuxer.seek(place, lambda _: demuxer.streams[-1]):
            if format_of(demuxer.container) == "matroska" and len(demuxer.streams) > 1:
                self._read_earlier_cues(place)
                demuxer.seek(place, lambda _: demuxer.streams[-1])
        else:
            demuxer.open_segment(0)
        self._packets = demuxer.packets()

    def _read_earlier_cues(self, place: float) -> None:
        """Matroska's index leads straight to the last cues before the preroll, which may be long ones."""
        stream = self._demuxer.streams[0]
        times = [float(entry.timestamp * stream.time_base) for entry in stream.index_entries]
        for time in [time for time in times if time < place][-3:]:
            if self._demuxer.seek(time + 1e-6, lambda _: stream):
                for packet in self._demuxer.packets():
                    if self._time_of(packet) + self._track.start > time + _LATE or self.stopped:
                        break
                    if packet_stream(packet).type == "subtitle":
                        self._add_packet(packet)
        if not times or times[-1] < place:  # What ends an open cue may be missing from the index.
            self._cues = [cue for cue in self._cues if cue.end < math.inf]

    def _add_packet(self, packet: av.Packet) -> None:
        start, data = self._time_of(packet), bytes(packet)
        length = float((packet.duration or 0) * (packet.time_base or 0))
        try:
            if self._track.codec == "hdmv_pgs_subtitle":
                if shown := self._pgs.feed(start, data):
                    self._replace_bitmaps(shown[0], math.inf, shown[1])
            elif self._track.codec == "dvd_subtitle":
                if picture := self._vobsub.feed(data):
                    end = start + (picture[1] or length or math.inf)
                    shown_now = picture[2].forced or not self._track.forced_cues_only
                    self._replace_bitmaps(start + picture[0], end, [picture[2]] * shown_now)
            elif (cue := decode_text_cue(packet, self._track)) and cue not in self._cues:
                self._cues.append(cue)
        except (BadCue, av.FFmpegError):
            self._replace_bitmaps(start, start, [])
            self._notify(f"{self._track.path.name}: skipping subtitles that cannot be read")

    def _replace_bitmaps(self, start: float, end: float, bitmaps: list[Bitmap]) -> None:
        self._cues = [
            replace(cue, end=start) if cue.end > start and isinstance(cue.content, Bitmap) else cue
            for cue in self._cues
        ]
        self._cues += [Cue(start, end, bitmap) for bitmap in bitmaps]


def decode_text_cue(packet: Any, track: SubtitleTrack) -> Cue | None:
    """Decodes a packet of a text track. Raises `av.FFmpegError`."""
    if track.codec == "mov_text":  # Its styles are binary; the decoder gives them as ASS.
        events = [each.ass.decode(errors="replace") for each in packet.stream.codec_context.decode(packet)]
        words = "\n".join(event.split(",", 8)[-1] for event in events)
        content = Text(to_ass(words.replace("{\\r}", "{\\b0\\i0\\u0}")))
    elif track.codec in ("ass", "ssa"):
        fields = decode_text(bytes(packet), track.language).split(",", 8)
        content = text_formats.event(dict(zip(_BLOCK_FIELDS, fields, strict=False)))
    else:
        content = Text(to_ass(decode_text(bytes(packet), track.language)))
    start, length = (float((ticks or 0) * packet.time_base) for ticks in (packet.pts, packet.duration))
    start -= track.start
    return Cue(start, start + (length or _DEFAULT_DURATION), content) if content.words else None


def open_cues(track: SubtitleTrack, video: ClipInfo, notify: Notify) -> CueReader:
    return TextFileReader(track, notify) if track.stream < 0 else EmbeddedReader(track, video, notify)
