"""Adapts over time, with a weighted average of the statistics of the last few frames."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from player.core.frame import Array
from player.core.scene import GREY_SCENE, SCENE_VALUES, History, Scene
from player.core.statistics import Measurement
from player.engines.scene_cuts import edges_of, is_cut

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


def weighted_history(
    frames: Sequence[tuple[FrameRecord, Array] | None],
    length: int,
    cuts: bool,
    filter_history: Callable[[Array], Array] | None,
) -> History:
    """Weights `frames`, newest first, by length, length − 1, … 1. None is a black, faulty or unseen frame.

    Frames before the clip's first, or before a cut, count as copies of the first one after it.
    """
    weights = np.zeros(length)
    rows: dict[int, Array] = {}
    later: tuple[int, FrameRecord] | None = None
    start = len(frames) - 1
    for age, entry in enumerate(frames):
        if entry is None:
            continue
        if cuts and later is not None and later[1].cuts_from(entry[0]):
            start = later[0]
            break
        later, rows[age], weights[age] = (age, entry[0]), entry[1], length - age
    if not rows:
        return History(np.ones(1), GREY_SCENE.row[None])
    if start in rows:
        weights[start] = (length - start) * (length - start + 1) / 2
    table = np.zeros((length, len(next(iter(rows.values())))))
    table[list(rows)] = list(rows.values())
    if filter_history:
        table[list(rows), SCENE_VALUES:] = filter_history(table[list(rows), SCENE_VALUES:])
    return History(weights / weights.sum(), table)
