"""Holds a video's frame index: each frame's timestamp, and the key frames."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from player.core.frame import Array

_USUAL_RATES = [
    Fraction(rate * 1000, base) for rate in (24, 25, 30, 48, 50, 60, 120) for base in (1000, 1001)
]


def fits_rate(timestamps: Array, slots: Array, period: Fraction) -> bool:
    """Says whether the stamps are those of evenly spaced frames, but for rounding to whole ticks."""
    errors = timestamps - timestamps[0] - slots * float(period)
    # With a coarse clock, such as AVI's one tick a frame, a tick is a real difference.
    return bool(np.ptp(errors) <= (max(1.001, period / 500) if period >= 4 else 0.01))


def candidate_rates(nominal: Fraction) -> list[Fraction]:
    return [nominal, *(rate for rate in _USUAL_RATES if abs(rate / nominal - 1) < 0.01)]


def constant_rate(timestamps: Array, time_base: Fraction, nominal: Fraction) -> Fraction | None:
    """Gives the exact constant rate behind the stamps, if there is one."""
    rates = candidate_rates(nominal)
    if timestamps[-1] > timestamps[0]:
        mean = (len(timestamps) - 1) / (int(timestamps[-1] - timestamps[0]) * time_base)
        rates += [*candidate_rates(mean)[1:], mean]
    slots = np.arange(len(timestamps))
    return next((rate for rate in rates if fits_rate(timestamps, slots, 1 / (rate * time_base))), None)


@dataclass(frozen=True)
class KeyFrameIndex:
    """Helps to reach a key frame to count from, where timestamps cannot identify frames."""

    key_packets: Array  # Each key frame has this index among the packets.
    positions: Array  # Each key frame starts at this byte.
    times: Array | None  # Each key frame is decoded at this time, where the container can seek by that.


@dataclass(frozen=True)
class Timeline:
    timestamps: Array  # They rise in display order, in the stream's time base.
    time_base: Fraction
    last_duration: int
    rate: Fraction | None  # It is None unless the rate is constant.
    keys: Array  # Decoding can probably start at these frame numbers, which rise.
    key_index: KeyFrameIndex | None = None
    lost: int = 0  # So many frames at the end stand for what a truncated file lacks.
    # It is made from the rate and both ends, so the file may lack a frame listed here.
    estimated: bool = False
    approximate: bool = False  # It is estimated although the rate is known to vary.

    def __len__(self) -> int:
        return len(self.timestamps)

    @property
    def start(self) -> Fraction:
        """Gives the file's own time of the first frame."""
        return int(self.timestamps[0]) * self.time_base

    @property
    def mean_rate(self) -> Fraction:
        return self.rate or len(self) / self.time_of(len(self))

    def time_of(self, number: int) -> Fraction:
        if self.rate:
            return number / self.rate
        listed = min(max(number, 0), len(self) - 1)
        ticks = int(self.timestamps[listed] - self.timestamps[0]) + (number - listed) * self.last_duration
        return ticks * self.time_base

    def number_at(self, seconds: float) -> int:
        if self.rate:
            number = math.floor(seconds * self.rate + 1e-6)
        else:
            pts = int(self.timestamps[0]) + math.floor((seconds + 1e-7) / self.time_base)
            number = int(np.searchsorted(self.timestamps, pts, side="right")) - 1
        return min(max(number, 0), len(self) - 1)

    @cached_property
    def edges(self) -> Array:
        """Gives the lowest stamp that is taken for each frame, and one past the highest for the last."""
        reach = (self.last_duration + 1) // 2
        between = (self.timestamps[:-1] + self.timestamps[1:]) // 2 + 1
        return np.concatenate([[self.timestamps[0] - reach + 1], between, [self.timestamps[-1] + reach]])

    def number_of(self, pts: int) -> int:
        """Gives the frame nearest to a decoded stamp: -1 before the first, and the count after the last."""
        return int(np.searchsorted(self.edges, pts, side="right")) - 1

    def key_before(self, number: int) -> int:
        """Gives the last key at or before the frame, else 0."""
        place = int(np.searchsorted(self.keys, number, side="right"))
        return int(self.keys[place - 1]) if place else 0
