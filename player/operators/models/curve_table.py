"""Stores a tone curve as a table at the histogram's bin edges, which can be averaged over time."""

import numpy as np

from player.core.frame import Array
from player.core.statistics import BIN_EDGES, EPSILON


def read_table(level: Array, table: Array) -> Array:
    return np.interp(np.log(np.maximum(level, EPSILON)), np.log(BIN_EDGES), table[: len(BIN_EDGES)])
