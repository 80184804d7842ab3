"""Converts decoded frames to upright planes: repacking, deinterlacing, cropping and rotation."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar, cast

import av
import numpy as np
from av.filter import Graph

from player.core.frame import Array, Size
from player.media.cicp import UNSPECIFIED
from player.media.pixel_formats import PixelFormat
from player.media.video import semi_planar
from player.media.video.alpha import alpha_plane

DEINTERLACER = ("bwdif", "mode=send_frame:deint=interlaced")

_Label = TypeVar("_Label")
_TRANSPOSITIONS = {
    (False, False): "cclock_flip",
    (False, True): "clock",
    (True, False): "cclock",
    (True, True): "clock_flip",
}


@dataclass(frozen=True)
class Orientation:
    """Mirrors the stored picture, then swaps its rows and columns."""

    mirror_across: bool = False
    mirror_down: bool = False
    transpose: bool = False

    @classmethod
    def from_matrix(cls, a: float, b: float, c: float, d: float) -> "Orientation":
        """Gives the nearest quarter turn, mirrored or not, to the map from (x, y) to (ax + cy, bx + dy)."""
        if abs(b) + abs(c) > abs(a) + abs(d):
            return cls(b < 0, c < 0, True)
        return cls(a < 0, d < 0, False)


class FrameConverter:
    """Converts one format of a stream. `crop` is what to cut from the left, top, right and bottom.

    `prepare` changes each frame before anything else does.
    """

    def __init__(
        self,
        pixels: PixelFormat,
        coded: Size,
        orientation: Orientation,
        siting: tuple[float, float],
        crop: tuple[int, int, int, int] = (0, 0, 0, 0),
        prepare: Callable[[av.VideoFrame], av.VideoFrame] = lambda frame: frame,
    ) -> None:
        self.pixels, self._prepare = pixels, prepare
        self._coded, self._orientation, self._cropped = coded, orientation, any(crop)
        stored = coded[0] - crop[0] - crop[2], coded[1] - crop[1] - crop[3]
        chroma = [-(-side // step) for side, step in zip(stored, pixels.step, strict=True)]
        origin = [
            share * (step - 1) - cut % step
            for share, step, cut in zip(siting, pixels.step, crop, strict=False)
        ]
        left, top = crop[0] // pixels.step[0], crop[1] // pixels.step[1]
        luma_window = np.s_[crop[1] : crop[1] + stored[1], crop[0] : crop[0] + stored[0]]
        self._windows = luma_window, *[np.s_[top : top + chroma[1], left : left + chroma[0]]] * 2
        for axis, mirrored in enumerate((orientation.mirror_across, orientation.mirror_down)):
            if mirrored:
                origin[axis] = stored[axis] - 1 - origin[axis] - (chroma[axis] - 1) * pixels.step[axis]
        across, down = (1, 0) if orientation.transpose else (0, 1)
        self.size = stored[across], stored[down]
        self.chroma_step = pixels.step[across], pixels.step[down]
        self.chroma_origin = origin[across], origin[down]

        # FFmpeg is several times faster at transposing, but would resample 4:2:2 to do it.
        self._ffmpeg_transposes = orientation.transpose and pixels.step[0] == pixels.step[1] and not any(crop)
        self._type = np.dtype("u1" if pixels.depth == 8 else "<u2")
        self.nbytes = (stored[0] * stored[1] + 2 * chroma[0] * chroma[1]) * self._type.itemsize

    def upright(
        self, frames: Iterator[tuple[_Label, av.VideoFrame]], deinterlace: bool
    ) -> Iterator[tuple[_Label, tuple[Array, ...]]]:
        """A deinterlaced frame draws on the one before it and the one after."""
        turn = _TRANSPOSITIONS[self._orientation.mirror_across, self._orientation.mirror_down]
        filters = [DEINTERLACER] * deinterlace + [("transpose", turn)] * self._ffmpeg_transposes
        if not filters:
            yield from ((label, self._planes_of(frame)) for label, frame in frames)
            return
        graph, labels = Graph(), deque[_Label]()
        width, height = self._coded
        source = graph.add_buffer(None, width, height, self.pixels.name, time_base=Fraction(1))
        chain = [graph.add(*each) for each in (*filters, ("format", self.pixels.name))]
        graph.link_nodes(source, *chain, graph.add("buffersink")).configure()

        def filtered(frame: av.VideoFrame | None) -> Iterator[tuple[_Label, tuple[Array, ...]]]:
            graph.vpush(frame)
            with suppress(BlockingIOError, EOFError):
                while labels:
                    planes = self._split(graph.vpull())
                    yield labels.popleft(), planes

        for count, (label, frame) in enumerate(frames):
            labels.append(label)
            frame = self._repacked(frame)
            frame.pts = count
            yield from filtered(frame)
        yield from filtered(None)

    def alpha(self, frame: av.VideoFrame) -> Array | None:
        plane = alpha_plane(frame, self._coded)
        return None if plane is None else self._oriented(plane[self._windows[0]])

    def _oriented(self, plane: Array) -> Array:
        if (turn := self._orientation) == Orientation():
            return plane
        plane = plane[:: -1 if turn.mirror_down else 1, :: -1 if turn.mirror_across else 1]
        return np.ascontiguousarray(plane.T if turn.transpose else plane)

    def _planes_of(self, frame: av.VideoFrame) -> tuple[Array, ...]:
        in_order = (frame.width, frame.height) == self._coded and frame.planes[0].line_size > 0
        if not (in_order and semi_planar.holds(frame.format.name, self.pixels)):
            return self._split(self._repacked(frame))
        planes = zip(semi_planar.planes_of(frame, self.pixels.depth), self._windows, strict=True)
        return tuple(self._oriented(plane[window]) for plane, window in planes)

    def _repacked(self, frame: av.VideoFrame) -> av.VideoFrame:
        """Changes a frame only if its size has changed, it is not planar, or it is to be narrowed."""
        frame = self._prepare(frame)
        if (frame.width, frame.height, frame.format.name) == (*self._coded, self.pixels.name):
            return frame
        frame.colorspace = UNSPECIFIED  # The scaler refuses some matrices, even with nothing to do.
        # A wider filter would mix the fields unless the frame is resized.
        resized = (frame.width, frame.height) != self._coded
        return frame.reformat(*self._coded, self.pixels.name, interpolation="BICUBIC" if resized else "AREA")

    def _split(self, frame: av.VideoFrame) -> tuple[Array, ...]:
        planes = []
        for stored, window in zip(frame.planes, self._windows, strict=False):
            strides, shape = (stored.line_size, self._type.itemsize), (stored.height, stored.width)
            if stored.line_size < 0:  # The bottom row comes first, as in AVI.
                return self._split(_top_down(frame))
            plane = np.ndarray(shape, self._type, cast(memoryview, stored), strides=strides)
            planes.append(
                plane
                if self._ffmpeg_transposes
                else self._oriented(plane[window] if self._cropped else plane)
            )
        if self.pixels.model == "gbr":
            return planes[2], planes[0], planes[1]
        return tuple(planes * 3 if self.pixels.model == "gray" else planes)


def _top_down(frame: av.VideoFrame) -> av.VideoFrame:
    graph = Graph()
    source = graph.add_buffer(None, frame.width, frame.height, frame.format, time_base=Fraction(1))
    graph.link_nodes(source, graph.add("copy"), graph.add("buffersink")).configure()
    graph.vpush(frame)
    return graph.vpull()
