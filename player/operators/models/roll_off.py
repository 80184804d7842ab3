"""The tone curve of `film`, in stops of luminance, and the statistics that shape it.

It is straight up to a knee, and from there bends so that the peak meets white. The knee sinks with the
share of the picture that is brighter than the display, not with the peak, so a small light moves little.
It sinks further where that light is coloured, since a display shows strong colours only well below white.

Those statistics are smoothed over time. Light that rises faster than they follow is fitted in at once by a
shoulder, which leaves the mid-tones where they are.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from player.core.frame import Array
from player.operators.base import Job
from player.operators.derived import peak_percentile

_STEP = 0.25  # The excess is known at levels so many stops apart.
_LEVELS = np.arange(-6, 22 + _STEP, _STEP)  # These are log2 cd/m². Cells below the first are black bars.
_FLASH = 2  # Light that lasts no more frames than this, as a camera's flash does, leaves the knee alone.
_NEAR_PEAK = 0.5  # Cells within so many stops of the peak give it their colour, since one cell's is noisy.

# The room is the distance from the knee to white, in stops.
_ROOM_FOR_LIGHTS = 1.2  # This is the most that leaves 100 cd/m² within 3 codes on an SDR display.
_ROOM_FOR_GLINTS = 0.15  # Glints get less, since more would dim far more of the picture than it saves.
_ROOM_FOR_GLARE = 3.1  # A frame that is far too bright all over needs this much to keep its shapes.
# A strong colour fits only well below white. So the room grows by this much for each stop by which the
# highlights' largest channel outruns their luminance.
_ROOM_FOR_COLOUR = 2.3
# Those stops are raised by the first number, since white highlights too need room for their texture. They are
# limited to the second, so that a pure blue light does not darken the whole frame.
_LEAST_COLOUR, _MOST_COLOUR = 0.26, 1.35

# Highlights count as glints when their area is under this share of the area that the room would dim.
_WORTH_ROOM = 0.15
_HALF_GLARE = 0.75  # A mean excess of so many stops, as a bright sky has, earns half of the room for glare.
# A snowfield looks better dimmed as a whole than flattened. The frame is dimmed by at most the first number
# of stops, and by half of that when its mean excess is the second.
_MOST_DIMMING, _HALF_DIMMING = 1.2, 1.5
_SMALL_AREA = 0.02  # The colour of highlights under this share of the frame, such as a logo's, hardly counts.
# The slope at the peak is this share of the roll-off's mean slope. Small lights take the first, which keeps
# the picture bright, and large ones the second, which keeps the contrast within them.
_TAILS = 0.35, 0.94
# The slope is half-way between them at so many stops of colour and excess, so only glints take the first.
_HALF_TAIL = 0.08

_SHOULDER = 0.75  # The shoulder starts so many stops below white, which is above the mid-tones.
# For each stop by which the frame's peak is too bright, the shoulder leaves so many more for texture.
_SHOULDER_MARGIN = 0.5
_MAY_BURN = 0.003  # The shoulder ignores this share of a frame, so that glints cause no flicker.


class Curve(NamedTuple):
    white: float  # This is log2 of the unexposed luminance that a straight line would take to white.
    room: float  # So many stops lie between the knee and white.
    tail: float
    bend: float
    shoulder_slope: float = 1.0  # A line of this slope limits the level before the roll-off.
    shoulder_offset: float = 0.0


def statistics(luminances: Array, colourfulness: Array, job: Job) -> tuple[Array, float]:
    """From each cell's greatest log2 luminance, and the stops by which its largest channel is above that.

    First what is to be smoothed: the peak, and the mean excess of luminance and largest channel over each of
    `_LEVELS`. Then the peak without its glints, for the shoulder.
    """
    luminances, colourfulness = luminances.ravel(), colourfulness.ravel()
    if (lit := luminances > _LEVELS[0].item()).any() and not lit.all():
        luminances, colourfulness = luminances[lit], colourfulness[lit]
    largest = luminances + colourfulness
    left_out = 1 - peak_percentile(job.settings, job.info) / 100
    peak, broad_peak = (
        _peak(luminances, colourfulness, share) for share in (left_out, max(left_out, _MAY_BURN))
    )
    return np.concatenate([[peak], _excess(luminances), _excess(largest)]), broad_peak


def _peak(luminances: Array, colourfulness: Array, left_out: float) -> float:
    """The largest channel of the brightest cells, so a white light reaches white and a flame stays orange."""
    rank = -1 - int(luminances.size * left_out)
    level = float(np.partition(luminances, rank)[rank])
    weights = (luminances - (level - _NEAR_PEAK)).clip(0, _NEAR_PEAK)
    return level + float((weights * colourfulness).sum() / weights.sum())


def _excess(levels: Array) -> Array:
    position = ((levels - np.float32(_LEVELS[0])) / np.float32(_STEP)).clip(0, len(_LEVELS) - 1)
    below = position.astype(np.intp)
    count, total = (np.bincount(below, each, len(_LEVELS))[::-1].cumsum()[::-1] for each in (None, position))
    return (total - count * np.arange(len(_LEVELS))) * _STEP / position.size


def without_flashes(rows: Array) -> Array:
    """Each frame's statistics, newest first, lowered to the least of a few frames in a row."""
    last_start = max(len(rows) - _FLASH - 1, 0)
    starts = np.minimum(np.arange(len(rows)), last_start)
    return rows[np.minimum(starts[:, None] + np.arange(_FLASH + 1), len(rows) - 1)].min(axis=1)


