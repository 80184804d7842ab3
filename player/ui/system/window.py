"""Creates the GLFW window and its OpenGL context."""

import ctypes
import math
import os
import threading
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple

import moderngl

from player.core.errors import GraphicsError, UsageError
from player.core.frame import Size
from player.ui.session.display_output import DisplayOutput
from player.ui.system.desktop.icon import icon
from player.ui.system.glfw_loader import glfw
from player.ui.system.surfaces.base import Surface, SurfaceError
from player.ui.system.surfaces.selection import choose_surface
from player.ui.system.wayland_protocol import Connection, SurfaceOutputs

_GL_CALL = ctypes.CFUNCTYPE(None)
_PLATFORMS = {
    glfw.PLATFORM_X11: "X11",
    glfw.PLATFORM_WAYLAND: "Wayland",
    glfw.PLATFORM_WIN32: "Windows",
    glfw.PLATFORM_COCOA: "macOS",
}
_SIZE = (1280, 720)
_ICON_SIDES = (16, 48)
_MIN_SIZE = (240, 160)
_WITHOUT_A_WINDOW = "`hdrplay render SOURCE -o OUT` writes pictures or video without one"


class _Geometry(NamedTuple):
    size: Size
    minimised: bool
    maximised: bool


class Window:
    """`wake` may be called from any thread at any time; the rest from the main thread, after `open`."""

    def __init__(self) -> None:
        self.handle: Any
        self.ctx: moderngl.Context
        self.wayland: Connection | None = None
        self.surface = Surface()
        self._open = False
        self._lock = threading.Lock()
        self._outputs: SurfaceOutputs | None = None
        self._title = ""
        self._on_top = False
        self._cursor: int | None = glfw.ARROW_CURSOR
        self._cursors: dict[int, Any] = {}
        self._windowed: tuple[int, int, int, int] | None = None  # The window returns here from full screen.
        # The window keeps this size for a moment after leaving full screen.
        self._full_size: Size | None = None
        self._forced_scale = _scale_from_environment()

    def open(self, size: Size | None = None, hdr: str = "off") -> None:
        """Makes the window, hidden until `show`. The size is in logical pixels."""
        glfw.ERROR_REPORTING = "ignore"  # Wayland alone refuses a dozen harmless requests.
        # Other threads are opening relative paths already.
        glfw.init_hint(glfw.COCOA_CHDIR_RESOURCES, False)
        if not glfw.init():
            raise GraphicsError(f"there is no display for a window ({_last_error()}); {_WITHOUT_A_WINDOW}")
        with self._lock:
            self._open = True
        if glfw.get_platform() == glfw.PLATFORM_WAYLAND:
            self.wayland = Connection(glfw.get_wayland_display())
        try:
            self._make(choose_surface(hdr, self.wayland))
        except SurfaceError as refusal:
            try:
                self._make(Surface(DisplayOutput(reason=str(refusal), failed=True)))
            except SurfaceError as error:
                remedy = "install the GPU's driver or Mesa (libgl1, libglx-mesa0, libgl1-mesa-dri)"
                raise GraphicsError(
                    f"no OpenGL 3.3 window ({error}): {remedy}; {_WITHOUT_A_WINDOW}"
                ) from None
        # The surface knows whether its context is GLX, EGL, WGL or Apple's; moderngl would have to guess.
        moderngl.init_context(SimpleNamespace(load_opengl_function=self.surface.address_of))
        self.ctx = moderngl.get_context()
        self._fit_screen(size or _SIZE)
        # Wayland takes the desktop entry's icon instead, and macOS a bundle's.
        images: Any = [(side, side, icon(side).tolist()) for side in _ICON_SIDES]
        glfw.set_window_icon(self.handle, len(images), images)

    @property
    def size(self) -> Size:
        """Counts device pixels."""
        return self._geometry.size

    @property
    def windowed_size(self) -> Size | None:
        """Counts logical pixels. It is None while the window fills the screen, or is not on it."""
        if self._windowed or not self.visible or self._geometry.maximised or self.size == self._full_size:
            return None
        width, height = (round(side / self.scale) for side in self.size)
        return width, height

    @property
    def scale(self) -> float:
        """Gives device pixels for each logical pixel."""
        return self._forced_scale or max(glfw.get_window_content_scale(self.handle)[0], 0.5)

    @property
    def cursor_scale(self) -> float:
        """Gives logical pixels for each unit of the cursor's position: a point on macOS, a pixel on X11."""
        return max(self.size[0], 1) / max(glfw.get_window_size(self.handle)[0], 1) / self.scale

    @property
    def visible(self) -> bool:
        return min(self.size) > 0 and not self._geometry.minimised

    @property
    def closing(self) -> bool:
        return bool(glfw.window_should_close(self.handle))

    @property
    def has_display(self) -> bool:
        return self._open

    @cached_property
    def refresh_rate(self) -> float | None:
        mode = (monitor := self._monitor()) and glfw.get_video_mode(monitor)
        return float(mode.refresh_rate) if mode and mode.refresh_rate else None

    def facts(self) -> list[tuple[str, str]]:
        system = _PLATFORMS.get(glfw.get_platform(), "unknown")
        facts = [("Window", f"{system}, at scale {self.scale:g}, drawn by {self.ctx.info['GL_RENDERER']}")]
        facts.append(("Output", str(self.surface.output())))
        for monitor in glfw.get_monitors():
            if mode := glfw.get_video_mode(monitor):
                rate = f" at {mode.refresh_rate} Hz" * bool(mode.refresh_rate)
                facts.append(("Screen", f"{mode.size.width}x{mode.size.height}{rate}"))
        return facts

    def invalidate_geometry(self) -> None:
        """Call this when the window may have been moved, resized, minimised or maximised."""
        for name in ("_geometry", "refresh_rate"):
            vars(self).pop(name, None)

    def show(self) -> None:
        glfw.show_window(self.handle)
        self.invalidate_geometry()

    def wait(self, seconds: float) -> None:
        if seconds > 0:
            glfw.wait_events_timeout(seconds)
        else:
            glfw.poll_events()
        if self.wayland is not None:
            self.wayland.dispatch()

    def wake(self) -> None:
        with self._lock:
            if self._open:
                glfw.post_empty_event()

    def finish(self) -> None:
        """Waits for the GPU. Unlike moderngl's own, this lets the audio and the decoders run meanwhile."""
        ctypes.cast(self.surface.address_of("glFinish"), _GL_CALL)()

    def swap(self) -> None:
        self.surface.swap()

    def copy(self, text: str) -> None:
        glfw.set_clipboard_string(self.handle, text)

    def set_title(self, title: str) -> None:
        if title != self._title:
            self._title = title
            glfw.set_window_title(self.handle, title)

    def set_cursor(self, shape: int | None) -> None:
        """Takes one of GLFW's standard shapes, or None to hide the cursor."""
        if shape == self._cursor:
            return
        self._cursor = shape
        glfw.set_input_mode(self.handle, glfw.CURSOR, glfw.CURSOR_NORMAL if shape else glfw.CURSOR_HIDDEN)
        if shape:
            if shape not in self._cursors:
                self._cursors[shape] = glfw.create_standard_cursor(shape)
            glfw.set_cursor(self.handle, self._cursors[shape])

    def set_fullscreen(self, wanted: bool) -> None:
        if wanted and self._windowed is None and (monitor := self._monitor()):
            self._windowed = (*glfw.get_window_pos(self.handle), *glfw.get_window_size(self.handle))
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(self.handle, monitor, 0, 0, *mode.size, mode.refresh_rate)
        elif not wanted and self._windowed is not None:
            no_monitor: Any = None
            self._full_size = self.size
            glfw.set_window_monitor(self.handle, no_monitor, *self._windowed, glfw.DONT_CARE)
            self._windowed = None

    def set_on_top(self, wanted: bool) -> bool:
        """Says whether the system allows it. Wayland leaves that to the compositor's own menu."""
        if wanted != self._on_top:
            self._on_top = wanted
            glfw.set_window_attrib(self.handle, glfw.FLOATING, wanted)
        return not wanted or self.wayland is None

    def close(self) -> None:
        with self._lock:
            was_open, self._open = self._open, False
        self.surface.close()
        if self.wayland is not None:
            self.wayland.close()
            self.wayland = None
        if was_open:
            glfw.terminate()

    @cached_property
    def _geometry(self) -> _Geometry:
        """This is cached, because on X11 each query blocks until the server has drawn the last picture."""
        width, height = glfw.get_framebuffer_size(self.handle)
        states = (
            bool(glfw.get_window_attrib(self.handle, name)) for name in (glfw.ICONIFIED, glfw.MAXIMIZED)
        )
        return _Geometry((width, height), *states)

    def _make(self, surface: Surface) -> None:
        """Raises `SurfaceError`, and then leaves no window."""
        self.surface = surface
        glfw.default_window_hints()
        _hint()
        surface.hint()
        handle = glfw.create_window(*_SIZE, "hdrplay", None, None)
        if not handle:
            glfw.window_hint(glfw.CONTEXT_CREATION_API, glfw.EGL_CONTEXT_API)  # The X server may lack GLX.
            cause, handle = _last_error(), glfw.create_window(*_SIZE, "hdrplay", None, None)
        try:
            if not handle:
                raise SurfaceError(cause)
            surface.attach(handle)
        except SurfaceError:
            surface.close()
            if handle:
                glfw.destroy_window(handle)
            raise
        self.handle = handle
        if self.wayland is not None:
            self._outputs = SurfaceOutputs(glfw.get_wayland_window(handle))

    def _monitor(self) -> Any:
        """Gives the monitor whose middle is nearest to the window's. Wayland tells no window its place."""
        for monitor in glfw.get_monitors():
            if self._outputs and glfw.get_wayland_monitor(monitor) in self._outputs.entered[-1:]:
                return monitor
        (x, y), (width, height) = glfw.get_window_pos(self.handle), glfw.get_window_size(self.handle)

        def distance(monitor: Any) -> float:
            left, top, across, down = glfw.get_monitor_workarea(monitor)
            return math.dist((left + across / 2, top + down / 2), (x + width / 2, y + height / 2))

        return min(glfw.get_monitors(), key=distance, default=None)

    def _fit_screen(self, size: Size) -> None:
        unit = 1 / self.cursor_scale
        width, height = (round(side * unit) for side in size)
        if monitor := self._monitor():
            _, _, across, down = glfw.get_monitor_workarea(monitor)
            width, height = min(width, across or width), min(height, down or height)
        glfw.set_window_size(self.handle, width, height)
        least_width, least_height = (round(side * unit) for side in _MIN_SIZE)
        glfw.set_window_size_limits(self.handle, least_width, least_height, glfw.DONT_CARE, glfw.DONT_CARE)
        self.invalidate_geometry()


def _hint() -> None:
    for hint, value in (
        (glfw.CONTEXT_VERSION_MAJOR, 3),
        (glfw.CONTEXT_VERSION_MINOR, 3),
        (glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE),
        (glfw.OPENGL_FORWARD_COMPAT, True),
        (glfw.DEPTH_BITS, 0),
        (glfw.STENCIL_BITS, 0),
        (glfw.VISIBLE, False),
        (glfw.AUTO_ICONIFY, False),
        (glfw.SCALE_TO_MONITOR, True),
    ):
        glfw.window_hint(hint, value)
    for hint in (glfw.X11_CLASS_NAME, glfw.X11_INSTANCE_NAME, glfw.WAYLAND_APP_ID):
        glfw.window_hint_string(hint, "hdrplay")


def _last_error() -> str:
    description = glfw.get_error()[1]
    return os.fsdecode(description) if description else "no cause given"


def _scale_from_environment() -> float | None:
    if not (text := os.environ.get("HDRPLAY_SCALE")):
        return None
    try:
        if 0.5 <= float(text) <= 4:
            return float(text)
    except ValueError:
        pass
    raise UsageError(f"HDRPLAY_SCALE cannot be {text!r}: it takes a number from 0.5 to 4")
