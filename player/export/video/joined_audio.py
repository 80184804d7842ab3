"""Joins the sources' audio: the first tracks of all make the first track, and so on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from player.core.frame import Array
from player.media.audio import SAMPLE_RATE
from player.media.audio.decoder import AudioDecoder, silence
from player.media.tracks import AudioTrack


@dataclass(frozen=True)
class AudioPiece:
    track: AudioTrack
    start: float  # Its source lasts from this second of the joined clip to that.
    end: float


@dataclass(frozen=True)
class JoinedAudioTrack(AudioTrack):
    pieces: tuple[AudioPiece, ...] = ()  # There is silence between them.

    @classmethod
    def of(cls, number: int, pieces: Sequence[AudioPiece], channels: int) -> "JoinedAudioTrack":
        """It has a language or a title only if the pieces agree on it."""
        first = pieces[0].track
        common = {
            name: getattr(first, name)
            for name in ("language", "title", "sample_rate")
            if len({getattr(piece.track, name) for piece in pieces}) == 1
        }
        track = cls(first.path, -1, 0.0, number, channels=channels, sample_rate=SAMPLE_RATE)
        return replace(track, default=number == 1, pieces=tuple(pieces), **common)


class JoinedAudioDecoder(AudioDecoder):
    """Cuts or fills each piece to its picture's length, to the sample, so that nothing drifts."""

    def __init__(self, track: JoinedAudioTrack, speakers: int, rate: int) -> None:
        super().__init__(track, speakers, rate)
        self._pieces = track.pieces

    def samples(self, seconds: float) -> Iterator[Array]:
        done = round(seconds * self._rate)
        for piece in self._pieces:
            start, end = max(round(piece.start * self._rate), done), round(piece.end * self._rate)
            if end > start:
                yield from silence(start - done, self._speakers)
                yield from self._samples_of(piece, start / self._rate - piece.start, end - start)
                done = end

    def _samples_of(self, piece: AudioPiece, seconds: float, count: int) -> Iterator[Array]:
        decoder, damaged = AudioDecoder(piece.track, self._speakers, self._rate), self.damaged_seconds
        for block in chain(decoder.samples(seconds), silence(count, self._speakers)):
            self.damaged_seconds = damaged + decoder.damaged_seconds
            self.most_channels = max(self.most_channels, decoder.most_channels)
            if decoder.reached > -math.inf:
                self.reached = piece.start + decoder.reached
            yield block[:count]
            if (count := count - len(block)) <= 0:
                return


def decoder_for(track: AudioTrack, speakers: int, rate: int) -> AudioDecoder:
    if isinstance(track, JoinedAudioTrack):
        return JoinedAudioDecoder(track, speakers, rate)
    return AudioDecoder(track, speakers, rate)