def curve_for(smoothed: Array, frame_peak: float, white: float, share_of_room: float) -> Curve:
    """From the smoothed `statistics`, and this frame's own peak. Levels are in log2 cd/m²."""
    curve = _steady_curve(smoothed, white, share_of_room)
    top = max(float(smoothed[0]) - curve.white, 0)
    if (rise := frame_peak - curve.white - top) <= 0 or share_of_room == 0:
        return curve
    levels = np.linspace(-_SHOULDER * share_of_room, top, 32)
    start = float(np.interp(levels[0], apply(np, levels, curve._asdict()), levels))
    slope = (top - start) / (top - start + (1 + _SHOULDER_MARGIN) * rise)
    return curve._replace(shoulder_slope=slope, shoulder_offset=start * (1 - slope))


def _steady_curve(smoothed: Array, white: float, share_of_room: float) -> Curve:
    peak = float(smoothed[0]) - white
    if peak < 1e-3:
        return Curve(white, 0.0, 1.0, 0.0)
    at = white + np.array([-1.25, -0.25, 0, 0.25, 1.25, 3])
    grey, excess = (np.interp(at, _LEVELS, each).tolist() for each in smoothed[1:].reshape(2, -1))
    # The excess falls, for each stop, by the share of the picture that is brighter.
    highlights, near_white = excess[3] - excess[4], (excess[1] - excess[2]) / 0.25
    dimmed = max(excess[0] - excess[1] - highlights, 0)
    load = excess[2] - excess[5]
    large = near_white**4 / (near_white**4 + _SMALL_AREA**4)
    colour = large * (max(excess[1] - grey[1], 0) / max(near_white, 1e-9) + _LEAST_COLOUR)

    worth = (highlights**3 + 1e-12) / (highlights**3 + 1e-12 + (_WORTH_ROOM * dimmed) ** 3)
    room = _ROOM_FOR_GLINTS + (_ROOM_FOR_LIGHTS - _ROOM_FOR_GLINTS) * worth
    room += _ROOM_FOR_COLOUR * min(colour, _MOST_COLOUR)
    room *= peak / (peak**2 + 0.5) ** 0.5
    room += (_ROOM_FOR_GLARE - _ROOM_FOR_LIGHTS) * load**2 / (load + 0.1) / (load + _HALF_GLARE - 0.1)
    room = max(room * share_of_room, 1e-3)
    glare = (grey[2] - grey[5]) ** 3
    dimming = min(share_of_room * _MOST_DIMMING * glare / (glare + _HALF_DIMMING**3), peak / 2)

    span, weight = peak - dimming + room, (colour + load / 2) ** 2
    tail = (_TAILS[0] + (_TAILS[1] - _TAILS[0]) * weight / (weight + _HALF_TAIL**2)) * room / span
    return Curve(white + dimming, room, tail, (1 - tail) / (room - tail * span) - 1 / span)


def apply(xp: Any, level: Any, k: Mapping[str, Any]) -> Any:
    """Stops from the curve's `white` to stops from the display's. `k` holds a `Curve`."""
    level = xp.minimum(level, level * k["shoulder_slope"] + k["shoulder_offset"])
    over = xp.maximum(level + k["room"], 0)
    return level - over + over * (k["tail"] + (1 - k["tail"]) / (1 + k["bend"] * over))
