"""Demuxing, seeking and decoding of a file's video stream."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, cast

import av
from av.container import Flags, InputContainer
from av.stream import Disposition

from player.core.cpu_count import usable_cores
from player.core.errors import InputError
from player.core.frame import MAX_SIDE
from player.media.container import (
    MAX_PIXELS,
    UNKNOWN,
    codec_of,
    demux,
    format_of,
    open_container,
    select_streams,
)
from player.media.packets import padded_packet

# These have no timestamps; FFmpeg invents some, and others after a seek.
ELEMENTARY_STREAMS = (
    "h264",
    "hevc",
    "vvc",
    "obu",
    "av1",
    "mpegvideo",
    "m4v",
    "vc1",
    "mjpeg",
    "h263",
    "dnxhd",
)

_REFUSED_FORMATS = {
    r"tty|bin|xbin|adf|idf": UNKNOWN,  # FFmpeg would draw the text
    r"image2|\w+_pipe|ico|alias_pix|brender_pix|fits": "is a picture in a format that hdrplay does not read",
}
_PICTURE_CODECS = ("mjpeg", "png", "bmp", "gif", "webp")  # cover art is not always marked as such
_METADATA_UNIT, _DOLBY_MESSAGE = 5, b"\x04\xb5\x00\x3b"
_PIXELS_OF_8K = 8192 * 4352
_PIXELS_IN_FLIGHT = 70_000_000  # each thread holds a frame; this is eight of 4K


def check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE:
        raise InputError(path, f"is {width}×{height}, over the limit of {MAX_SIDE} pixels a side")


def _main_video(container: InputContainer, path: Path) -> av.VideoStream:
    for names, cause in _REFUSED_FORMATS.items():
        if re.fullmatch(names, format_of(container)):
            raise InputError(path, cause)
    videos = [video for video in container.streams.video if Disposition.attached_pic not in video.disposition]
    if not videos:
        raise InputError(path, "holds no video")
    video = min(videos, key=lambda video: (codec_of(video) in _PICTURE_CODECS, video.frames == 1))
    if video.codec_context is None or not video.time_base:
        raise InputError(path, "its video is in a codec that FFmpeg cannot decode")
    check_size(path, video.codec_context.width, video.codec_context.height)
    return video


def _with_dolby_trailing_bits(packet: av.Packet) -> av.Packet:
    """Early AV1 encoders left the closing byte off Dolby's metadata, and dav1d then drops it."""
    data, place, units = memoryview(packet), 0, []
    while place < len(data) and data[place] & 2:  # each unit has a header, a size and a payload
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


class Stream:
    """For one thread at a time, and one iterator."""

    def __init__(self, path: Path, hwaccel: Any = None, threaded: bool = True) -> None:
        self.path, self._hwaccel, self._threaded = path, hwaccel, threaded
        self.last_error: str | None = None  # the decoder's latest
        self.stopped = False  # any thread may set it, which ends every iterator
        self._open()
        self.format, self.codec = format_of(self.container), codec_of(self.video)
        self.time_base = Fraction(self.video.time_base or 1)
        first = next(self.packets(), None)
        if first is None:
            self.close()
            raise InputError(path, "holds no video frames: it is damaged or cut short")
        self._first = first.pos, first.dts if first.pts is None else first.pts, first.size

    def _open(self) -> None:
        self.container = open_container(self.path, hwaccel=self._hwaccel)
        try:
            self.video = video = _main_video(self.container, self.path)
        except InputError:
            self.container.close()
            raise
        select_streams(self.container, video.index)
        if codec_of(video) in ("mpeg1video", "mpeg2video"):  # old containers leave out times that follow
            self.container.flags |= cast(int, Flags.gen_pts.value)
        context = video.codec_context
        pixels = max(context.width * context.height, 1)
        context.thread_type = "AUTO" if self._threaded else "SLICE"
        context.thread_count = min(usable_cores(), 16, max(_PIXELS_IN_FLIGHT // pixels, 2))
        # Damage midway must not make the decoder allocate for the largest picture there is.
        context.options = {"max_pixels": str(min(max(4 * pixels, _PIXELS_OF_8K), MAX_PIXELS))}

    def close(self) -> None:
        self.stopped = True
        self.container.close()
        vars(self).pop("video", None)  # the decoder, its threads and its frames go with it

    def packets(self) -> Iterator[av.Packet]:
        for packet in demux(self.container, self.video):
            if self.stopped:
                return
            if not (packet.is_corrupt and format_of(self.container) == "mov"):  # the half at a cut
                yield packet

    def packets_near(self, place: int, in_bytes: bool = False) -> Iterator[av.Packet]:
        """From about a timestamp. Without an index a seek may land after it, and not on a key frame."""
        with suppress(av.FFmpegError, OverflowError):
            self.container.seek(place, stream=self.video, unsupported_byte_offset=in_bytes)
            return self.packets()
        return iter(())

    def all_packets(self) -> Iterator[av.Packet]:
        position, pts, size = self._first
        if pts is not None and self.format in ("mov", "matroska"):
            first = next(packets := self.packets_near(pts), None)
            if first is not None and (first.pos, first.pts, first.size) == (position, pts, size):
                return chain([first], packets)
        self.container.close()
        self._open()
        return self.packets()

    def decode(self, packets: Iterable[av.Packet], needed_from: int | None = None) -> Iterator[av.VideoFrame]:
        """Skips packets that cannot be decoded, and non-reference frames before `needed_from`."""
        context = self.video.codec_context
        if not self._marks_references():
            needed_from = None
        context.flush_buffers()
        for packet in chain(packets, [None]):
            if self.stopped:
                return
            pts = packet.pts if packet is not None else None
            early = needed_from is not None and pts is not None and pts < needed_from
            context.skip_frame = "NONREF" if early else "DEFAULT"
            if packet is not None and self.codec == "av1":
                packet = _with_dolby_trailing_bits(packet)
            try:
                frames = context.decode(packet)
            except av.FFmpegError as error:
                self.last_error, frames = error.strerror, []
                if isinstance(error, BlockingIOError):  # it still holds a frame that it cannot give
                    context.flush_buffers()
            while frames:
                yield frames.pop(0)

    def _marks_references(self) -> bool:
        """With several temporal layers, HEVC's "non-reference" frames are references for the layers above."""
        header = self.video.codec_context.extradata or b""
        one_layer = len(header) > 22 and header[0] == 1 and header[21] >> 3 & 7 == 1
        return self.codec == "h264" or (self.codec == "hevc" and one_layer)
