"""Reads a container's packets with PyAV, from a file or a URL, on one continuous clock."""

import math
import re
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import av
from av.container import InputContainer
from av.stream import Discard

from player.core.errors import InputError
from player.core.frame import MAX_SIDE
from player.media.byte_sources import ByteSource, FileView, Location, open_bytes
from player.media.container import format_of, pacing_streams, stream_of, video_streams
from player.media.ffmpeg import file_url
from player.media.held_files import displaced_file
from player.media.packets import packet_stream
from player.media.tracks import MPEG_CLOCK, MPEG_WRAP, ClockSegment, Track
from player.media.transport_stream import programme_of

MAX_PIXELS = (MAX_SIDE + 64) ** 2  # Decoders round sizes up.
UNKNOWN = "is neither a video nor a picture that hdrplay reads"

_PLAYLIST = "is a playlist or script; open the video files themselves"
_PLAYLIST_SIGNATURE = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|v=0\s|<\?xml|<MPD)")
_PLAYLIST_FORMATS = ("hls", "dash", "concat", "imf", "sdp", "avisynth", "vapoursynth")
_MP4_BOXES = (b"ftyp", b"mdat", b"wide", b"free")
_DOLBY_AV1_ENTRY = b"dav1" + bytes(6)
_LARGEST_MP4_HEADER = 64 << 20
_AACS_UNIT, _M2TS_PACKET = 6144, 192
_DVD_SECTOR, _SECTORS_CHECKED = 2048, 512
_MUX_DELAY = 2 * MPEG_CLOCK  # A packet may lie so far before or after the video of its time.
_LONGEST_SILENCE = 60 * MPEG_CLOCK
# Tags need not be UTF-8. PyAV 19 always escapes such bytes as surrogates, and has dropped the argument.
_ESCAPE_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.partition(".")[0]) < 19 else {}
)

StreamPicker = Callable[[InputContainer], Sequence[Any]]


def _signature(source: ByteSource, location: Location) -> bytes:
    if not (signature := source.read_at(0, _AACS_UNIT)):
        raise InputError(location, "is empty")
    return signature


def check_readable(location: Location) -> None:
    with closing(open_bytes(location)) as source:
        _signature(source, location)


def _is_aacs_encrypted(start: bytes) -> bool:
    """AACS leaves 16 bytes of each unit clear: the first packet keeps its sync byte, and the rest do not."""
    syncs = start[4::_M2TS_PACKET]
    return len(start) == _AACS_UNIT and start[0] >= 0x40 and syncs[0] == 0x47 and syncs.count(0x47) < 8


def _is_css_encrypted(source: ByteSource) -> bool:
    """Each sector of a DVD is a pack header and one packet, whose own header says if it is scrambled."""
    data = source.read_at(0, _DVD_SECTOR * _SECTORS_CHECKED)
    scrambled_video = re.compile(rb"(?s)\x00\x00\x01\xba.{10}\x00\x00\x01\xe0..[\x90-\xbf]")
    return any(scrambled_video.match(data, place) for place in range(0, len(data), _DVD_SECTOR))


def _refusal(signature: bytes) -> str:
    if signature[4:8] in _MP4_BOXES:
        return "has no index (moov atom) that can be read: it is cut short, damaged or still being written"
    if signature.startswith((b"\x1a\x45\xdf\xa3", b"RIFF", b"FLV")):
        return "is cut short or damaged: its header cannot be read"
    return UNKNOWN


