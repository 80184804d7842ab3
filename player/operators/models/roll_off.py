"""The curve of `film`, in stops, and the statistics that shape it.

It is straight up to a knee, and from there bends so that the peak meets white. The knee sinks with the
share of the picture that is brighter than the display, not with the peak, so a small light moves little.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from player.core.frame import Array
from player.operators.base import Job
from player.operators.derived import peak_percentile

_STEP = 0.25  # stops between the levels at which the excess is known
_LEVELS = np.arange(-6, 22 + _STEP, _STEP)  # log2 cd/m². Cells below the first are black bars
_FLASH = 2  # frames

# In stops below white, unless said otherwise.
_ROOM_FOR_LIGHTS = 1.25  # which leaves 100 cd/m² within 3 codes on an SDR display
_ROOM_FOR_GLINTS = 0.15  # where the room for lights would dim far more of the picture than it saves
_ROOM_FOR_GLARE = 3.2  # when everything is far too bright
_WORTH_ROOM = 0.15  # the highlights' area over that of what the roll-off would dim
_HALF_GLARE = 0.75  # the mean excess that earns half of the room for glare
_MOST_DIMMING, _HALF_DIMMING = 1.05, 1.5  # a snow field looks better dimmed as a whole than flattened
_TAIL = 0.35  # the slope that is left at the peak, over the roll-off's mean slope


class Curve(NamedTuple):
    white: float  # log2 of the unexposed luminance that a straight line would take to white
    room: float  # from the knee to white
    tail: float
    bend: float


def statistics(means: Array, greatest: Array, job: Job) -> Array:
    """From cells of log2 luminance: the peak, then the mean excess over each of `_LEVELS`."""
    position = (means.ravel() - np.float32(_LEVELS[0])) / np.float32(_STEP)
    position = position[position > 0].clip(None, len(_LEVELS) - 1)
    below = position.astype(np.intp)
    count, total = (np.bincount(below, each, len(_LEVELS))[::-1].cumsum()[::-1] for each in (None, position))
    excess = (total - count * np.arange(len(_LEVELS))) * _STEP / max(position.size, 1)
    left_out = int(position.size * (1 - peak_percentile(job.settings, job.info) / 100))
    return np.concatenate([[np.partition(greatest, -1 - left_out, axis=None)[-1 - left_out]], excess])


def without_flashes(rows: Array) -> Array:
    """Each frame's statistics, newest first, lowered to the least of a few frames in a row."""
    last_start = max(len(rows) - _FLASH - 1, 0)
    starts = (min(age, last_start) for age in range(len(rows)))
    return np.array([rows[start : start + _FLASH + 1].min(axis=0) for start in starts])


def curve_for(own: Array, white: float, share_of_room: float) -> Curve:
    peak = float(own[0]) - white
    if peak < 1e-3:
        return Curve(white, 0.0, 1.0, 0.0)
    excess = np.interp(white + np.array([-1.25, -0.25, 0, 0.25, 1.25, 3]), _LEVELS, own[1:]).tolist()
    highlights = excess[3] - excess[4]  # the share of the picture, with a soft threshold
    dimmed = max(excess[0] - excess[1] - highlights, 0)
    load = excess[2] - excess[5]

    worth = (highlights**3 + 1e-12) / (highlights**3 + 1e-12 + (_WORTH_ROOM * dimmed) ** 3)
    room = _ROOM_FOR_GLINTS + (_ROOM_FOR_LIGHTS - _ROOM_FOR_GLINTS) * worth
    room *= peak / (peak**2 + 0.5) ** 0.5
    room += (_ROOM_FOR_GLARE - _ROOM_FOR_LIGHTS) * load**2 / (load + 0.1) / (load + _HALF_GLARE - 0.1)
    room = max(room * share_of_room, 1e-3)
    dimming = min(share_of_room * _MOST_DIMMING * load**3 / (load**3 + _HALF_DIMMING**3), peak / 2)

    span = peak - dimming + room
    tail = _TAIL * room / span
    return Curve(white + dimming, room, tail, (1 - tail) / (room - tail * span) - 1 / span)


def apply(xp: Any, level: Any, k: Mapping[str, Any]) -> Any:
    """Stops from the curve's `white` to stops from the display's. `k` holds a `Curve`."""
    over = xp.maximum(level + k["room"], 0)
    return level - over + over * (k["tail"] + (1 - k["tail"]) / (1 + k["bend"] * over))
