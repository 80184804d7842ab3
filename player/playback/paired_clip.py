"""Two sources as one clip, so that they are decoded, cached and dropped in step."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from player.core.errors import HdrplayError
from player.core.frame import ClipInfo, Frame
from player.core.statistics import Measurement
from player.media.clip import Clip

_EPSILON = 1e-3  # seconds; containers round their times


@dataclass(frozen=True, eq=False)
class PairedFrame(Frame):
    """Side A's frame, carrying side B's."""

    other: Frame | None = None
    other_number: int = 0
    other_fault: str = ""  # why there is none

    @property
    def nbytes(self) -> int:
        return super().nbytes + (self.other.nbytes if self.other else 0)


class PairedClip(Clip):
    """A gives the length, the rate and the audio.

    Sequences that share frame numbers are matched by number, and all else by time from the start. Where B
    has no frame, its nearest end is held.
    """

    def __init__(self, first: Clip, second: Clip, second_name: str) -> None:
        self.first, self.second, self.second_name = first, second, second_name
        self.sequential = first.sequential or second.sequential
        for name in (
            "video_tracks",
            "audio_track",
            "audio_tracks",
            "subtitle_tracks",
            "chapters",
            "opened_at",
        ):
            setattr(self, name, getattr(first, name))
        self._latest: tuple[int, Frame] | None = None  # a still, or a held end, is read once
        self._sync_info()

    def match(self, number: int) -> tuple[int, bool]:
        """B's frame for that one of A's, and whether it is only being held."""
        other = self.second.info
        if self._by_number:
            return min(max(number, other.first_frame), other.last_frame), number not in other.numbers
        seconds = float(self.first.time_of(number)) + _EPSILON
        return self.second.number_at(seconds), seconds >= self.second.time_of(other.last_frame + 1)

    @property
    def differences(self) -> list[str]:
        """How B differs in size and length, and what is done about it."""
        own, other, found = self.info, self.second.info, []
        if other.display_size != own.display_size:
            found.append("B is {}×{}, fitted into A's {}×{}".format(*other.display_size, *own.display_size))
        if other.frames == 1 < own.frames:
            found.append("B is a still")
        elif other.frames > 1 and (other.numbers, other.fps) != (own.numbers, own.fps):
            rule = "number" if self._by_number else "time from the start"
            found.append(f"B has {_length(other)}, and A {_length(own)}; they are matched by {rule}")
        return found

    def read(self, number: int) -> Frame:
        frame, (other_number, _) = self.first.read(number), self.match(number)
        try:
            if (latest := self._latest) is None or latest[0] != other_number:
                self._latest = latest = other_number, self.second.read(other_number)
        except HdrplayError as error:
            return PairedFrame(**vars(frame), other_number=other_number, other_fault=str(error))
        finally:
            self._sync_info()
        return PairedFrame(**vars(frame), other=latest[1], other_number=other_number)

    def preview(self, number: int) -> tuple[int, Frame]:
        number, frame = self.first.preview(number)
        other_number, other = self.second.preview(self.match(number)[0])
        return number, PairedFrame(**vars(frame), other=other, other_number=other_number)

    def files(self) -> list[Path]:
        return [*self.first.files(), *self.second.files()]

    def describe(self) -> dict[str, object]:
        return self.first.describe()

    @property
    def timecode(self) -> str | None:
        return self.first.timecode

    @property
    def url(self) -> str | None:
        return self.first.url

    @property
    def growing(self) -> bool:
        return self.first.growing

    def segment_at(self, number: int) -> ClipInfo:
        return self.first.segment_at(number)

    def time_of(self, number: int) -> Fraction:
        return self.first.time_of(number)

    def number_at(self, seconds: float) -> int:
        return self.first.number_at(seconds)

    def stored_measurement(self, number: int) -> Measurement | None:
        return self.first.stored_measurement(number)

    def refresh(self) -> bool:
        grown = self.first.refresh() | self.second.refresh()
        self._sync_info()
        return grown

    def close(self) -> None:
        self.first.close()
        self.second.close()

    @property
    def _by_number(self) -> bool:
        own, other = self.info, self.second.info
        stills = not self.sequential and own.frames > 1 and other.frames > 1
        return stills and own.first_frame <= other.last_frame and other.first_frame <= own.last_frame

    def _sync_info(self) -> None:
        self.info, self.notices = self.first.info, self.first.notices + self.second.notices


def _length(info: ClipInfo) -> str:
    if info.frames == 1:
        return "one frame"
    return f"frames {info.first_frame}-{info.last_frame} at {float(info.fps):.5g} a second"
