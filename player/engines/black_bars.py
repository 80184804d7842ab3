"""Finds the picture inside letterbox and pillarbox bars.

Statistics leave out true black. So bars that are only nearly black are first made so, in the stored codes.
"""

from dataclasses import replace

import numpy as np

from player.core.frame import Array, Box, Frame, Size, Transfer
from player.operators.base import Job, Operator

_EDGE_DEPTH = 16  # A bar's straight edge must show within so many lines, because codecs smear it.
# A line of a bar is mostly below the first share of the signal's range, and its noise below the second.
_BAR_LEVEL, _BAR_NOISE = 0.02, 0.05
_THINNEST, _THICKEST = 4, 0.36  # A bar spans from 4 lines to the share that a portrait picture leaves.
_LINE_SAMPLES = 48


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
    """Bars matter only to a local operator, and are looked for only if enough of the frame is black."""
    uncounted = stored[0] * stored[1] - (job.measured.counted if job.measured else 0)
    return operator.local and uncounted >= min(stored)


def with_true_black_bars(frame: Frame) -> Frame:
    """Blackens bars that are raised or noisy, and keeps any subtitle in them."""
    signal, luma = frame.signal, frame.planes[0]
    if (
        signal is None
        or signal.transfer is Transfer.LINEAR
        or luma.dtype.kind != "u"
        or not frame.regular_chroma
    ):
        return frame
    black, span = signal.black_and_span
    top, bottom = _raised_bars(luma, black[0], span)
    left, right = _raised_bars(luma[top : len(luma) - bottom].T, black[0], span)
    (width, height), (across, down) = frame.size, signal.chroma_step
    bars = [(0, top, 0, width), (height - bottom, height, 0, width), (0, height, 0, left)]
    bars += [(0, height, width - right, width)]
    if not any(luma[y:y_end, x:x_end].max(initial=0) > black[0] for y, y_end, x, x_end in bars):
        return frame
    planes = tuple(plane.copy() for plane in frame.planes)
    for y, y_end, x, x_end in bars:
        noise = luma[y:y_end, x:x_end] <= int(black[0] + _BAR_NOISE * span)
        np.copyto(planes[0][y:y_end, x:x_end], black[0], where=noise)
        noise = noise[-y % down :: down, -x % across :: across]
        for plane, neutral in zip(planes[1:], black[1:], strict=True):
            area = plane[-(-y // down) :, -(-x // across) :][: noise.shape[0], : noise.shape[1]]
            np.copyto(area, neutral, where=noise)
    return replace(frame, planes=planes)


def _raised_bars(luma: Array, black: int, span: float) -> tuple[int, int]:
    """Counts the lines of bar at the start and at the end.

    Bars come in pairs, are flat, and one at least ends in a straight edge. A night scene has none of that.
    """
    columns = slice(None, None, max(luma.shape[1] // _LINE_SAMPLES, 1))
    if (
        len(luma) < 8 * _THINNEST
        or np.median(luma[[0, -1], columns], axis=1).max() > black + _BAR_LEVEL * span
    ):
        return 0, 0
    reach = int(len(luma) * _THICKEST)
    (first, first_edge), (last, last_edge) = (
        _bar_depth(lines[:reach, columns], span) for lines in (luma, luma[::-1])
    )
    if min(first, last) < _THINNEST:
        return 0, 0
    if first_edge and last_edge:
        return first, last
    # Where the picture is as dark as one bar, that bar is taken to match the other.
    depth = min(first, last)
    return (
        (depth, depth) if (first_edge and first <= last + 2) or (last_edge and last <= first + 2) else (0, 0)
    )


def _bar_depth(lines: Array, span: float) -> tuple[int, bool]:
    """Counts the lines level with the first, and says whether the picture then starts all at once."""
    medians = np.sort(lines, axis=1)[:, lines.shape[1] // 2].astype(np.float32)
    rise = (medians - np.median(medians[:_THINNEST])) / span
    depth = int(np.argmax(np.append(np.abs(rise) > _BAR_LEVEL / 2, True)))
    return depth, bool((rise[depth : depth + _THINNEST] > 2 * _BAR_LEVEL).any())
