"""Chooses how far to reduce the working size, from how long pictures have been taking."""

from collections import deque
from statistics import median

from player.core.frame import Size

_SAMPLES = 3
_FAR_OVER_BUDGET = 3  # One picture that takes so many times the budget is proof enough.
_PROBE_AFTER = (8, 512)  # A finer size is tried after so many quick pictures: at first, and at most.
_FIXED_SHARE = 0.4  # This share of a picture's time is assumed not to grow with its size.


class ResolutionGovernor:
    """`step` divides the width: 1 is full size, 2 half the width, and so on."""

    def __init__(
        self, size: Size, expected: float, budget: float, min_pixels: int, steps: tuple[float, ...]
    ) -> None:
        """`expected` is a guess at the seconds that a full-size picture takes."""
        pixels = size[0] * size[1]
        self._steps = [step for step in steps if step == 1 or pixels / step**2 >= min_pixels]
        self._recent: deque[float] = deque(maxlen=_SAMPLES)  # It holds shares of the budget, which varies.
        self._probe_after = _PROBE_AFTER[0]
        self._pictures = 0
        self._on_trial = False  # The last move was to a finer size.
        self.step = self._fitting(expected / budget)

    def record(self, seconds: float, budget: float) -> None:
        self._pictures += 1
        if self._pictures == 1:  # The first paid for shaders and textures too.
            return
        self._recent.append(seconds / budget)
        usual = median(self._recent)
        if usual > (1 if len(self._recent) == _SAMPLES else _FAR_OVER_BUDGET):
            if self._on_trial:
                self._probe_after = min(self._probe_after * 2, _PROBE_AFTER[1])
            self._move_to(self._fitting(usual * self.step**2))
        elif self.step > 1 and self._pictures > self._probe_after:
            finer = self._steps[self._steps.index(self.step) - 1]
            if usual * (_FIXED_SHARE + (1 - _FIXED_SHARE) * (self.step / finer) ** 2) < 1:
                self._move_to(finer)

    def _fitting(self, full_size_share: float) -> float:
        return next((step for step in self._steps if full_size_share <= step**2), self._steps[-1])

    def _move_to(self, step: float) -> None:
        if step != self.step:
            self.step, self._pictures, self._on_trial = step, 0, step < self.step
            self._recent.clear()
