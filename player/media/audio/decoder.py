"""Decodes an audio track from any time on, in sync with the video's timeline."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import cast

import av
import numpy as np
from av.filter import Graph

from player.core.errors import InputError
from player.core.frame import Array
from player.media.audio import SAMPLE_RATE
from player.media.audio.channel_map import mixing_matrix
from player.media.container import demux, open_container, select_streams
from player.media.tracks import AudioTrack

_PREROLL = 1.0  # seconds: codecs need some to settle, and a seek in a transport stream lands late
_SLACK = 0.01  # seconds by which timestamps may wander before samples are added or dropped
_CLOCK_JUMP = 1.0  # seconds backwards, as in recordings joined end to end
_LAYOUTS = {2: "stereo", 6: "5.1", 8: "7.1"}


def silence(count: int, speakers: int) -> Iterator[Array]:
    for done in range(0, count, SAMPLE_RATE // 10):
        yield np.zeros((min(count - done, SAMPLE_RATE // 10), speakers), np.float32)


def _samples(frame: av.AudioFrame) -> Array:
    channels = frame.layout.nb_channels
    packed = cast(memoryview, frame.planes[0])
    return np.frombuffer(packed, np.float32, frame.samples * channels).reshape(-1, channels)


def _frames(track: AudioTrack, seconds: float) -> Iterator[av.AudioFrame]:
    with open_container(track.path) as container:
        stream = next((stream for stream in container.streams.audio if stream.index == track.stream), None)
        if stream is None:
            raise InputError(track.path, "no longer holds this track")
        if seconds > _PREROLL:
            with suppress(av.FFmpegError):  # by the video's index, since audio often has none
                container.seek(int((track.start + seconds - _PREROLL) * av.time_base))
        select_streams(container, track.stream)
        for packet in demux(container, stream):
            with suppress(av.FFmpegError):  # a damaged packet leaves a gap
                yield from stream.decode(packet)


def decode_audio(track: AudioTrack, seconds: float, speakers: int) -> Iterator[Array]:
    """The first sample is that of the clip time. A late start and any gaps are silence."""
    due = track.start + seconds  # on the file's clock
    format_key, started = None, False
    for frame in _frames(track, seconds):
        if format_key != (format_key := (frame.format.name, frame.layout.name, frame.sample_rate)):
            resampler = av.AudioResampler("flt", frame.layout, SAMPLE_RATE)
            matrix = mixing_matrix([channel.name for channel in frame.layout.channels], speakers)
        time = due if frame.time is None else frame.time
        if started and (abs(time - due) < _SLACK or time < due - _CLOCK_JUMP):
            time = due
        end = time + frame.samples / frame.sample_rate
        if end <= due:
            continue
        yield from silence(round((time - due) * SAMPLE_RATE), speakers)
        early, due, started = max(round((due - time) * SAMPLE_RATE), 0), end, True
        frame.pts = None
        for part in resampler.resample(frame):
            if len(samples := _samples(part)[early:]):
                yield np.nan_to_num(samples @ matrix, posinf=0, neginf=0)
            early = max(early - part.samples, 0)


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
