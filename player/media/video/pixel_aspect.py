"""Reads a decoded frame's own pixel aspect ratio, which PyAV does not expose, through a filter graph."""

from fractions import Fraction

import av
from av.filter import Graph

_SCALE = 1000


class PixelAspectReader:
    """The graph scales a corner of the frame to a width that is the ratio, which takes some microseconds."""

    def __init__(self) -> None:
        self._format: tuple[int, int, str] | None = None

    def read(self, frame: av.VideoFrame) -> float:
        """Gives 1 if the frame does not say, or says something absurd."""
        try:
            if self._format != (current := (frame.width, frame.height, frame.format.name)):
                self._graph = graph = Graph()
                graph.threads = 1
                source = graph.add_buffer(None, *current, time_base=Fraction(1))
                width = f"if(between(sar,0.1,10),round(sar*{_SCALE}),{_SCALE})"
                corner = graph.add("crop", "w=min(iw,4):h=min(ih,4):exact=1")
                scale = graph.add("scale", f"w='{width}':h=1:eval=frame:flags=neighbor")
                graph.link_nodes(source, corner, scale, graph.add("format", "gray"), graph.add("buffersink"))
                graph.configure()
                self._format = current
            self._graph.vpush(frame)
            return self._graph.vpull().width / _SCALE
        except av.FFmpegError:
            self._format = None
            return 1.0