class Demuxer:
    """Neither the file nor anything that it names can open a connection. All methods raise `InputError`.

    `pick` chooses the streams to read, and is asked again whenever the container is reopened. With
    `segments`, each is opened as a file of its own, since codecs and stream numbers may differ between
    them, and timestamps are moved to the continuous clock.
    """

    container: InputContainer
    streams: Sequence[Any]

    def __init__(
        self,
        location: Location,
        pick: StreamPicker = lambda _: (),
        segments: Sequence[ClockSegment] = (),
        hwaccel: Any = None,
    ) -> None:
        self.location, self.segments, self._pick, self._hwaccel = location, segments, pick, hwaccel
        self.source = open_bytes(location)
        self._index, self._patch = 0, (0, b"")
        self._reached = 0  # This is on the continuous clock.
        self._view: FileView | None = None
        self._programmes: dict[int, frozenset[int]] = {}  # The key is the segment.
        try:
            self._signature = _signature(self.source, location)
            if _PLAYLIST_SIGNATURE.match(self._signature):
                raise InputError(location, _PLAYLIST)
            if location.suffix.lower() in (".m2ts", ".mts", ".ssif") and _is_aacs_encrypted(self._signature):
                raise InputError(
                    location, "is encrypted (AACS); hdrplay plays only unencrypted Blu-ray video"
                )
            if location.suffix.lower() == ".vob" and _is_css_encrypted(self.source):
                raise InputError(location, "is encrypted (CSS); hdrplay plays only unencrypted DVD video")
            self.open_segment(0)
        except BaseException:
            self.close()
            raise

    def open_segment(self, index: int) -> None:
        """Opens a segment at its start. Without segments, 0 is the whole file."""
        opened = self._open(index)
        if format_of(opened) == "mov" and not self._patch[1] and (place := self._dolby_av1_entry(opened)):
            opened.close()
            self._patch = place, b"av01"
            opened = self._open(index)
        if "container" in vars(self):
            self.container.close()
        self.container, self._index = opened, index
        if format_of(opened) in _PLAYLIST_FORMATS:
            raise InputError(self.location, _PLAYLIST)
        self.streams = self._pick(opened)
        wanted = {stream.index for stream in self.streams}
        for stream in opened.streams:
            stream.discard = Discard.default if stream.index in wanted else Discard.all

    def seek(self, seconds: float | Fraction, by: Callable[[InputContainer], Any] | None = None) -> bool:
        """Seeks to the last key frame before that time in the stream `by` gives, which by default is the
        video.

        Without an index it may land after that time, and not on a key frame.
        """
        if self.segments:
            index = max(sum(each.begins <= seconds * MPEG_CLOCK for each in self.segments) - 1, 0)
            segment, self._reached = self.segments[index], round(seconds * MPEG_CLOCK)
            at_start = seconds * MPEG_CLOCK <= segment.begins
            if index != self._index or at_start:
                self.open_segment(index)
            if at_start:
                return True
            seconds -= Fraction(segment.offset, MPEG_CLOCK)
        stream = by(self.container) if by else None
        if not by:  # FFmpeg chooses the stream to seek in among those that are not discarded.
            stream = self._stream_to_seek_in()
        discard = stream and stream.discard
        try:
            if stream:
                stream.discard = Discard.default
            self.container.seek(
                math.floor(seconds / stream.time_base if stream else seconds * av.time_base), stream=stream
            )
        except (av.FFmpegError, OverflowError, TypeError):
            return False
        finally:
            if stream:
                stream.discard = discard
            self._raise_read_error()
        return True

    def programme(self) -> frozenset[int]:
        """Gives the PIDs in the first picked stream's programme, or none if there is no other programme."""
        if format_of(self.container) != "mpegts" or not self.streams or len(self.container.streams) < 2:
            return frozenset()
        if self._index not in self._programmes:
            start = self.segments[self._index].start if self.segments else 0
            pids = programme_of(self.source, start, self.streams[0].id)
            outside = (
                each.id for each in self.container.streams if each.id not in pids and each.type != "data"
            )
            several = pids and any(programme_of(self.source, start, pid) for pid in outside)
            self._programmes[self._index] = pids if several else frozenset()
        return self._programmes[self._index]

    def _stream_to_seek_in(self) -> Any:
        """Each programme of a multiplex has a clock of its own."""
        videos = [video for video in video_streams(self.container) if video.frames != 1]
        if programme := self.programme():
            return next((video for video in videos if video.id in programme), self.streams[0])
        return next(iter(videos), None)

    def seek_to_byte(self, position: int) -> bool:
        with suppress(av.FFmpegError):
            self.container.seek(position, unsupported_byte_offset=True)
            return True
        return False

    def packets(self) -> Generator[av.Packet, None, None]:
        """Reads from the current place to the end, or to damage that the demuxer cannot get past."""
        while True:
            with suppress(av.FFmpegError, IndexError):  # A stream that appears midway raises IndexError.
                for packet in self.container.demux(*self.streams) if self.streams else ():
                    self._raise_read_error()
                    if packet.size and (not self.segments or self._retime(packet)):
                        yield packet
            self._raise_read_error()
            if self._index + 1 >= len(self.segments):
                return
            self.open_segment(self._index + 1)

    def close(self) -> None:
        if "container" in vars(self):
            self.container.close()
        self.streams = ()  # Their decoders, with threads and frames, go with them.
        self.source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _raise_read_error(self) -> None:
        if self._view:
            self._view.raise_error()

    def _open(self, index: int) -> InputContainer:
        location, segment = self.location, self.segments[index] if self.segments else None
        options = {"max_pixels": str(MAX_PIXELS), "protocol_whitelist": "none"}
        target: Any
        if isinstance(location, Path) and not (segment or self._patch[1] or displaced_file(location)):
            target, options["protocol_whitelist"] = file_url(location), "file"
            self.source.close()  # FFmpeg reads it itself.
        else:
            if isinstance(location, Path) and (held := displaced_file(location)):
                self.source.close()
                self.source = held
            span = (segment.start, segment.stop) if segment else (0, None)
            target = self._view = FileView(self.source, f"video{location.suffix}", *span, self._patch)
        try:
            opened = av.open(target, "r", options=options, hwaccel=self._hwaccel, **_ESCAPE_TAGS)
        except (av.FFmpegError, ValueError) as error:
            self._raise_read_error()
            raise InputError(location, _refusal(self._signature)) from error
        self._raise_read_error()
        return opened

    def _dolby_av1_entry(self, container: InputContainer) -> int | None:
        """Finds where an MP4 file calls its AV1 by Dolby's name, which FFmpeg does not know."""
        unknown = [stream for stream in container.streams.video if stream.codec_context is None]
        if not unknown or not len(entries := unknown[0].index_entries):
            return None
        for start, count in ((0, entries[0].pos), (entries[-1].pos, _LARGEST_MP4_HEADER)):
            if (
                found := self.source.read_at(start, min(count, _LARGEST_MP4_HEADER)).find(_DOLBY_AV1_ENTRY)
            ) >= 0:
                return int(start + found)
        return None

    def _retime(self, packet: av.Packet) -> bool:
        """Gives False for a packet that lies outside its segment's video."""
        segment = self.segments[self._index]
        offset: int | None = segment.offset
        if packet.pts is not None and packet_stream(packet).type != "video":
            offset = self._offset_for(packet.pts)
        if offset is None:
            return False
        packet.pts, packet.dts = (None if t is None else t + offset for t in (packet.pts, packet.dts))
        return True

    def _offset_for(self, pts: int) -> int | None:
        """Audio is muxed ahead of or behind its video, so near a join it may be on a neighbour's clock."""
        segments, index = self.segments, self._index
        own = segments[index]
        continues = index + 1 == len(segments) or (segments[index + 1].offset - own.offset) % MPEG_WRAP == 0
        if own.begins - _MUX_DELAY <= pts + own.offset < own.ends + _MUX_DELAY:
            return own.offset if continues or pts + own.offset < own.ends else None
        for other, join in ((index - 1, own.begins), (index + 1, own.ends)):
            if 0 <= other < len(segments):
                after_join = (
                    pts + segments[other].offset - join + MPEG_WRAP // 2
                ) % MPEG_WRAP - MPEG_WRAP // 2
                if 0 <= after_join * (other - index) < _MUX_DELAY:
                    return join + after_join - pts
        # The last segment of a recording that is still being written outlasts its known end.
        if (
            index + 1 == len(segments)
            and own.ends < pts + own.offset < max(own.ends, self._reached) + _LONGEST_SILENCE
        ):
            self._reached = pts + own.offset
            return own.offset
        return None


def track_demuxer(track: Track, paced: bool = False) -> Demuxer:
    """Reads one track. With `paced` it also gives the packets of `pacing_streams`."""

    def pick(container: InputContainer) -> list[Any]:
        stream = stream_of(container, track)
        if stream is None and not track.segments:
            raise InputError(track.path, "no longer holds this track")
        pacing = pacing_streams(container, track) if paced else []
        return [stream, *pacing] if stream else pacing

    return Demuxer(track.path, pick, track.segments)
