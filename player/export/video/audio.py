"""Decides whether an audio track can be copied into a video output, and encodes it when it cannot."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Any

import av
import numpy as np
from av.container import InputContainer, OutputContainer

from player.core.errors import InputError
from player.export.video.joined_audio import decoder_for
from player.media.audio import SAMPLE_RATE
from player.media.audio.decoder import AudioDecoder, silence
from player.media.container import codec_of, format_of, stream_of
from player.media.demuxer import Demuxer
from player.media.packets import packet_stream
from player.media.tracks import AudioTrack

_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
_DRIFT = 0.025  # If timestamps and samples drift apart by more seconds, a copy would lose sync.
_DECODED_EVERY = 8  # One packet in so many is decoded, to see a change of layout.
_MPEG = ("mpegts", "mpeg")
_CHANGEABLE = ("ac3", "eac3", "dts", "mp2", "mp3", "aac_latm")  # Each packet states its own layout.
_SAMPLES, _SAMPLE_SECONDS = 24, 0.5
_TRIAL = 10.0  # seconds
_PREROLL = 2.0  # seconds


@dataclass
class TrackSurvey:
    # Each has a codec, channels and a sample rate.
    formats: set[tuple[str, int, int]] = field(default_factory=set)
    has_gaps: bool = False
    _due: float | None = None
    _packets: int = 0

    @property
    def channels(self) -> int:
        return max((channels for _, channels, _ in self.formats), default=0)

    @property
    def change(self) -> str | None:
        """Says what a copy would not survive."""
        if len(self.formats) > 1:
            return "its format changes midway"
        return "its timing has gaps" if self.has_gaps else None

    def add(self, packet: av.Packet, start: float, timed: bool) -> None:
        """`timed` packets are consecutive, and their gaps count."""
        if self._due is None or not packet.duration:
            self._due = start
        self.has_gaps |= timed and abs(start - self._due) > _DRIFT
        self._due += float((packet.duration or 0) * packet.time_base)
        self._packets += 1
        if self._packets % _DECODED_EVERY == 1 or codec_of(packet_stream(packet)) in ("truehd", "mlp"):
            with suppress(av.FFmpegError):
                frames: list[Any] = packet.decode() if packet.is_keyframe else []
                self.formats |= {
                    (codec_of(packet_stream(packet)), f.layout.nb_channels, f.sample_rate) for f in frames
                }


def survey(tracks: Sequence[AudioTrack], span: tuple[float, float]) -> dict[AudioTrack, TrackSurvey]:
    """A header tells only how a track starts.

    An MPEG recording is read throughout the range. Other files seldom change, and a long one is sampled.
    """
    surveys = {track: TrackSurvey() for track in tracks}
    owners: dict[int, list[AudioTrack]] = {}

    def pick(container: InputContainer) -> list[Any]:
        owners.clear()
        for track in tracks:
            if (format_of(container) in _MPEG or track.codec in _CHANGEABLE) and (
                stream := stream_of(container, track)
            ):
                owners.setdefault(stream.index, []).append(track)
        return [container.streams[index] for index in owners]

    if not tracks:
        return surveys
    origin, (first, last) = tracks[0].start, span
    with Demuxer(tracks[0].path, pick, tracks[0].segments) as demuxer:
        broadcast, step = format_of(demuxer.container) in _MPEG, (last - first) / _SAMPLES
        samples = [(first + n * step, first + n * step + _SAMPLE_SECONDS) for n in range(_SAMPLES)]
        for start, end in [span] if broadcast or step < 2 * _PREROLL else samples:
            if start > _PREROLL:
                demuxer.seek(origin + start - _PREROLL * broadcast)
            for packet in (packet for packet in demuxer.packets() if packet.pts is not None):
                if (
                    time := float((packet.pts or 0) * packet.time_base) - origin
                ) > end + _PREROLL * broadcast:
                    break
                for track in owners[packet.stream_index] if start - 0.05 <= time < end else ():
                    surveys[track].add(packet, time, timed=broadcast)
    return surveys


def output_channels(track: AudioTrack, most: int) -> int:
    """Gives the smallest usual layout that holds every channel that belongs to a speaker."""
    if track.layout.startswith("ambisonic"):
        return 1
    return 2 if track.layout.endswith(" channels") else next((n for n in _LAYOUTS if n >= most), 8)


def require_decodable(track: AudioTrack, span: tuple[float, float]) -> None:
    """This is tried before the render, since a refusal after it would cost all its time."""
    decoder, seconds = AudioDecoder(track, 2), min(span[1] - span[0], _TRIAL)
    left = seconds * SAMPLE_RATE
    for block in decoder.samples(span[0]):
        if (left := left - len(block)) <= 0:
            break
    if decoder.damaged_seconds > seconds * 2 / 3:
        remedy = "choose another with --audio, or use --mute"
        raise InputError(track.path, f"audio track {track.number} is too damaged to decode; {remedy}")


class AudioEncoder:
    """Encodes a range of a track as the window plays it, with silence wherever it has no audio."""

    def __init__(
        self, output: OutputContainer, track: AudioTrack, codec: str, channels: int, bit_rate: int
    ) -> None:
        rates = av.Codec(codec, "w").audio_rates
        self._rate = track.sample_rate if not rates or track.sample_rate in rates else SAMPLE_RATE
        self._channels = channels
        self.decoder = decoder_for(track, channels, self._rate)
        self.stream: Any = output.add_stream(codec, self._rate, layout=_LAYOUTS[channels])
        self.stream.time_base = Fraction(1, self._rate)
        self.stream.codec_context.bit_rate = bit_rate

    def packets(self, span: tuple[float, float]) -> Iterator[av.Packet]:
        done, total = 0, round((span[1] - span[0]) * self._rate)
        for block in chain(self.decoder.samples(span[0]), silence(total, self._channels)):
            samples = np.ascontiguousarray(block[: total - done], np.float32)
            if not len(samples):
                break
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", _LAYOUTS[self._channels])
            frame.sample_rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), done
            done += len(samples)
            yield from self.stream.encode(frame)
        yield from self.stream.encode(None)
