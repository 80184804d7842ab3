"""Adaptation that sees the next frames: it ignores flashes, and is ready before the light rises.

Each function takes `Scene.row`s in the order of time, all from one shot.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from player.core.frame import Array
from player.core.scene import SCENE_VALUES

FLASH_FRAMES = 2  # Light that lasts no longer is lightning or a flash, to which an eye does not adapt.
# Adaptation may lag the light by this much. That is about 1.5 codes in the highlights of a linear operator,
# and more than the measurement noise in steady footage, which is therefore smoothed as usual.
_LAG = 0.03 * math.log(2)
# An operator's own statistics are exchanged gradually over this range, which is five times that noise.
_SURE_CHANGE = 5 * _LAG
_LEVELS = slice(0, SCENE_VALUES - 1)  # The last of a scene's values is its fade, which is no level.
_AVERAGE, _PEAK = 0, 3


def _opened(values: Array, length: int) -> Array:
    """Lowers each value to the highest that holds for `length` frames in a row around it."""
    lows = sliding_window_view(values, length, axis=0).min(axis=-1)
    padding = [(length - 1, length - 1)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(lows, padding, mode="edge"), length, axis=0).max(axis=-1)


def _brightness(rows: Array) -> Array:
    """It rises whether all of the frame brightens or only a part."""
    return (rows[..., _AVERAGE] + rows[..., _PEAK]) / 2


def without_flashes(rows: Array, reach: int) -> Array:
    """`reach` is how many frames ahead can be seen, since a flash is known only by its end."""
    length = min(FLASH_FRAMES + 1, reach + 1, len(rows))
    calm, brightness = rows.copy(), _brightness(rows)
    calm[:, _LEVELS] = _opened(rows[:, _LEVELS], length)
    # It is not known which way an operator's own statistics move with light, so they follow a whole frame.
    lasting = _opened(brightness, length)
    for index in np.flatnonzero(brightness > lasting) if rows.shape[1] > SCENE_VALUES else ():
        start = max(index - length + 1, 0)
        neighbour = start + np.abs(brightness[start : index + length] - lasting[index]).argmin()
        share = min((brightness[index] - lasting[index]) / _SURE_CHANGE, 1)
        calm[index, SCENE_VALUES:] += share * (rows[neighbour, SCENE_VALUES:] - rows[index, SCENE_VALUES:])
    return calm


def anticipated(smoothed: Array, coming: Array, distances: Array, reach: int, own_too: bool) -> Array:
    """Raises a row that is smoothed over the past, so that it meets each of the `coming` ones on time.

    Those lie at `distances` from 0, which is the present frame, up to `reach`. Without `own_too`, an
    operator's own statistics keep up with rising light but do not run ahead of it.
    """
    # The last frames in sight may yet turn out to be a flash, so the rise starts after them.
    nearness = np.clip(1 - distances / max(reach + 1 - FLASH_FRAMES, 1), 0, 1)
    nearness *= nearness * (3 - 2 * nearness)
    row = smoothed.copy()
    row[_LEVELS] += (nearness[:, None] * (coming - smoothed - _LAG)[:, _LEVELS]).max(axis=0).clip(0)
    if len(row) == SCENE_VALUES:
        return row
    rise = (coming[0] - smoothed)[_LEVELS].max()
    caught_up = smoothed + np.clip((rise - _LAG) / _SURE_CHANGE, 0, 1) * (coming[0] - smoothed)
    row[SCENE_VALUES:] = caught_up[SCENE_VALUES:]
    rises = _brightness(coming) - _brightness(caught_up)
    lifts = (nearness * (rises - _LAG)).clip(0)
    if own_too and (lift := lifts.max()) > 0:
        # The frames that ask for most are blended, since choosing one would jump when the choice changed.
        weights = (lifts / lift) ** 8
        change = (weights[:, None] * (coming - caught_up)[:, SCENE_VALUES:]).sum(axis=0)
        row[SCENE_VALUES:] += change * lift / (weights * rises).sum()
    return row
