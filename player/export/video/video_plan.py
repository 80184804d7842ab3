"""Holds everything about a video output that is settled before its first frame: timing, tracks and tags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from player.core.atomic import temporary_beside
from player.core.frame import Size
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.export.video.codecs import Encoding
from player.export.video.metadata import select_tags
from player.export.video.stream_selection import StreamSelection, plan_tracks
from player.media.clip import Clip
from player.media.tracks import AudioTrack, SubtitleTrack

_COARSEST_CLOCK, _FINEST_CLOCK, _USUAL_CLOCK = 10_000, 500_000, 90_000  # ticks a second


@dataclass(frozen=True)
class VideoPlan:
    path: Path
    encoding: Encoding
    size: Size  # The pictures given have this size.
    numbers: range
    ticks: tuple[int, ...]  # They say when each frame starts and the last one ends, from 0.
    timescale: int  # ticks a second
    rate: Fraction
    lead: float  # So many seconds of audio precede the first frame.
    streams: StreamSelection
    signature: str = ""
    recipe: str = ""  # This is a digest of all that decides the encoded picture.
    policy: OverwritePolicy = REPLACE_ANYTHING
    max_size: int | None = None  # The file may have so many bytes.
    size_notices: tuple[str, ...] = ()

    @property
    def encoded_path(self) -> Path:
        """The encoded picture waits under this name for its tracks, and is found there after a kill."""
        return temporary_beside(self.path, f"{self.recipe}.video")

    @property
    def notices(self) -> tuple[str, ...]:
        return *self._encoder_notices(), *self._size_notices()

    def _encoder_notices(self) -> tuple[str, ...]:
        codec, hardware, fault = self.encoding.codec, self.encoding.hardware, self.encoding.hardware_fault
        if hardware:
            return (f"encoding {codec} in hardware, with {hardware.title}",)
        return (f"no hardware encoder works for {codec} ({fault}); encoding in software",) if fault else ()

    def _size_notices(self) -> tuple[str, ...]:
        stored = self.encoding.stored_size(self.size)
        if stored == self.size:
            return self.size_notices
        others = "av1 keeps" if self.encoding.display.hdr else "av1 and vp9 keep"
        return (
            f"{self.encoding.codec} cannot hold the odd or tiny size {self.size[0]}×{self.size[1]}, so the "
            f"edge is repeated to make {stored[0]}×{stored[1]}; {others} any size",
            *self.size_notices,
        )

    def time_of(self, number: int) -> Fraction:
        return Fraction(self.ticks[number - self.numbers.start], self.timescale)

    @property
    def constant_rate(self) -> bool:
        return is_constant_rate(np.array(self.ticks) / self.timescale)

    @property
    def duration(self) -> Fraction:
        return Fraction(self.ticks[-1], self.timescale)


def is_constant_rate(seconds: Sequence[Fraction] | np.ndarray) -> bool:
    """Matroska rounds times to milliseconds, so frames of a constant rate may differ by one."""
    return bool(np.ptp(np.diff(np.asarray(seconds, float))) < 0.0011)


def plan_video(
    path: Path,
    encoding: Encoding,
    clip: Clip,
    numbers: range,
    size: Size,
    audio: Sequence[AudioTrack] | None = None,
    subtitles: Sequence[SubtitleTrack] | None = None,
    metadata: str | None = None,
    open_ends: tuple[bool, bool] = (False, False),
) -> VideoPlan:
    """Plans the clip's frames `numbers`, each at its own time, with these tracks or else all that it has.

    At an open end, audio that lies beyond the picture is kept.
    """
    start = clip.time_of(numbers.start)
    times = [clip.time_of(number) - start for number in range(numbers.start, numbers.stop + 1)]
    exact = math.lcm(*{time.denominator for time in times})
    timescale = exact * math.ceil(_COARSEST_CLOCK / exact) if exact <= _FINEST_CLOCK else _USUAL_CLOCK
    order = np.arange(len(times))
    ticks = np.maximum.accumulate([round(time * timescale) for time in times] - order) + order
    rate = len(numbers) / times[-1]
    picture = float(start), float(start + times[-1])
    streams = (
        plan_tracks(clip, encoding.muxer, picture, open_ends, audio, subtitles)
        if clip.sequential or audio or subtitles or clip.chapters
        else StreamSelection(picture)
    )
    tags = {**clip.metadata, **({"timecode": clip.timecode} if clip.timecode else {})}
    streams = replace(
        streams, tags=select_tags(tags, metadata, numbers.start - clip.info.first_frame, clip.info.fps)
    )
    lead = picture[0] - streams.span[0]
    return VideoPlan(path, encoding, size, numbers, tuple(ticks.tolist()), timescale, rate, lead, streams)
