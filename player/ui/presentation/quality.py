"""Chooses the working size and the engine that render a picture within its time budget."""

import math
from enum import Enum
from typing import NamedTuple

from player.core.frame import Frame, Size
from player.core.resources import SHADERS
from player.core.settings import Settings
from player.engines.renderer import ClipRenderer
from player.operators import get_operator
from player.operators.derived import has_kernel
from player.ui.presentation.request import Request
from player.ui.presentation.resolution_governor import STEPS, ResolutionGovernor

# First guesses for a software rasteriser, until pictures have been timed. A GPU starts at full size.
_SECONDS_PER_PIXEL = {False: 12e-9, True: 1e-6}  # by whether the operator is local
_MIN_PIXELS = {False: 300 * 170, True: 16 * 9}  # a smaller picture shows little and saves less
_FINE_STEPS = (1, 1.125, 1.25, 1.5, *STEPS[1:])  # video can be resized to anything
# A local operator first works on a smaller copy, which leaves the picture sharp: the step and the reduction.
_LOCAL_STEPS: dict[float, tuple[int, int]] = {
    **{reduction: (1, reduction) for reduction in (1, 2, 4, 8)},
    **{8 * step: (step, 8) for step in (2, 3, 4, 6, 8)},
}


class Activity(Enum):
    PLAYING = "playing"
    SCRUBBING = "scrubbing"
    ADJUSTING = "adjusting"  # paused: stepping or changing a setting


class Quality(NamedTuple):
    size: Size  # of the picture; roughly, if it decimates
    step: float = 1  # how many times narrower that is than it should be
    reduction: int = 1  # for local operators
    decimate: bool = False
    on_cpu: bool = False  # by the cpu engine, whose kernels outrun a software rasteriser

    @property
    def needs_copy(self) -> bool:
        return self.decimate or self.on_cpu

    def settings(self, look: Settings) -> Settings:
        if self.reduction == 1 or not get_operator(look.operator).local:
            return look
        return Settings(look.operator, {**look.values, "reduction": max(self.reduction, look["reduction"])})


class QualitySelector:
    """Keeps a governor for each operator, activity and size."""

    def __init__(self, renderer: ClipRenderer) -> None:
        self._renderer = renderer
        self._governors: dict[tuple[object, ...], ResolutionGovernor] = {}

    def select(
        self, request: Request, frame: Frame, activity: Activity, size: Size, budget: float
    ) -> tuple[Quality, ResolutionGovernor]:
        engine, looks = self._renderer.engine, request.looks
        local = [get_operator(look.operator).local for look in looks]
        moving = activity is not Activity.ADJUSTING
        resizable = frame.signal is not None and moving
        on_cpu = moving and engine.software and not request.light and all(map(_has_kernel, looks))
        key = (activity, on_cpu, round(2 * math.log2(size[0])), *(look.operator for look in looks))
        if key not in self._governors:
            each = sum(_SECONDS_PER_PIXEL[is_local] for is_local in local)
            expected = each * size[0] * size[1] if engine.software else 0
            steps = tuple(_LOCAL_STEPS) if any(local) else _FINE_STEPS if resizable else STEPS
            self._governors[key] = ResolutionGovernor(size, expected, budget, _MIN_PIXELS[any(local)], steps)
        governor = self._governors[key]
        step, reduction = _LOCAL_STEPS[governor.step] if any(local) else (governor.step, 1)
        on_cpu &= reduction > 1 or not any(local)  # at full size, it has only the reference for those
        smaller = max(round(size[0] / step), 1), max(round(size[1] / step), 1)
        if step > 1 and resizable:  # the kernels for 4:2:0 need even sides
            smaller = smaller[0] + smaller[0] % 2, smaller[1] + smaller[1] % 2
        return Quality(smaller, step, reduction, step > 1 and not resizable, on_cpu), governor


def _has_kernel(look: Settings) -> bool:
    """A user's own shader may be under test, and so is always the one that runs."""
    operator = get_operator(look.operator)
    return (operator.local or has_kernel(operator, look)) and operator.shader_path.is_relative_to(SHADERS)
