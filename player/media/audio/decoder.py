"""Decodes an audio track from any time on, in sync with the video's timeline."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import cast

import av
import numpy as np
from av.filter import Graph

from player.core.frame import Array
from player.media.audio import SAMPLE_RATE
from player.media.audio.channel_map import mixing_matrix
from player.media.demuxer import track_demuxer
from player.media.tracks import AudioTrack

_PREROLL = 1.0  # Codecs need some seconds to settle, and a seek in a transport stream lands late.
_SLACK = 0.01  # Timestamps may wander by so many seconds before samples are added or dropped.
_CLOCK_JUMP = 1.0  # Timestamps that step back by more seconds than this are not believed.
_USUAL_PACKET = 0.02  # seconds
_LAYOUTS = {2: "stereo", 6: "5.1", 8: "7.1"}


def silence(count: int, speakers: int) -> Iterator[Array]:
    for done in range(0, count, SAMPLE_RATE // 10):
        yield np.zeros((min(count - done, SAMPLE_RATE // 10), speakers), np.float32)


def _samples(frame: av.AudioFrame) -> Array:
    channels = frame.layout.nb_channels
    packed = cast(memoryview, frame.planes[0])
    return np.frombuffer(packed, np.float32, frame.samples * channels).reshape(-1, channels)


class AudioDecoder:
    """Reads one track once. Afterwards, its counts tell how much of it there was."""

    def __init__(self, track: AudioTrack, speakers: int, rate: int = SAMPLE_RATE) -> None:
        self._track, self._speakers, self._rate = track, speakers, rate
        self.damaged_seconds = 0.0  # This counts the packets that could not be decoded.
        self.most_channels = 0
        self.reached = -math.inf  # Its last packet ended at this clip time.

    def samples(self, seconds: float) -> Iterator[Array]:
        """The first sample is that of the clip time. A late start and any gaps are silence."""
        rate, due = self._rate, self._track.start + seconds  # `due` is on the file's clock.
        format_key, started = None, False
        for frame in self._frames(seconds):
            if format_key != (format_key := (frame.format.name, frame.layout.name, frame.sample_rate)):
                resampler = av.AudioResampler("flt", frame.layout, rate)
                self.most_channels = max(self.most_channels, frame.layout.nb_channels)
                matrix = mixing_matrix([channel.name for channel in frame.layout.channels], self._speakers)
            time = due if frame.time is None else frame.time
            if started and (abs(time - due) < _SLACK or time < due - _CLOCK_JUMP):
                time = due
            end = time + frame.samples / frame.sample_rate
            if end <= due:
                continue
            yield from silence(round((time - due) * rate), self._speakers)
            early, due, started = max(round((due - time) * rate), 0), end, True
            frame.pts = None
            for part in resampler.resample(frame):
                if len(samples := _samples(part)[early:]):
                    yield np.nan_to_num(samples @ matrix, posinf=0, neginf=0)
                early = max(early - part.samples, 0)

    def _frames(self, seconds: float) -> Iterator[av.AudioFrame]:
        track = self._track
        with track_demuxer(track) as demuxer:
            if seconds > _PREROLL:
                demuxer.seek(track.start + seconds - _PREROLL)
            for packet in demuxer.packets():
                start, length = (float((t or 0) * packet.time_base) for t in (packet.pts, packet.duration))
                self.reached = max(self.reached, start + length - track.start)
                try:
                    yield from cast(list[av.AudioFrame], packet.decode())
                except av.FFmpegError:  # A damaged packet leaves a gap.
                    self.damaged_seconds += (length or _USUAL_PACKET) * (start - track.start >= seconds)


def decode_audio(track: AudioTrack, seconds: float, speakers: int) -> Iterator[Array]:
    return AudioDecoder(track, speakers).samples(seconds)


def apply_filters(
    blocks: Iterable[Array], speakers: int, filters: Sequence[tuple[str, str]]
) -> Iterator[Array]:
    if not filters:
        yield from blocks
        return
    graph, layout, count = Graph(), _LAYOUTS[speakers], 0
    source = graph.add_abuffer(
        sample_rate=SAMPLE_RATE, format="flt", layout=layout, time_base=Fraction(1, SAMPLE_RATE)
    )
    chain = [graph.add(*each) for each in (*filters, ("aformat", "sample_fmts=flt"))]
    graph.link_nodes(source, *chain, graph.add("abuffersink")).configure()
    for block in blocks:
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block).reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts = SAMPLE_RATE, count
        count += len(block)
        graph.push(frame)
        with suppress(BlockingIOError):
            while isinstance(result := graph.pull(), av.AudioFrame):
                yield _samples(result)
