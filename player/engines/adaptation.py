"""Adapts over time, with a weighted average of the statistics of the last few frames."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from player.core.frame import Array
from player.core.scene import GREY_SCENE, SCENE_VALUES, History, Scene
from player.core.statistics import Measurement
from player.engines import look_ahead
from player.engines.scene_cuts import edges_of, is_cut
from player.operators import Operator

Item = TypeVar("Item")


class FrameLru(OrderedDict[tuple[int, Hashable], Item], Generic[Item]):
    """Holds items by frame number and variant. Beyond `limit`, the least recently used one is dropped."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self.limit = limit

    def make_room(self) -> None:
        while len(self) >= self.limit:
            self.popitem(last=False)

    def store(self, key: tuple[int, Hashable], item: Item) -> Item:
        self.pop(key, None)
        self.make_room()
        self[key] = item
        return item

    def touch(self, key: tuple[int, Hashable]) -> Item | None:
        if key in self:
            self.move_to_end(key)
        return self.get(key)

    def forget(self, number: int) -> None:
        for key in [key for key in self if key[0] == number]:
            del self[key]


class Deferred(Generic[Item]):
    """Fetches a result from the engine only when it is first needed."""

    def __init__(self, fetch: Callable[[], Item]) -> None:
        self._fetch: Callable[[], Item] | None = fetch

    def __call__(self) -> Item:
        if self._fetch is not None:
            self._result, self._fetch = self._fetch(), None
        return self._result


class FrameRecord:
    """Holds one frame's measurement, and what follows from it."""

    def __init__(self, fetch: Callable[[], Measurement]) -> None:
        self.measurement = Deferred(fetch)
        self._scene: tuple[Hashable, Scene] | None = None
        self._cut: tuple[Measurement, bool] | None = None

    def scene(self, floor: float, peak_percentile: float, robust_band: float) -> Scene:
        scene_limits = floor, peak_percentile, robust_band
        if self._scene is None or self._scene[0] != scene_limits:
            self._scene = scene_limits, Scene.of(self.measurement(), *scene_limits)
        return self._scene[1]

    def cuts_from(self, earlier: "FrameRecord") -> bool:
        before = earlier.measurement()
        if self._cut is None or self._cut[0] is not before:
            self._cut = before, is_cut(earlier.edges, self.edges)
        return self._cut[1]

    @cached_property
    def edges(self) -> Array | None:
        return edges_of(self.measurement().thumbnail)


Entry = tuple[FrameRecord, Array]  # A frame has its record and its `Scene.row`.
FilterHistory = Callable[[Array], Array]


def shot_around(
    earlier: Sequence[Entry | None], later: Sequence[Entry | None], cuts: bool
) -> tuple[dict[int, Array], int]:
    """Gives the rows of the present shot by their distance from now, and the age at which it starts.

    `earlier` starts with the present frame, and `later` with the next. None is black, faulty or unseen.
    """
    rows: dict[int, Array] = {}
    start, nearest = len(earlier) - 1, None
    for age, entry in enumerate(earlier):
        if entry is None:
            continue
        if cuts and nearest is not None and nearest.cuts_from(entry[0]):
            start = -min(rows)
            break
        nearest, rows[-age] = entry[0], entry[1]
    nearest = next((entry[0] for entry in earlier if entry), None)
    for distance, entry in enumerate(later, 1):
        if entry is None:
            continue
        if nearest is None or (cuts and entry[0].cuts_from(nearest)):
            break
        nearest, rows[distance] = entry
    # A keyframe may change how many statistics an operator has.
    length = len(next(iter(rows.values()), ()))
    return {distance: row for distance, row in rows.items() if len(row) == length}, start


def adapted(
    rows: Mapping[int, Array], start: int, length: int, reach: int, operator: Operator | None = None
) -> History:
    """Adapts to a shot from `shot_around`, over `length` frames up to the present and `reach` after it."""
    if not any(-length < distance <= 0 for distance in rows):
        return History(np.ones(1), GREY_SCENE.row[None])
    filter_history = operator.statistics_spec.filter_history if operator else None
    if not reach:
        return _weighted(rows, start, length, filter_history)
    distances = np.array(sorted(rows))
    table = np.array([rows[each] for each in distances])
    calm = look_ahead.without_flashes(table, reach)
    if distances[-1] < min(reach, look_ahead.FLASH_FRAMES):
        # Light that lasts until the shot ends is no flash. The frames before it could not know that yet.
        lasting = look_ahead.without_flashes(
            np.pad(table, [(0, look_ahead.FLASH_FRAMES), (0, 0)], "edge"), reach
        )
        calm[distances <= 0] = lasting[: len(table)][distances <= 0]
    past = _weighted(dict(zip(distances.tolist(), calm, strict=True)), start, length, filter_history)
    if not (coming := distances >= 0).any():
        return past
    # A local operator's own statistics describe its result on one frame, so a later frame's are no guide.
    own_too = not (operator and operator.local)
    row = look_ahead.anticipated(past.smoothed.row, calm[coming], distances[coming], reach, own_too)
    return History(np.ones(1), row[None])


def _weighted(
    rows: Mapping[int, Array], start: int, length: int, filter_history: FilterHistory | None
) -> History:
    """Weights the frames, newest first, by length, length − 1, … 1.

    Frames before the clip's first, or before a cut, count as copies of the first one after it.
    """
    ages = [age for age in range(length) if -age in rows]
    weights, table = np.zeros(length), np.zeros((length, len(rows[-ages[0]])))
    weights[ages], table[ages] = [length - age for age in ages], [rows[-age] for age in ages]
    if start in ages:
        weights[start] = (length - start) * (length - start + 1) / 2
    if filter_history:
        table[ages, SCENE_VALUES:] = filter_history(table[ages, SCENE_VALUES:])
    return History(weights / weights.sum(), table)
