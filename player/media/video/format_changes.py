"""Follows a video's format from frame to frame: colour tags, pixel format and shape may change midway.

Changes are found as frames are decoded, so none is missed however short it is, and opening costs nothing.
"""

import threading
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import av

from player.colour import dolby_vision
from player.core.frame import Signal
from player.media.clip import OpenOptions
from player.media.pixel_formats import planar_format
from player.media.video import cinema_xyz, semi_planar
from player.media.video.colour import VideoColour, colour_of
from player.media.video.frame_conversion import FrameConverter, Orientation
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.probe import StreamProbe, side_data_of, tags_of

DOLBY_METADATA = "DOVI_METADATA"


@dataclass(frozen=True, eq=False)
class VideoFormat:
    converter: FrameConverter
    colour: VideoColour
    signal: Signal
    pixel_aspect: float  # This is that of the upright frame.
    stored_size: tuple[int, int]


class _Run(NamedTuple):
    first: int
    last: int
    format: VideoFormat


class FormatRuns:
    """Groups the frames seen so far into runs of one format. A run reaches across frames not yet seen."""

    def __init__(self) -> None:
        self._runs: list[_Run] = []  # They are in order, and neighbours differ in format.
        self._seen = bytearray()

    def add(self, number: int, found: VideoFormat) -> None:
        runs, seen = self._runs, self._seen
        seen.extend(bytes(max(number + 1 - len(seen), 0)))
        seen[number] = 1
        place = self._count_up_to(number)
        if place and (run := runs[place - 1]).last >= number:
            if run.format is found:
                return
            before = [run._replace(last=seen.rfind(1, 0, number))] if run.first < number else []
            after = [run._replace(first=seen.find(1, number + 1))] if run.last > number else []
            runs[place - 1 : place] = before + after
            place += len(before) - 1
        last = runs.pop(place).last if place < len(runs) and runs[place].format is found else number
        if place and runs[place - 1].format is found:
            runs[place - 1] = runs[place - 1]._replace(last=last)
        else:
            runs.insert(place, _Run(number, last, found))

    def at(self, number: int) -> tuple[int, VideoFormat] | None:
        """Gives the frame after the last that is known to have another format, and this frame's format."""
        if not (count := self._count_up_to(number)):
            return None
        return self._runs[count - 2].last + 1 if count > 1 else 0, self._runs[count - 1].format

    def _count_up_to(self, number: int) -> int:
        return bisect_right(self._runs, number, key=lambda run: run.first)


class FormatTracker:
    """Every frame is scaled to the first one's size, and its pixel aspect then keeps its shape."""

    def __init__(self, first: StreamProbe, options: OpenOptions, codec: str, deinterlace: bool) -> None:
        self.reshaped = dolby_vision.needs_reshaping(first.dolby, first.side_data.get(DOLBY_METADATA))
        self._probe, self._options = first, options
        self._narrowed = first.widened_chroma and deinterlace
        self._side_data_persists = codec == "hevc"  # Other decoders give it on key frames only.
        self.first = self._format(first)
        self.joins: Sequence[int] = ()  # A new segment of the clock starts at each of these frames.
        key = 0, first.size, planar_format(first.pixel_format), first.tags, first.coded_aspect
        self._formats: dict[object, VideoFormat] = {key: self.first}
        self._runs = FormatRuns()
        self._lock = threading.Lock()

    def observe(self, number: int, frame: av.VideoFrame, aspects: PixelAspectReader) -> VideoFormat:
        first = self._probe
        size, tags, aspect = (
            (frame.width, frame.height),
            tags_of(frame, first.container_tags),
            aspects.read(frame),
        )
        name = frame.format.name
        name = first.pixel_format if semi_planar.holds(name, planar_format(first.pixel_format)) else name
        key = bisect_right(self.joins, number), size, planar_format(name), tags, aspect
        with self._lock:
            if key not in self._formats:
                probe = replace(
                    first,
                    size=size,
                    pixel_format=name,
                    tags=tags,
                    pixel_aspect=first.pixel_aspect if aspect == first.coded_aspect else aspect,
                    side_data=side_data_of(frame) if self._side_data_persists else {},
                )
                self._formats[key] = self._format(probe)
            self._runs.add(number, self._formats[key])
            return self._formats[key]

    def run_at(self, number: int) -> tuple[int, VideoFormat]:
        """Gives the first frame after the last join or known change of format, and this frame's format.

        A frame that has not been decoded is taken to be like the last before it that has.
        """
        with self._lock:
            first, found = self._runs.at(number) or (0, self.first)
        joins = self.joins
        passed = bisect_right(joins, number)
        return max(first, joins[passed - 1] if passed else 0), found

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
