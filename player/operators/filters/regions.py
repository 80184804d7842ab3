"""Finds connected regions of equal values, by union-find in a kernel."""

import numpy as np

from player.core.frame import Array
from player.core.native import Code, Memory, Value, compiled
from player.core.native.maths import maximum, minimum


def region_means(values: Array, bins: Array) -> Array:
    """Gives each cell the mean of `values` over the 4-connected region of cells that share its bin."""
    firsts = np.empty(bins.size, np.int32)
    inputs = {"bins": np.ascontiguousarray(bins, np.int32).ravel(), "firsts": firsts, "width": bins.shape[1]}
    compiled(_label)(inputs, 0, bins.size)
    regions = firsts.astype(np.intp)
    means = np.bincount(regions, values.ravel()) / np.maximum(np.bincount(regions), 1)
    return means[regions].reshape(values.shape)


def _label(code: Code) -> None:
    """Writes the index of the first cell of each cell's region. A cell only ever points to an earlier one."""
    bins, firsts, width = code.array("bins", "int32"), code.array("firsts", "int32"), code.integer("width")
    with code.each(0, code.stop, width) as row, code.each(row, row + width) as cell:
        left, above = maximum(cell - 1, row), maximum(cell - width, 0)
        firsts[cell] = cell
        with code.when(bins[left].equals(bins[cell])):
            firsts[cell] = firsts[left]
        with code.when((row > 0) & bins[above].equals(bins[cell]) & firsts[above].differs(firsts[cell])):
            roots = _root(code, firsts, above), _root(code, firsts, cell)
            for joined in (*roots, cell):
                firsts[joined] = minimum(*roots)
    with code.each(0, code.stop) as cell:
        firsts[cell] = firsts[firsts[cell]]


def _root(code: Code, firsts: Memory, cell: Value) -> Value:
    found = code.variable(cell)
    with code.loop(lambda: firsts[found.value].differs(found.value)):
        firsts[found.value] = firsts[firsts[found.value]]  # This halves the path.
        found.value = firsts[found.value]
    return found.value
