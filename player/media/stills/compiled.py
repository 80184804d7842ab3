"""Runs a byte-level loop through numba, or as plain Python while that is quicker than loading numba.

A loop moves its bytes with the helpers here, which are slice operations in Python and tight loops in
numba. Neither form checks bounds: the loop must.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from player.core.frame import Array

LONGEST_RUN = 128
_loading = threading.Lock()


def unpack(target: Array, start: int, source: Array, offset: int, count: int, repeat: bool) -> None:
    """Copies up to `LONGEST_RUN` bytes, or repeats the first. May overwrite what follows in `target`."""
    target[start : start + count] = source[offset] if repeat else source[offset : offset + count]


def fill(target: Array, start: int, value: int, count: int) -> None:
    target[start : start + count] = value


def interleave(words: Array, planes: Array) -> None:
    """Four runs of bytes, one after the other in `planes`, to one little-endian word for each pixel."""
    words.view(np.uint8).reshape(-1, 4)[:] = planes[: 4 * len(words)].reshape(4, -1).T


# Unsigned indices spare numba the test for negative ones, which would keep it from vectorising.
def _unpack_loop(target: Array, start: int, source: Array, offset: int, count: int, repeat: bool) -> None:
    if start + LONGEST_RUN > len(target) or offset + LONGEST_RUN > len(source):
        for index in range(count):
            target[np.uint64(start + index)] = source[np.uint64(offset + (0 if repeat else index))]
        return
    # Noise makes runs unpredictable: writing too much costs less than branching on their kind and length.
    copy_mask = np.uint8(255 * (not repeat))
    repeated = np.uint8(source[np.uint64(offset)] & ~copy_mask)
    for index in range(LONGEST_RUN):
        target[np.uint64(start + index)] = source[np.uint64(offset + index)] & copy_mask | repeated


def _fill_loop(target: Array, start: int, value: int, count: int) -> None:
    for index in range(count):
        target[np.uint64(start + index)] = value


def _interleave_loop(words: Array, planes: Array) -> None:
    width = len(words)
    red, green, blue, exponent = planes, planes[width:], planes[2 * width :], planes[3 * width :]
    for x in range(width):
        words[x] = red[x] | green[x] << 8 | blue[x] << 16 | exponent[x] << 24


@cache
def _compiler() -> Callable[..., Any]:
    import numba  # before any part of it: two threads that start at different parts can deadlock

    from player.core.jit import cached_jit

    for helper, loop in ((unpack, _unpack_loop), (fill, _fill_loop), (interleave, _interleave_loop)):
        numba.extending.overload(helper, strict=False, jit_options={"forceinline": True})(
            lambda *_, loop=loop: loop
        )
    return cached_jit


class Loop:
    """Interprets a function until it has done `patience` units of work, and compiles it then."""

    def __init__(self, function: Callable[..., Any], patience: int) -> None:
        self.interpreted = function
        self._patience = patience
        self._compiled: Callable[..., Any] | None = None

    def expect(self, work: int) -> None:
        """Where this much is to come, interpreting the first of it would only add to the wait."""
        if work > self._patience:
            self._patience = 0

    def suited_to(self, work: int) -> Callable[..., Any]:
        self._patience -= work
        return self.interpreted if self._patience > 0 and self._compiled is None else self.compiled()

    def compiled(self) -> Callable[..., Any]:
        with _loading:
            if self._compiled is None:
                self._compiled = _compiler()(self.interpreted, nogil=True)
            return self._compiled
