"""A lock: one frame's adaptation, stored so that it can stand in for that of any frame or source."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class OperatorStatistics:
    """What one operator measured for itself. It suits only that operator, with those analysis parameters."""

    operator: str
    parameters: Mapping[str, object]
    smoothed: tuple[float, ...] = ()  # These become `Scene.own`.
    kept: Mapping[str, float] = field(
        default_factory=dict
    )  # These are a global operator's `Job.kept` numbers.


@dataclass(frozen=True)
class Lock:
    frame: int
    levels: tuple[
        float, ...
    ] = ()  # They are `Scene.levels`, and are empty until the frame has been measured.
    own: OperatorStatistics | None = None
