"""Turns FFmpeg's decoded frames into upright frames with their colour, and notes what is odd in them."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby

import av

from player.colour import dolby_vision
from player.core.errors import InputError
from player.core.frame import Array, Frame, Layout
from player.media import cicp
from player.media.byte_sources import Location
from player.media.clip import OpenOptions
from player.media.video.alpha import over_black
from player.media.video.decoder import Decoder, NumberedFrame
from player.media.video.format_changes import DOLBY_METADATA, FormatTracker, VideoFormat
from player.media.video.hardware_decoding import VaapiDecoder
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.probe import StreamProbe, side_data_of
from player.media.video.stream import SkipRule


@dataclass(frozen=True)
class DecodedFrame:
    number: int
    planes: tuple[Array, ...]
    format: VideoFormat
    dolby: bytes | None = None  # The planes need this metadata to be reshaped.
    alpha: Array | None = None


DecodedFrames = Generator[DecodedFrame, None, None]


class FrameAssembler:
    """Serves all of a clip's decoders. `notices` and `side_data` grow as frames pass through."""

    def __init__(
        self, path: Location, probe: StreamProbe, options: OpenOptions, codec: str, deinterlace: bool
    ) -> None:
        self._path, self._keeps_alpha, self.deinterlace = path, options.alpha, deinterlace
        self.formats = FormatTracker(probe, options, codec, deinterlace)
        self.side_data = set(probe.side_data)
        self.notices: tuple[str, ...] = ()

    def frames_from(
        self, decoder: Decoder | VaapiDecoder, first: int, skips: SkipRule | None = None
    ) -> DecodedFrames:
        # The deinterlacer needs each frame's neighbours.
        if self.deinterlace:
            frames = decoder.frames_from(max(first - 1, 0))
        else:
            frames = decoder.frames_from(first, skips)
        with closing(self.upright(frames, tagged=isinstance(decoder, Decoder))) as finished:
            yield from (decoded for decoded in finished if decoded.number >= first)

    def upright(self, frames: Iterator[NumberedFrame], tagged: bool = True) -> DecodedFrames:
        """Frames that are not `tagged`, such as VA-API's, are taken to have the first frame's format."""
        formats, aspects = self.formats, PixelAspectReader()

        def format_of(numbered: NumberedFrame) -> VideoFormat:
            return formats.observe(*numbered, aspects) if tagged and not formats.reshaped else formats.first

        def labelled(
            found: VideoFormat, run: Iterator[NumberedFrame]
        ) -> Iterator[tuple[DecodedFrame, av.VideoFrame]]:
            for number, frame in run:
                if frame.is_corrupt:
                    self.notice_once("damaged data", f"near frame {number} was patched over by the decoder")
                self.side_data |= (side_data := side_data_of(frame)).keys()
                dolby = side_data.get(DOLBY_METADATA) if formats.reshaped else None
                yield DecodedFrame(number, (), found, dolby, found.converter.alpha(frame)), frame

        try:
            for found, run in groupby(frames, format_of):
                self._report_format(found)
                for decoded, planes in found.converter.upright(labelled(found, run), self.deinterlace):
                    yield replace(decoded, planes=planes)
        except av.FFmpegError as error:
            raise InputError(self._path, f"holds a frame that cannot be shown: {error.strerror}") from error

    def finished(self, decoded: DecodedFrame) -> Frame:
        """Applies alpha and Dolby's reshaping, which are too slow for frames that a seek only passes."""
        found, planes, depth = decoded.format, decoded.planes, decoded.format.converter.pixels.depth
        if decoded.alpha is not None:
            black = cicp.zero_codes(found.colour.matrix, found.colour.range, depth)
            planes = over_black(planes, decoded.alpha, black, found.signal.chroma_step)
        alpha = decoded.alpha if self._keeps_alpha else None
        frame = Frame(Layout.VIDEO, planes, found.colour.to_light, found.signal, alpha)
        if not self.formats.reshaped:
            return frame
        try:
            return dolby_vision.reshape(frame, decoded.dolby, depth)
        except dolby_vision.ReshapingError as error:
            cause = f"frame {decoded.number} is Dolby Vision with no ordinary base layer, and {error}"
            raise InputError(self._path, cause) from None

    def notice_once(self, subject: str, rest: str) -> None:
        opening = f"{self._path.name}: {subject}"
        if not any(notice.startswith(opening) for notice in self.notices):
            self.notices += (f"{opening} {rest}",)

    def _report_format(self, found: VideoFormat) -> None:
        first = self.formats.first
        if found.stored_size != first.stored_size:
            sizes = "to {}×{} midway, and is scaled to {}×{}".format(*found.stored_size, *first.stored_size)
            self.notice_once("its size changes", sizes)
        if found.colour.guesses and found.colour.guesses != first.colour.guesses:
            self.notice_once("in a later part,", found.colour.guesses[0])
