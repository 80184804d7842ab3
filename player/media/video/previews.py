"""Decodes single key frames with a second decoder, so that scrubbing never disturbs playback."""

import threading

from player.media.video.decoder import Decoder
from player.media.video.frame_assembly import DecodedFrame, FrameAssembler
from player.media.video.stream import Stream
from player.media.video.timeline import Timeline


class Previewer:
    """Opens its decoder only when the first preview is asked for. Any thread may call it."""

    def __init__(self, frames: FrameAssembler) -> None:
        self._frames, self._lock = frames, threading.Lock()
        self._source: tuple[Stream, Timeline] | None = None
        self._decoder: Decoder | None = None

    def follow(self, source: tuple[Stream, Timeline] | None) -> None:
        """Takes later previews from this source, or gives none."""
        with self._lock:
            if self._decoder:
                self._decoder.stream.close()
            self._source, self._decoder = source, None

    def key_frame(self, number: int) -> DecodedFrame | None:
        with self._lock:
            if self._source is None:
                return None
            if self._decoder is None:
                stream, timeline = self._source
                own = Stream(stream.path, stream.track, threaded=False, segments=stream.segments)
                self._decoder = Decoder(own, timeline)
            key = self._decoder.key_frame(number)
            return next(self._frames.upright(iter([key]))) if key else None

    def interrupt(self) -> None:
        if decoder := self._decoder:
            decoder.interrupt()
