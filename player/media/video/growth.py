"""Follows a recording that is still being written."""

import math
import time
from typing import NamedTuple

from player.media import container
from player.media.byte_sources import Location, local_size
from player.media.video.indexing import build_timeline, extend_timeline
from player.media.video.probe import StreamProbe
from player.media.video.segments import with_segments
from player.media.video.stream import Stream
from player.media.video.timeline import Timeline

_STILL_GROWING = 10.0  # A file counts as growing for so many seconds after it last grew.


class IndexedStream(NamedTuple):
    stream: Stream
    timeline: Timeline
    truncated: bool


def is_truncated(stream: Stream) -> bool:
    return container.is_truncated(stream.container, stream.video, stream.demuxer.source)


class Growth:
    def __init__(self, path: Location) -> None:
        self.size = local_size(path)  # So many bytes have been indexed.
        self._grew_at = -math.inf

    @property
    def recent(self) -> bool:
        return time.perf_counter() < self._grew_at + _STILL_GROWING

    def extended(self, known: IndexedStream, probe: StreamProbe) -> IndexedStream | None:
        """Opens and indexes the file anew if it has grown. The caller closes the stream that it drops."""
        earlier = known.stream
        size = local_size(earlier.path)
        if not size or not self.size or size <= self.size:
            return None
        self._grew_at, stream = time.perf_counter(), Stream(earlier.path, earlier.track)
        try:
            stream = with_segments(stream, earlier.segments, self.size)
            truncated = is_truncated(stream)
            if known.truncated or (stream.segments and not earlier.segments):
                timeline = build_timeline(stream, probe, truncated)
            else:
                timeline = extend_timeline(stream, probe, known.timeline, truncated)
        except BaseException:
            stream.close()
            raise
        self.size = size
        return IndexedStream(stream, timeline, truncated)
