"""Black bar detection: the picture inside letterbox and pillarbox bars."""

from typing import NamedTuple

import numpy as np

from player.core.frame import Array, Size
from player.operators.base import Job, Operator

_EDGE_DEPTH = 16  # lines within which a bar's straight edge must show; codecs smear it


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def size(self) -> Size:
        return self.width, self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


def picture_box(lit_per_column: Array, lit_per_row: Array) -> Box:
    """Takes the number of counted pixels in each column and each row."""
    left, right = _between_bars(lit_per_column, np.count_nonzero(lit_per_row))
    top, bottom = _between_bars(lit_per_row, np.count_nonzero(lit_per_column))
    return Box(left, top, right - left, bottom - top)


def _between_bars(lit: Array, line_length: int | np.integer) -> tuple[int, int]:
    """A bar is black and ends in a straight edge. The black around a lone object is part of the scene."""
    lines = np.flatnonzero(lit)
    if lines.size == 0:
        return 0, len(lit)
    first, end = int(lines[0]), int(lines[-1]) + 1
    mostly_lit = lit[first:end] * 2 >= line_length
    return (first if mostly_lit[:_EDGE_DEPTH].any() else 0), (
        end if mostly_lit[-_EDGE_DEPTH:].any() else len(lit)
    )


def may_have_bars(operator: Operator, job: Job, stored: Size) -> bool:
    """Whether they matter, and enough of the frame is black to make looking worth while."""
    uncounted = stored[0] * stored[1] - (job.measured.counted if job.measured else 0)
    return operator.local and uncounted >= min(stored)
