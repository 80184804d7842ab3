"""Multiplies matrices over a long inner dimension, such as a row of pixels."""

import numpy as np

from player.core.frame import Array

_LONGEST_SUM = 128  # This is OpenBLAS's own block size for its Haswell kernel on Windows.


def matrix_product(left: Array, right: Array, out: Array | None = None) -> Array:
    """Gives `left @ right`, for matrices or stacks of them, summed in blocks. `out` must not overlap either.

    OpenBLAS 0.3.34, which NumPy 2.5 ships, overruns the stack on longer sums in double precision when it
    runs its Haswell kernel on an AMD Zen 4 or 5, as its Windows build can.
    """
    total: Array = np.matmul(left[..., :_LONGEST_SUM], right[..., :_LONGEST_SUM, :], out=out)
    for start in range(_LONGEST_SUM, left.shape[-1], _LONGEST_SUM):
        block = slice(start, start + _LONGEST_SUM)
        total += left[..., block] @ right[..., block, :]
    return total
