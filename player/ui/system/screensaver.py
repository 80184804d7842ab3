"""Inhibits the screensaver during playback.

wakepy asks Windows, macOS, GNOME and KDE. A bare X server and the other Wayland compositors are told here.
"""

import ctypes
import threading
import time
from contextlib import suppress

from player.ui.system.glfw_loader import glfw
from player.ui.system.wayland_protocol import Interface, Proxy
from player.ui.system.window import Window

_RESET_SECONDS = 5  # X's idle time is reset this often.
_INHIBIT_AFTER = 1  # A seek or a short clip is not worth a D-Bus call.
_INHIBIT_MANAGER = Interface("zwp_idle_inhibit_manager_v1", "destroy create_inhibitor:no")
_INHIBITOR = Interface("zwp_idle_inhibitor_v1", "destroy")


class ScreensaverInhibitor:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._released: threading.Event | None = None
        self._reset_at = 0.0
        self._manager = window.wayland and window.wayland.bind(_INHIBIT_MANAGER)
        self._inhibitor: Proxy | None = None

    def inhibit(self, wanted: bool) -> None:
        """Call it in every iteration of the main loop."""
        if wanted and self._released is None:
            self._released = threading.Event()
            threading.Thread(
                target=_ask_desktop, args=(self._released,), name="hdrplay-screensaver", daemon=True
            ).start()
            if self._manager:
                surface = glfw.get_wayland_window(self._window.handle)
                self._inhibitor = self._manager.make("create_inhibitor", _INHIBITOR, surface)
        elif not wanted and self._released is not None:
            self._released.set()
            if self._inhibitor:
                self._inhibitor.destroy()
            self._released = self._inhibitor = None
        if wanted and time.perf_counter() - self._reset_at > _RESET_SECONDS:
            self._reset_at = time.perf_counter()
            _reset_x_idle_time()

    def close(self) -> None:
        self.inhibit(False)


def _ask_desktop(released: threading.Event) -> None:
    """Runs on a thread of its own, since a desktop's bus may be slow to answer."""
    if released.wait(_INHIBIT_AFTER):
        return
    with suppress(Exception):  # At worst the screen blanks, and the film must go on.
        from wakepy import keep

        with keep.presenting(on_fail="pass"):
            released.wait()


def _reset_x_idle_time() -> None:
    if glfw.get_platform() == glfw.PLATFORM_X11:
        with suppress(OSError):
            ctypes.CDLL("libX11.so.6").XResetScreenSaver(ctypes.c_void_p(glfw.get_x11_display()))
