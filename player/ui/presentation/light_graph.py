"""Works out the timeline's graph: each frame's light, the adaptation that follows it, and the cuts."""

import math
from dataclasses import dataclass

import numpy as np

from player.core.frame import Array, ClipInfo
from player.core.scene import SCENE_VALUES
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import FrameLru, adapted
from player.engines.locking import adaptation_key, lock_strength
from player.engines.render_params import adaptation_reach, widest_reach
from player.engines.scene_cuts import edges_of, is_cut
from player.operators.derived import adapt_floor

_POINTS = 400  # The timeline is about twice as many pixels wide.
_EDGES_KEPT = 256  # So many frames wait for their neighbours, at 8 kB each.


@dataclass(frozen=True, eq=False)
class LightGraph:
    frames: Array
    light: Array  # These are log averages, in stops from 1 cd/m².
    adaptation: Array
    cuts: tuple[int, ...]  # Each is the first frame of a shot.


class MeasuredLight:
    """Collects frames in any order. A cut shows once the frames on its two sides have both come."""

    def __init__(self) -> None:
        self._levels: dict[int, float] = {}
        self._starts_shot: dict[int, bool] = {}
        self._edges: FrameLru[Array | None] = FrameLru(_EDGES_KEPT)
        self._points: tuple[object, dict[int, tuple[float, float]]] = None, {}  # They are for one look.
        self._added: list[int] = []  # These frames have come since the points were worked out.
        self._graph: tuple[object, LightGraph] | None = None

    def add(self, number: int, measured: Measurement, prescale: float) -> None:
        if self.is_linked(number) and self.is_linked(number + 1):
            return
        self._added.append(number)
        self._edges.store((number, None), edges_of(measured.thumbnail))
        for later in (number, number + 1):
            if (
                not self.is_linked(later)
                and (later - 1, None) in self._edges
                and (later, None) in self._edges
            ):
                self._starts_shot[later] = is_cut(self._edges[later - 1, None], self._edges[later, None])
        if measured.counted:
            self._levels.setdefault(number, math.log(measured.log_average / prescale))

    def is_linked(self, number: int) -> bool:
        """Says whether the frame has been compared with the one before."""
        return number in self._starts_shot

    def graph(self, look: Settings, info: ClipInfo) -> LightGraph | None:
        """Gives the same object for as long as nothing changes."""
        key = len(self._levels), len(self._starts_shot), adaptation_key(look, info.first_frame), info.frames
        if self._levels and (self._graph is None or self._graph[0] != key):
            # One frame stands for each stretch of the timeline.
            frames = sorted({n * _POINTS // max(info.frames, _POINTS): n for n in self._levels}.values())
            stops = np.array(self._points_at(frames, look, info)) / math.log(2)
            cuts = tuple(sorted(n for n, starts in self._starts_shot.items() if starts))
            self._graph = key, LightGraph(np.array(frames), stops[:, 0], stops[:, 1], cuts)
        return self._graph and self._graph[1]

    def _points_at(self, frames: list[int], look: Settings, info: ClipInfo) -> list[tuple[float, float]]:
        """Only those within reach of a new frame are worked out again, or playback would lose frames."""
        key, (back, ahead) = adaptation_key(look, info.first_frame), widest_reach(look)
        known, added, self._added = self._points[1] if self._points[0] == key else {}, self._added, []
        stale = {near for number in added for near in range(number - ahead - 1, number + back + 2)}
        points = {
            n: known[n] if n in known and n not in stale else self._point(n, look.at(n), info) for n in frames
        }
        self._points = key, points
        return list(points.values())

    def _point(self, number: int, look: Settings, info: ClipInfo) -> tuple[float, float]:
        """Runs the renderer's own adaptation on the log averages alone."""
        shift = 0.0 if look["prescale"] == "auto" else math.log(look["prescale"])
        floor, (back, ahead) = math.log(max(adapt_floor(look, info), 1e-30)), adaptation_reach(look)
        first = last = number
        while first > max(number - back, info.first_frame) and not self._is_cut(first, look):
            first -= 1
        while last < number + ahead and not self._is_cut(last + 1, look):
            last += 1
        rows = {
            n - number: np.full(SCENE_VALUES, max(self._levels[n] + shift, floor))
            for n in range(first, last + 1)
            if n in self._levels
        }
        level = math.log(adapted(rows, number - first, look["adapt-frames"], ahead).smoothed.log_average)
        if look.lock and (strength := lock_strength(look)):
            level += strength * (math.log(look.lock.levels[0]) - level)
        return self._levels[number] + shift, level

    def _is_cut(self, number: int, look: Settings) -> bool:
        return bool(look["cuts"] and self._starts_shot.get(number))
