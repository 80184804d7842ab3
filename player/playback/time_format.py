"""Parses and formats times and seek targets."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal, NamedTuple

from player.core.errors import UsageError

if TYPE_CHECKING:
    from player.media.clip import Clip

EXAMPLES = "1:02:03, 12:30, 90, 1h5m, 50% or f240"
_NUMBER = r"(\d{1,9}(?:[.,]\d+)?)"
_ON_A_CLOCK = re.compile(rf"(?:(?:(\d{{1,9}}):)?(\d{{1,9}}):)?{_NUMBER}")
_WITH_UNITS = re.compile(rf"(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?")


class SeekTarget(NamedTuple):
    amount: float
    unit: Literal["seconds", "percent", "frame"] = "seconds"

    def frame_in(self, clip: Clip) -> int:
        """Raises `UsageError` if the clip has no such position."""
        info, length = clip.info, duration(clip)
        if self.unit == "frame":
            if int(self.amount) not in info.numbers:
                raise UsageError(f"{info.name} has frames {info.first_frame} to {info.last_frame}")
            return int(self.amount)
        seconds = length * (self.amount / 100) if self.unit == "percent" else self.amount
        if seconds > length:
            raise UsageError(f"{info.name} ends at {hours_minutes_seconds(length)}")
        return clip.number_at(seconds)

    def frame_after(self, clip: Clip) -> int:
        """Gives the end of a range, which may be past the clip's. A frame is included, and a time is not."""
        if self.unit == "frame":
            return min(int(self.amount), clip.info.last_frame) + 1
        seconds = duration(clip) * (self.amount / 100) if self.unit == "percent" else self.amount
        number = clip.number_at(seconds)
        return number + (float(clip.time_of(number)) < seconds - 1e-6)


def parse_seek_target(text: str) -> SeekTarget:
    bare = "".join(text.lower().split())
    if found := re.fullmatch(r"[f#](-?\d{1,12})", bare):
        return SeekTarget(int(found[1]), "frame")
    if found := re.fullmatch(f"{_NUMBER}%", bare):
        return SeekTarget(_value(found[1]), "percent")
    if bare and (found := _ON_A_CLOCK.fullmatch(bare) or _WITH_UNITS.fullmatch(bare)):
        hours, minutes, seconds = map(_value, found.groups("0"))
        return SeekTarget(3600 * hours + 60 * minutes + seconds)
    raise UsageError(f"{text!r} is not a time such as {EXAMPLES}")


def _value(digits: str) -> float:
    return float(digits.replace(",", "."))


def duration(clip: Clip) -> float:
    return float(clip.time_of(clip.info.last_frame + 1))


def hours_minutes_seconds(seconds: float) -> str:
    minutes, whole = divmod(int(seconds + 1e-3), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{whole:02}"
