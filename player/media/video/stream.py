"""Demuxes, seeks in and decodes a file's video stream."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, cast

import av
from av.container import Flags, InputContainer
from av.stream import Disposition

from player.core.cpu_count import usable_cores
from player.core.errors import InputError
from player.core.frame import MAX_SIDE
from player.media.byte_sources import Location
from player.media.container import codec_of, format_of, fraction_of, video_streams
from player.media.demuxer import MAX_PIXELS, UNKNOWN, Demuxer
from player.media.packets import packet_stream, padded_packet
from player.media.tracks import MPEG_CLOCK, ClockSegment

# It takes a packet's timestamp, and says whether the frame may be skipped if no other refers to it.
SkipRule = Callable[[int], bool]

# These have no timestamps; FFmpeg invents some, and others after a seek.
ELEMENTARY_STREAMS = frozenset(
    {"h264", "hevc", "vvc", "obu", "av1", "mpegvideo", "m4v", "vc1", "mjpeg", "h263", "dnxhd"}
)

_REFUSED_FORMATS = {
    r"tty|bin|xbin|adf|idf": UNKNOWN,  # FFmpeg would draw the text.
    r"image2|\w+_pipe|ico|alias_pix|brender_pix|fits": "is a picture in a format that hdrplay does not read",
}
_PICTURE_CODECS = ("mjpeg", "png", "bmp", "gif", "webp")  # Cover art is not always marked as such.
_METADATA_UNIT, _DOLBY_MESSAGE = 5, b"\x04\xb5\x00\x3b"
_WEBM_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own decoders ignore the alpha.
_PIXELS_OF_8K = 8192 * 4352
_PIXELS_IN_FLIGHT = 70_000_000  # Each thread holds a frame; this is eight of 4K.
# FFmpeg's first choice for these is a library that cannot use a device.
_HARDWARE_DECODERS = {"av1": "av1"}
_MOST_SILENT_PACKETS = 64  # Reordering and skipping together hold back fewer frames than this.


def check_size(path: Location, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE:
        raise InputError(path, f"is {width}×{height}, over the limit of {MAX_SIDE} pixels a side")


def _rank(video: av.VideoStream) -> tuple[bool, ...]:
    return codec_of(video) in _PICTURE_CODECS, video.frames == 1, Disposition.default not in video.disposition


def _main_video(container: InputContainer, path: Location, track: int | None) -> av.VideoStream:
    for names, cause in _REFUSED_FORMATS.items():
        if re.fullmatch(names, format_of(container)):
            raise InputError(path, cause)
    videos = video_streams(container)
    if not videos:
        raise InputError(path, "holds no video")
    if track is not None and not 1 <= track <= len(videos):
        held = f"--video takes 1 to {len(videos)}" if videos[1:] else "it has only one"
        raise InputError(path, f"has no video track {track}; {held}")
    video = min(videos, key=_rank) if track is None else videos[track - 1]
    if video.codec_context is None or not video.time_base:
        remedy = f"; --video picks another of its {len(videos)} tracks" if videos[1:] else ""
        raise InputError(path, f"its video is in a codec that FFmpeg cannot decode{remedy}")
    check_size(path, video.codec_context.width, video.codec_context.height)
    return video


def _with_dolby_trailing_bits(packet: av.Packet) -> av.Packet:
    """Early AV1 encoders left the closing byte off Dolby's metadata, and dav1d then drops it."""
    data, place, units = memoryview(packet), 0, []
    while place < len(data) and data[place] & 2:  # Each unit has a header, a size and a payload.
        start = sized = place + 1 + (data[place] >> 2 & 1)
        while start < min(len(data), sized + 8) and data[start] & 0x80:
            start += 1
        end = start + 1 + sum((byte & 0x7F) << 7 * n for n, byte in enumerate(data[sized : start + 1]))
        payload = data[start + 1 : end]
        if data[place] >> 3 == _METADATA_UNIT and payload[:4] == _DOLBY_MESSAGE and payload[-1] != 0x80:
            size = len(payload) + 1
            units.append((sized, end, bytes([size & 0x7F | 0x80, size >> 7 & 0x7F, *payload, 0x80])))
        place = end
    if not units:
        return packet
    mended = bytearray(data)
    for start, end, unit in reversed(units):
        mended[start:end] = unit
    closed = padded_packet(bytes(mended))
    closed.pts, closed.dts, closed.time_base = packet.pts, packet.dts, packet.time_base
    return closed


