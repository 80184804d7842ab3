"""Joins two sources into one clip, so that they are decoded, cached and dropped in step."""

from copy import copy
from dataclasses import dataclass
from pathlib import Path

from player.core.errors import HdrplayError
from player.core.frame import ClipInfo, Frame
from player.media.clip import TIME_SLACK, Clip, FrameConversion
from player.media.clip_wrapper import ClipWrapper


@dataclass(frozen=True, eq=False)
class PairedFrame(Frame):
    other: Frame | None = None
    other_number: int = 0
    other_fault: str = ""  # It says why side B has no frame.

    @property
    def nbytes(self) -> int:
        return super().nbytes + (self.other.nbytes if self.other else 0)


class PairedClip(ClipWrapper):
    """Side A, which is `inner`, gives the length, the rate and the audio.

    Sequences that share frame numbers are matched by number, and all else by time from the start. Where B
    has no frame, its nearest end is held. Only A chooses which frames to skip, since the two must agree.
    """

    def __init__(self, first: Clip, second: Clip, second_name: str) -> None:
        super().__init__(first)
        self.second, self.second_name = second, second_name
        self._latest: tuple[int, Frame] | None = None  # A still, or a held end, is read only once.

    @property
    def sequential(self) -> bool:  # type: ignore[override]
        return self.inner.sequential or self.second.sequential

    @property
    def notices(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.inner.notices + self.second.notices

    @property
    def decoder_name(self) -> str:  # type: ignore[override]
        own = self.inner.decoder_name
        return self.second.decoder_name if own == Clip.decoder_name else own

    def match(self, number: int) -> tuple[int, bool]:
        """Gives B's frame for that one of A's, and whether it is only being held."""
        other = self.second.info
        if self._by_number:
            return min(max(number, other.first_frame), other.last_frame), number not in other.numbers
        seconds = float(self.inner.time_of(number)) + TIME_SLACK
        return self.second.number_at(seconds), seconds >= self.second.time_of(other.last_frame + 1)

    @property
    def differences(self) -> list[str]:
        """Says how B differs in size and length, and what is done about it."""
        own, other, found = self.info, self.second.info, []
        if other.display_size != own.display_size:
            found.append("B is {}×{}, fitted into A's {}×{}".format(*other.display_size, *own.display_size))
        if other.frames == 1 < own.frames:
            found.append("B is a still")
        elif other.frames > 1 and (other.numbers, other.fps) != (own.numbers, own.fps):
            rule = "number" if self._by_number else "time from the start"
            found.append(f"B has {_length(other)}, and A {_length(own)}; they are matched by {rule}")
        return found

    def switch_to_hardware(self, number: int, expected: Frame, convert: FrameConversion = copy) -> bool:
        switched = self.inner.switch_to_hardware(number, expected, convert)
        if isinstance(expected, PairedFrame) and expected.other:
            switched |= self.second.switch_to_hardware(expected.other_number, expected.other, convert)
        return switched

    def _adapted(self, number: int, frame: Frame) -> Frame:
        other_number, _ = self.match(number)
        try:
            if (latest := self._latest) is None or latest[0] != other_number:
                self._latest = latest = other_number, self.second.read(other_number)
        except HdrplayError as error:
            return PairedFrame(**vars(frame), other_number=other_number, other_fault=str(error))
        return PairedFrame(**vars(frame), other=latest[1], other_number=other_number)

    def preview(self, number: int) -> tuple[int, Frame]:
        number, frame = self.inner.preview(number)
        other_number, other = self.second.preview(self.match(number)[0])
        return number, PairedFrame(**vars(frame), other=other, other_number=other_number)

    def files(self) -> list[Path]:
        return [*self.inner.files(), *self.second.files()]

    def refresh(self) -> bool:
        return self.inner.refresh() | self.second.refresh()

    def take_rewritten(self) -> list[int]:
        numbers, others = self.inner.take_rewritten(), set(self.second.take_rewritten())
        if others:
            self._latest = None
            numbers += [number for number in self.info.numbers if self.match(number)[0] in others]
        return numbers

    def close(self) -> None:
        self.inner.close()
        self.second.close()

    @property
    def _by_number(self) -> bool:
        own, other = self.info, self.second.info
        stills = not self.sequential and own.frames > 1 and other.frames > 1
        return stills and own.first_frame <= other.last_frame and other.first_frame <= own.last_frame


def _length(info: ClipInfo) -> str:
    if info.frames == 1:
        return "one frame"
    return f"frames {info.first_frame}-{info.last_frame} at {float(info.fps):.5g} a second"
