"""Chooses an HDR or SDR surface from `--hdr` and the display system."""

import sys

from player.ui.session.display_output import DisplayOutput
from player.ui.system.glfw_loader import glfw
from player.ui.system.surfaces.base import Surface, SurfaceError
from player.ui.system.surfaces.wayland import WaylandSurface
from player.ui.system.wayland_protocol import Connection


def choose_surface(mode: str, wayland: Connection | None) -> Surface:
    """`mode` is auto, on or off."""
    if mode == "off":
        return Surface(DisplayOutput(reason="--hdr is off"))
    try:
        if wayland is not None:
            return WaylandSurface(wayland, forced=mode == "on")
        if sys.platform == "win32":
            from player.ui.system.surfaces.windows import WindowsSurface

            return WindowsSurface(forced=mode == "on")
        on_x = glfw.get_platform() == glfw.PLATFORM_X11
        raise SurfaceError("X11 has no HDR" if on_x else "hdrplay has no HDR for this system yet")
    except SurfaceError as error:
        return Surface(DisplayOutput(reason=str(error), failed=mode == "on"))
