"""Cheaper pictures, for when full-size ones come too slowly."""

import math
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from player.colour.display import Display
from player.core.frame import Frame, Size
from player.core.settings import Settings
from player.engines.renderer import Renderer
from player.operators import get_operator
from player.ui.state.governor import Governor

# First guesses for a software rasteriser, until pictures have been timed. A GPU starts at full size.
_SECONDS_PER_PIXEL = {False: 12e-9, True: 250e-9}  # by whether the operator is local
_LEAST_PIXELS = {False: 300 * 170, True: 150 * 85}  # a smaller draft shows little and saves less


class Pace(Enum):
    PLAYING = "playing"
    ADJUSTING = "adjusting"  # paused: stepping, scrubbing or changing a setting


class Plan(NamedTuple):
    size: Size  # of the picture, unless it is a draft
    step: int = 1  # the spacing of a draft's pixels in the frame
    reduction: int = 1  # for local operators

    def settings(self, look: Settings) -> Settings:
        if self.reduction == 1 or not get_operator(look.operator).local:
            return look
        return Settings(look.operator, {**look.values, "reduction": max(self.reduction, look["reduction"])})


class Drafts:
    """Keeps a governor for each operator and pace, and one reduced renderer at a time."""

    def __init__(self, full: Renderer) -> None:
        self._full = full
        self._governors: dict[tuple[object, ...], Governor] = {}
        self._renderer: Renderer | None = None
        self._step = 1
        self._latest: tuple[Frame, Frame] | None = None

    def governor(self, looks: tuple[Settings, ...], pace: Pace, size: Size, budget: float) -> Governor:
        key = (pace, round(2 * math.log2(size[0])), *(look.operator for look in looks))
        if key not in self._governors:
            local = [get_operator(look.operator).local for look in looks]
            each = sum(_SECONDS_PER_PIXEL[is_local] for is_local in local)
            expected = each * size[0] * size[1] if self._full.engine.software else 0
            self._governors[key] = Governor(size, expected, budget, _LEAST_PIXELS[any(local)])
        return self._governors[key]

    def plan(self, looks: tuple[Settings, ...], size: Size, step: int) -> Plan:
        """For a governor's step."""
        return Plan(size, round(step * self._full.info.display_size[0] / size[0]) if step > 1 else 1)

    def aim(self, size: Size, display: Display) -> Renderer:
        self._full.size, self._full.display = size, display
        self._full.quick = size != self._full.info.display_size
        return self._full

    def reduce(self, frame: Frame, plan: Plan, display: Display) -> tuple[Renderer, Frame]:
        """The renderer for that plan, and the frame as it wants it."""
        if (step := plan.step) == 1:
            return self.aim(plan.size, display), frame
        if step != self._step:
            self.close()
        if self._latest is None or self._latest[0] is not frame:
            self._latest = frame, frame.decimated(step)
        width, height = self._latest[1].size
        info = replace(self._full.info, width=width, height=height)
        self._renderer, self._step = self._renderer or Renderer(self._full.engine, info), step
        self._renderer.info, self._renderer.display = info, display
        return self._renderer, self._latest[1]

    def calibrated(self, number: int, settings: Settings) -> Settings:
        """With the factor that `prescale auto` came to, which a draft's own renderer has not seen."""
        prescale = self._full.decoding(number, settings).prescale
        return Settings(settings.operator, {**settings.values, "prescale": prescale})

    def forget(self, number: int) -> None:
        if self._renderer is not None:
            self._renderer.forget(number)

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
        self._renderer, self._latest, self._step = None, None, 1
