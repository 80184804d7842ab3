"""Runs a byte-level loop through numba, or as plain Python while that is quicker than loading numba.

A loop moves its bytes with the helpers here, which are slice operations in Python and tight loops in
numba. Neither form checks bounds: the loop must.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from player.frame import Array

_loading = threading.Lock()


def copy(target: Array, start: int, source: Array, offset: int, count: int) -> None:
    target[start : start + count] = source[offset : offset + count]


def fill(target: Array, start: int, value: int, count: int) -> None:
    target[start : start + count] = value


def interleave(words: Array, planes: Array) -> None:
    """Four runs of bytes, one after the other in `planes`, to one little-endian word for each pixel."""
    words.view(np.uint8).reshape(-1, 4)[:] = planes.reshape(4, -1).T


# Unsigned indices spare numba the test for negative ones, which would keep it from vectorising.
def _copy_loop(target: Array, start: int, source: Array, offset: int, count: int) -> None:
    for index in range(count):
        target[np.uint64(start + index)] = source[np.uint64(offset + index)]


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

    from player.jit import cached_jit

    for helper, loop in ((copy, _copy_loop), (fill, _fill_loop), (interleave, _interleave_loop)):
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
