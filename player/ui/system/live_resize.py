"""Keeps the video playing while the system blocks the event loop to resize or move the window.

Windows and macOS do not return from the wait for events while the window is being resized, nor Windows
while it is being moved. Both ask for a refresh at each new size, and Windows also serves timers.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

BLOCKS_EVENT_LOOP = sys.platform in ("win32", "darwin")
_OVERDUE = 0.05  # A wait that overruns by so many seconds is blocked.


class LiveResize:
    """`iterate` runs the main loop once, and returns the seconds until it is due again."""

    def __init__(self, iterate: Callable[[], float]) -> None:
        self.active = False
        self._iterate = iterate
        self._waiting = False
        self._failure: BaseException | None = None
        self._timer = _Timer(self.iterate_once)

    @contextmanager
    def during_wait(self, seconds: float) -> Iterator[None]:
        self._waiting = BLOCKS_EVENT_LOOP
        self._timer.set(seconds + _OVERDUE)
        try:
            yield
        finally:
            self._waiting = False
            self._timer.cancel()
        if self._failure is not None:
            raise self._failure

    def iterate_once(self) -> None:
        if not self._waiting or self.active or self._failure is not None:
            return
        self.active = True
        try:
            # The decoders cannot wake a timer, so it looks again soon.
            self._timer.set(min(self._iterate(), _OVERDUE))
        except BaseException as error:  # It would be lost in the system's callback.
            self._failure = error
        finally:
            self.active = False


if sys.platform == "win32":
    from ctypes import wintypes

    _TIMER_CALL = ctypes.WINFUNCTYPE(None, wintypes.HWND, wintypes.UINT, ctypes.c_size_t, wintypes.DWORD)
    _user32 = ctypes.WinDLL("user32")
    _user32.SetTimer.argtypes = wintypes.HWND, ctypes.c_size_t, wintypes.UINT, _TIMER_CALL
    _user32.SetTimer.restype = ctypes.c_size_t
    _user32.KillTimer.argtypes = wintypes.HWND, ctypes.c_size_t

    class _Timer:
        def __init__(self, call: Callable[[], None]) -> None:
            self._call = _TIMER_CALL(lambda *_: call())
            self._id = 0

        def set(self, seconds: float) -> None:
            self._id = _user32.SetTimer(None, self._id, round(seconds * 1000), self._call)

        def cancel(self) -> None:
            _user32.KillTimer(None, self._id)
            self._id = 0

else:

    class _Timer:
        def __init__(self, call: Callable[[], None]) -> None: ...

        def set(self, seconds: float) -> None: ...

        def cancel(self) -> None: ...
