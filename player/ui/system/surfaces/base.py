"""Wraps GLFW's own SDR surface, which is also the interface of the others."""

from typing import Any

from player.ui.session.display_output import DisplayOutput
from player.ui.system.glfw_loader import glfw


class SurfaceError(Exception):
    """Says why there is no HDR."""


class Surface:
    def __init__(self, output: DisplayOutput | None = None) -> None:
        self._output = output or DisplayOutput()
        self._handle: Any = None

    def hint(self) -> None:
        """Sets GLFW's hints, before the window is made."""

    def attach(self, handle: Any) -> None:
        """Leaves the window's context current. Raises `SurfaceError`."""
        self._handle = handle
        glfw.make_context_current(handle)
        # Wayland never tears, and there a synchronised swap blocks for as long as the window is hidden.
        glfw.swap_interval(0 if glfw.get_platform() == glfw.PLATFORM_WAYLAND else 1)

    def address_of(self, function: str) -> int:
        address: Any = glfw.get_proc_address(function)
        return int(address or 0)

    def swap(self) -> None:
        glfw.swap_buffers(self._handle)

    def output(self) -> DisplayOutput:
        """Says what the next picture must be made for. It follows the window from screen to screen."""
        return self._output

    def declare_peak(self, peak: float) -> None:
        """States the peak of the pictures to come, so that the system need not compress them again."""

    def close(self) -> None:
        """Call this before the window is destroyed."""
