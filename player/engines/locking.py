"""Puts a lock's stored statistics in place of the measured ones, for any operator."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from player.core.lock import Lock, OperatorStatistics
from player.core.scene import SCENE_VALUES, History, Scene
from player.core.settings import Settings
from player.operators import get_operator, parameters_of
from player.operators.base import Job
from player.operators.derived import shared_value, spatial_parameters

_ADAPTATION = ("adapt-frames", "adapt-ahead", "cuts", "lock-strength")


def lock_strength(settings: Settings) -> float:
    """Gives 0 without a lock, and for one whose frame has not been measured yet."""
    if settings.lock is None or not settings.lock.levels:
        return 0.0
    return shared_value(get_operator(settings.operator), settings, "lock-strength")


def adaptation_key(settings: Settings, number: int) -> Hashable:
    """Settings with an equal key adapt alike at that frame, whatever their exposure and the like."""
    plain, lock = settings.at(number), settings.lock
    names = [p.name for p in parameters_of(plain.operator) if p.stage == "analysis" or p.name in _ADAPTATION]
    keys = tuple(settings.keyframes[name].keys for name in names if name in settings.keyframes)
    return plain.operator, tuple(plain[name] for name in names), keys, lock and lock.levels


def lock_of_scene(
    number: int, scene: Scene, settings: Settings, kept: Mapping[str, float] | None = None
) -> Lock:
    own = OperatorStatistics(
        settings.operator, _analysis_values(settings), tuple(scene.own.tolist()), kept or {}
    )
    return Lock(number, scene.levels, own)


def lock_from(number: int, job: Job) -> Lock:
    """`job` is that of the frame, under no lock."""
    operator = get_operator(job.settings.operator)
    # A local operator's numbers describe its images, so they cannot serve another frame.
    kept = {} if operator.local else {k: float(v) for k, v in job.kept.items() if isinstance(v, Real)}
    return lock_of_scene(number, job.scene, job.settings, kept)


def own_statistics(settings: Settings) -> OperatorStatistics | None:
    """Gives those in the lock, if they were measured by this operator with these parameters."""
    own = settings.lock.own if settings.lock else None
    suits = own and (own.operator, own.parameters) == (settings.operator, _analysis_values(settings))
    return own if suits else None


def needs_history(settings: Settings) -> bool:
    """Under a whole lock, no other frame has any say."""
    has_own = get_operator(settings.operator).statistics_spec.own
    return lock_strength(settings) < 1 or (has_own and own_statistics(settings) is None)


def locked_history(free: History, settings: Settings) -> History:
    """Levels are blended as logarithms, so at half strength adaptation moves by half as many stops."""
    if settings.lock is None or not (strength := lock_strength(settings)):
        return free
    own, row = own_statistics(settings), free.smoothed.row
    smoothed = own.smoothed if own and len(own.smoothed) == len(row) - SCENE_VALUES else row[SCENE_VALUES:]
    locked = np.concatenate([np.log(settings.lock.levels), smoothed])
    return History(np.ones(1), (strength * locked + (1 - strength) * row)[None])


def locked_numbers(kept: Mapping[str, Any], settings: Settings) -> Mapping[str, Any]:
    """A number that a global operator keeps, such as the frame's own peak, is a statistic too."""
    if (own := own_statistics(settings)) is None or not (strength := lock_strength(settings)):
        return kept
    shared = own.kept.keys() & kept.keys()
    return {**kept, **{name: strength * own.kept[name] + (1 - strength) * kept[name] for name in shared}}


def lock_limit(settings: Settings, spatial: bool = True) -> str | None:
    """Says why equal light may still give different codes under this lock.

    Without `spatial`, the small effect of a global operator's spatial parameters is not mentioned.
    """
    operator = get_operator(settings.operator)
    if settings.lock is None:
        return None
    if operator.statistics_spec.own and settings.lock.levels and own_statistics(settings) is None:
        return (
            f"{operator.name} cannot be locked wholly: it measures statistics of its own, and the lock was "
            "made with another operator or other parameters; lock it again"
        )
    if operator.local:
        return f"{operator.name} cannot be locked wholly: it also adapts to each pixel's surroundings"
    if names := [name for name in spatial_parameters(operator) if spatial and settings[name]]:
        return f"{operator.name} is locked, but its {' and '.join(names)} still looks at a pixel's neighbours"
    return None


def _analysis_values(settings: Settings) -> dict[str, object]:
    parameters = get_operator(settings.operator).parameters
    return {each.name: settings[each.name] for each in parameters if each.stage == "analysis"}
