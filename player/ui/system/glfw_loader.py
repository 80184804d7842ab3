"""Loads GLFW for the display system that is really there."""

import os
import sys

# The glfw package picks its X11 or Wayland library by XDG_SESSION_TYPE, which containers and ssh lack.
if sys.platform.startswith("linux") and bool(os.environ.get("DISPLAY")) != bool(
    os.environ.get("WAYLAND_DISPLAY")
):
    os.environ.setdefault("PYGLFW_LIBRARY_VARIANT", "x11" if os.environ.get("DISPLAY") else "wayland")

# The package spends 30 ms on setting cffi up if it can import it, and needs it only for Vulkan.
_hidden = sys.modules.setdefault("cffi", None) is None  # type: ignore[arg-type]
try:
    import glfw
finally:
    if _hidden:
        del sys.modules["cffi"]

__all__ = ["glfw"]
