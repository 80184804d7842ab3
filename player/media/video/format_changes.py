"""Follows a video's format from frame to frame: colour tags, pixel format and shape may change midway.

Changes are found as frames are decoded, so none is missed however short it is, and opening costs nothing.
"""

import threading
from dataclasses import dataclass, replace

import av
import numpy as np

from player.colour import dolby_vision
from player.core.frame import Signal
from player.media.clip import OpenOptions
from player.media.pixel_formats import planar_format
from player.media.video import cinema_xyz
from player.media.video.colour import VideoColour, colour_of
from player.media.video.frame_conversion import FrameConverter, Orientation
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.probe import StreamProbe, side_data_of, tags_of

DOLBY_METADATA = "DOVI_METADATA"

_UNSEEN = -1


@dataclass(frozen=True, eq=False)
class VideoFormat:
    converter: FrameConverter
    colour: VideoColour
    signal: Signal
    pixel_aspect: float  # of the upright frame
    stored_size: tuple[int, int]


class FormatTracker:
    """Every frame is scaled to the first one's size, and its pixel aspect then keeps its shape."""

    def __init__(self, first: StreamProbe, options: OpenOptions, codec: str, deinterlace: bool) -> None:
        self.reshaped = dolby_vision.needs_reshaping(first.dolby, first.side_data.get(DOLBY_METADATA))
        self._probe, self._options = first, options
        self._narrowed = first.widened_chroma and deinterlace
        self._side_data_persists = codec == "hevc"  # other decoders give it on key frames only
        self._formats = [self._format(first)]
        key = 0, first.size, planar_format(first.pixel_format), first.tags, first.coded_aspect
        self._numbers: dict[object, int] = {key: 0}
        self._seen = np.full(0, _UNSEEN, np.int32)  # each frame's place in `_formats`
        self._lock = threading.Lock()

    @property
    def first(self) -> VideoFormat:
        return self._formats[0]

    def observe(
        self, number: int, segment: int, frame: av.VideoFrame, aspects: PixelAspectReader
    ) -> VideoFormat:
        """The format of a decoded frame, which lies in that segment of the clock."""
        first = self._probe
        size, tags, aspect = (
            (frame.width, frame.height),
            tags_of(frame, first.container_tags),
            aspects.read(frame),
        )
        key = segment, size, planar_format(frame.format.name), tags, aspect
        with self._lock:
            if key not in self._numbers:
                probe = replace(
                    first,
                    size=size,
                    pixel_format=frame.format.name,
                    tags=tags,
                    pixel_aspect=first.pixel_aspect if aspect == first.coded_aspect else aspect,
                    side_data=side_data_of(frame) if self._side_data_persists else {},
                )
                self._formats.append(self._format(probe))
                self._numbers[key] = len(self._formats) - 1
            if number >= len(self._seen):
                self._seen = np.pad(self._seen, (0, number + 1), constant_values=_UNSEEN)
            self._seen[number] = place = self._numbers[key]
            return self._formats[place]

    def run_at(self, number: int) -> tuple[int, VideoFormat]:
        """The frame's format, and the first frame after the last one that is known to have another.

        A frame that has not been decoded is taken to be like the last before it that has.
        """
        with self._lock:
            seen = self._seen[: number + 1]
            if len(self._formats) == 1 or not len(known := np.flatnonzero(seen != _UNSEEN)):
                return 0, self.first
            places = seen[known]
            others = known[places != places[-1]]
            return int(others[-1]) + 1 if len(others) else 0, self._formats[places[-1]]

    def _format(self, probe: StreamProbe) -> VideoFormat:
        first, narrowed = self._probe, self._narrowed
        probe, prepare = cinema_xyz.as_rgb(probe, self._options)
        pixels = planar_format(probe.pixel_format.replace("422", "420") if narrowed else probe.pixel_format)
        orientation = Orientation.from_matrix(*first.display_matrix)
        siting = (first.siting[0], 0.5) if narrowed else first.siting
        converter = FrameConverter(pixels, first.size, orientation, siting, first.crop, prepare)
        colour = colour_of(probe, pixels, self._options, self.reshaped)
        aspect = probe.pixel_aspect * (probe.size[0] / first.size[0]) / (probe.size[1] / first.size[1])
        aspect = 1 / aspect if orientation.transpose else aspect
        return VideoFormat(converter, colour, colour.signal(converter), aspect, probe.size)
