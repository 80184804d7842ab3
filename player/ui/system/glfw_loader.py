"""GLFW, loaded for the display system that is really there."""

import os
import sys

# The glfw package picks its X11 or Wayland library by XDG_SESSION_TYPE, which containers and ssh lack.
if sys.platform.startswith("linux") and bool(os.environ.get("DISPLAY")) != bool(
    os.environ.get("WAYLAND_DISPLAY")
):
    os.environ.setdefault("PYGLFW_LIBRARY_VARIANT", "x11" if os.environ.get("DISPLAY") else "wayland")

import glfw

__all__ = ["glfw"]
