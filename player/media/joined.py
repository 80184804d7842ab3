"""Plays several clips one after another, as one clip with a chapter for each."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from player.core.frame import ClipInfo, Frame
from player.core.statistics import Measurement
from player.media.clip import Clip
from player.media.tracks import Chapter


@dataclass(frozen=True)
class JoinedSource:
    name: str
    clip: Clip
    first: int  # It begins at this frame of the whole, and lasts from `start` to `end`, in seconds.
    start: Fraction
    end: Fraction
    shift: int  # Adding this to a frame number of the whole gives the source's own.


class JoinedClip(Clip):
    """Frames count from 0. Each source keeps its own timing, and is a segment of its own."""

    def __init__(self, named: Sequence[tuple[str, Clip]]) -> None:
        self.sources: list[JoinedSource] = []
        first, start = 0, Fraction(0)
        for name, clip in named:
            end = start + clip.time_of(clip.info.last_frame + 1)
            self.sources.append(JoinedSource(name, clip, first, start, end, clip.info.first_frame - first))
            first, start = first + clip.info.frames, end
        title = " + ".join(name for name, _ in named)
        self.info = replace(named[0][1].info, name=title, frames=first, first_frame=0, fps=first / start)
        self.chapters = tuple(Chapter(float(each.start), float(each.end), each.name) for each in self.sources)
        self.sequential = any(clip.sequential for _, clip in named)

    def source_at(self, number: int) -> JoinedSource:
        return self.sources[max(bisect_right(self.sources, number, key=lambda each: each.first) - 1, 0)]

    @property
    def notices(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(notice for each in self.sources for notice in each.clip.notices)

    @property
    def side_data(self) -> frozenset[str]:
        return frozenset().union(*(each.clip.side_data for each in self.sources))

    def read(self, number: int) -> Frame:
        source = self.source_at(number)
        return source.clip.read(number + source.shift)

    def segment_at(self, number: int) -> ClipInfo:
        source = self.source_at(number)
        info = source.clip.segment_at(number + source.shift)
        return replace(info, first_frame=info.first_frame - source.shift, frames=self.info.frames)

    def time_of(self, number: int) -> Fraction:
        source = self.source_at(number)
        return source.start + source.clip.time_of(number + source.shift)

    def number_at(self, seconds: float) -> int:
        source = next((each for each in self.sources if seconds + 1e-6 < each.end), self.sources[-1])
        return source.clip.number_at(seconds - float(source.start)) - source.shift

    def stored_measurement(self, number: int) -> Measurement | None:
        """Gives none, because a render takes one stored measurement to mean that every frame has one."""
        return None

    def file_of(self, number: int) -> Path | None:
        source = self.source_at(number)
        return source.clip.file_of(number + source.shift)

    def files(self) -> list[Path]:
        return [path for each in self.sources for path in each.clip.files()]

    def describe(self) -> dict[str, object]:
        return {"joined": [each.name for each in self.sources]}

    def close(self) -> None:
        for each in self.sources:
            each.clip.close()
