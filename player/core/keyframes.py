"""Keyframes: a numeric parameter's value as a function of the frame number."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from player.core.settings import Parameter


class Keyframe(NamedTuple):
    frame: int
    value: float
    hold: bool = False  # The value stays until the next keyframe, and then steps.


@dataclass(frozen=True)
class Animation:
    parameter: "Parameter"
    keys: tuple[Keyframe, ...]  # There is at least one, and they are in order.

    def value_at(self, number: int) -> float:
        """Moves evenly along the parameter's slider between two keyframes, and is constant beyond them."""
        after = bisect_right(self.keys, number, key=lambda key: key.frame)
        first, second = self.keys[max(after - 1, 0)], self.keys[min(after, len(self.keys) - 1)]
        if first.hold or first.frame == number or first.value == second.value:
            return first.value
        start, end = (self.parameter.position_of(key.value) for key in (first, second))
        share = (number - first.frame) / (second.frame - first.frame)
        return self.parameter.value_at(start + share * (end - start))

    def key_at(self, number: int) -> Keyframe | None:
        return next((key for key in self.keys if key.frame == number), None)