def _marks_references(context: av.VideoCodecContext) -> bool:
    """With several temporal layers, HEVC's "non-reference" frames are references for the layers above."""
    header = context.extradata or b""
    one_layer = len(header) > 22 and header[0] == 1 and header[21] >> 3 & 7 == 1
    return context.codec.canonical_name == "h264" or (context.codec.canonical_name == "hevc" and one_layer)


def _picked(
    container: InputContainer, path: Location, track: int | None, threaded: bool
) -> list[av.VideoStream]:
    video = _main_video(container, path, track)
    if codec_of(video) in ("mpeg1video", "mpeg2video"):  # Old containers leave out times that follow.
        container.flags |= cast(Any, Flags.gen_pts).value
    _configure(video.codec_context, video.codec_context, threaded)
    return [video]


def _configure(context: av.CodecContext, stated: av.VideoCodecContext, threaded: bool) -> None:
    pixels = max(stated.width * stated.height, 1)
    context.thread_type = "AUTO" if threaded else "SLICE"
    context.thread_count = min(usable_cores(), 16, max(_PIXELS_IN_FLIGHT // pixels, 2))
    # Damage midway must not make the decoder allocate for the largest picture there is.
    context.options = {"max_pixels": str(min(max(4 * pixels, _PIXELS_OF_8K), MAX_PIXELS))}


class Stream:
    """Serves one thread and one iterator at a time. `track` counts from 1; None is the default track."""

    def __init__(
        self,
        path: Location,
        track: int | None,
        hwaccel: Any = None,
        threaded: bool = True,
        segments: Sequence[ClockSegment] = (),
        codec: str = "",
    ) -> None:
        """`codec` names the track's codec, which `hwaccel` needs before the file is open."""
        self._hwaccel, own_decoder = hwaccel, _HARDWARE_DECODERS.get(codec) if hwaccel else None
        self._own_context: Any = None
        if own_decoder:
            self._own_context = av.CodecContext.create(own_decoder, "r", hwaccel)
            if not self._own_context.is_hwaccel:
                raise InputError(path, f"this device cannot decode {codec}")
        self.path, self.track, self.segments, self._threaded = path, track, segments, threaded
        self.last_error: str | None = None  # This is the decoder's latest error.
        self.stopped = False
        self.demuxer = Demuxer(
            path,
            lambda container: _picked(container, path, track, threaded),
            segments,
            None if own_decoder else hwaccel,
        )
        try:
            self.format, self.codec = format_of(self.container), codec_of(self.video)
            self.time_base = fraction_of(self.video.time_base or 1)
            if (first := next(self.packets(), None)) is None:
                raise InputError(path, "holds no video frames: it is damaged or cut short")
        except BaseException:
            self.close()
            raise
        self._first = first.pos, first.dts if first.pts is None else first.pts, first.size

    @property
    def container(self) -> InputContainer:
        """In a joined recording, this is the container of the segment being read."""
        return self.demuxer.container

    @property
    def video(self) -> av.VideoStream:
        return cast(av.VideoStream, self.demuxer.streams[0])

    @property
    def span(self) -> tuple[Fraction, Fraction]:
        """Says when the file starts and ends, in seconds, as far as the container knows."""
        if self.segments:
            return Fraction(self.segments[0].begins, MPEG_CLOCK), Fraction(self.segments[-1].ends, MPEG_CLOCK)
        start = Fraction(self.container.start_time or 0, av.time_base)
        return start, start + Fraction(self.container.duration or 0, av.time_base)

    def interrupt(self) -> None:
        """Ends the current iterator and every later one. Any thread may call it."""
        self.stopped = True
        self.demuxer.source.interrupt()

    def close(self) -> None:
        self.stopped = True
        self.demuxer.close()

    def packets(self) -> Iterator[av.Packet]:
        for packet in self.demuxer.packets():
            if self.stopped:
                return
            if not (packet.is_corrupt and self.format == "mov"):  # A cut leaves half a packet.
                yield packet

    def packets_near(self, place: int, in_bytes: bool = False) -> Iterator[av.Packet]:
        """Reads from about a timestamp. Without an index a seek may land after it, and not on a key frame."""
        if in_bytes:
            sought = not self.segments and self.demuxer.seek_to_byte(place)
        else:
            sought = self.demuxer.seek(place * self.time_base, lambda _: self.video)
        return self.packets() if sought else iter(())

    def all_packets(self) -> Iterator[av.Packet]:
        position, pts, size = self._first
        if pts is not None and self.format in ("mov", "matroska"):
            first = next(packets := self.packets_near(pts), None)
            if first is not None and (first.pos, first.pts, first.size) == (position, pts, size):
                return chain([first], packets)
        self.demuxer.open_segment(0)
        return self.packets()

    def decode(self, packets: Iterable[av.Packet], skips: SkipRule | None = None) -> Iterator[av.VideoFrame]:
        """Passes over packets that cannot be decoded, and the non-reference frames that `skips` names."""
        stream: Any = None
        context, rule, silent, keyed = None, None, 0, False
        for packet in packets:
            # A device that lacks the profile refuses every packet, up to the end of the file.
            if self.stopped or (self._hwaccel and silent > _MOST_SILENT_PACKETS):
                return
            if packet.stream is not stream:
                # A segment that starts with a key frame gets its own decoder, and so looks as it does alone.
                if (
                    context is None
                    or packet.is_keyframe
                    or codec_of(packet_stream(packet)) != codec_of(stream)
                ):
                    yield from self._decoded(context, None) if context else ()
                    context = self._decoder_for(packet.stream)
                    rule = skips if _marks_references(context) else None
                stream = packet.stream
            assert context is not None
            skipped = rule is not None and packet.pts is not None and rule(packet.pts)
            context.skip_frame = "NONREF" if skipped else "DEFAULT"
            keyed |= packet.is_keyframe  # A recording may start long before its first key frame.
            silent += keyed
            for frame in self._decoded(
                context, _with_dolby_trailing_bits(packet) if self.codec == "av1" else packet
            ):
                silent = 0
                yield frame
        yield from self._decoded(context, None) if context and not self.stopped else ()

    def _decoder_for(self, stream: Any) -> av.VideoCodecContext:
        context: Any = stream.codec_context
        alpha = self.format == "matroska" and "1" in map(stream.metadata.get, ("alpha_mode", "ALPHA_MODE"))
        if alpha and (library := _WEBM_ALPHA_DECODERS.get(self.codec)) in av.codecs_available:
            _configure(
                context := av.CodecContext.create(str(library), "r"), stream.codec_context, self._threaded
            )
        if self._own_context and not self._own_context.is_open:
            self._own_context.extradata = context.extradata
            _configure(self._own_context, context, self._threaded)
        context = self._own_context or context
        context.flush_buffers()
        return cast(av.VideoCodecContext, context)

    def _decoded(self, context: av.VideoCodecContext, packet: av.Packet | None) -> Iterator[av.VideoFrame]:
        try:
            frames = context.decode(packet)
        except av.FFmpegError as error:
            self.last_error, frames = error.strerror, []
            if isinstance(error, BlockingIOError):  # It still holds a frame that it cannot give.
                context.flush_buffers()
        while frames:
            yield frames.pop(0)
