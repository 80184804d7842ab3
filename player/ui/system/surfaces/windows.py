"""Sets a half-float pixel format on Windows, which the desktop takes as scRGB.

GLFW passes over float formats, and a window's format can be set only once. So GLFW makes a window with no
context, and the context is made here.
"""

import ctypes
import sys
import time
from ctypes import POINTER, byref, c_int, c_uint, c_void_p
from typing import Any, cast

from player.core.frame import REFERENCE_WHITE
from player.ui.session.display_output import SCRGB_WHITE, DisplayOutput, FramebufferFormat
from player.ui.system.glfw_loader import glfw
from player.ui.system.surfaces.base import Surface, SurfaceError

assert sys.platform == "win32"

from player.ui.system.surfaces.windows_monitors import Monitors  # noqa: E402

_POLL_SECONDS = 1.0  # A change of screen, or of its settings, is looked for this often.
_NEAREST_MONITOR = 2
_DESCRIPTOR_BYTES = 40
_FORMAT = {
    0x2001: 1,  # WGL_DRAW_TO_WINDOW_ARB
    0x2010: 1,  # WGL_SUPPORT_OPENGL_ARB
    0x2011: 1,  # WGL_DOUBLE_BUFFER_ARB
    0x2013: 0x21A0,  # WGL_PIXEL_TYPE_ARB: WGL_TYPE_RGBA_FLOAT_ARB
    0x2015: 16,  # WGL_RED_BITS_ARB
    0x2017: 16,  # WGL_GREEN_BITS_ARB
    0x2019: 16,  # WGL_BLUE_BITS_ARB
}
_CONTEXT = {0x2091: 3, 0x2092: 3, 0x9126: 1}  # This asks for version 3.3, core profile.

_user32, _gdi32, _opengl32 = (ctypes.WinDLL(name) for name in ("user32", "gdi32", "opengl32"))
for _function, _result, _arguments in (
    (_user32.GetDC, c_void_p, [c_void_p]),
    (_user32.MonitorFromWindow, c_void_p, [c_void_p, c_uint]),
    (_gdi32.DescribePixelFormat, c_int, [c_void_p, c_int, c_uint, c_void_p]),
    (_gdi32.SetPixelFormat, c_int, [c_void_p, c_int, c_void_p]),
    (_gdi32.SwapBuffers, c_int, [c_void_p]),
    (_opengl32.wglGetProcAddress, c_void_p, [ctypes.c_char_p]),
    (_opengl32.wglMakeCurrent, c_int, [c_void_p, c_void_p]),
    (_opengl32.wglDeleteContext, c_int, [c_void_p]),
):
    _function.restype, _function.argtypes = _result, cast(Any, _arguments)


class WindowsSurface(Surface):
    def __init__(self, forced: bool) -> None:
        super().__init__()
        self._forced = forced
        self._screens = Monitors()
        self._device = self._context = None
        self._polled_at = -_POLL_SECONDS
        if not (forced or self._screens.any_hdr()):
            self._screens.close()
            raise SurfaceError("Windows reports no HDR screen")

    def hint(self) -> None:
        glfw.window_hint(glfw.CLIENT_API, glfw.NO_API)

    def attach(self, handle: Any) -> None:
        self._handle = glfw.get_win32_window(handle)
        self._device = _user32.GetDC(self._handle)
        # WGL's extensions can be reached only through a context that is already current.
        glfw.window_hint(glfw.CLIENT_API, glfw.OPENGL_API)
        if not (helper := glfw.create_window(1, 1, "", None, None)):
            raise SurfaceError("there is no OpenGL 3.3")
        try:
            glfw.make_context_current(helper)
            self._set_format()
            create = self._extension(
                "wglCreateContextAttribsARB", c_void_p, c_void_p, c_void_p, POINTER(c_int)
            )
            self._context = create(self._device, None, _attributes(_CONTEXT))
        finally:
            glfw.destroy_window(helper)
        if not (self._context and _opengl32.wglMakeCurrent(self._device, self._context)):
            raise SurfaceError("the driver makes no context for its half-float format")
        if self.address_of("wglSwapIntervalEXT"):
            self._extension("wglSwapIntervalEXT", c_int, c_int)(1)

    def address_of(self, function: str) -> int:
        """OpenGL 1.1 is in the library itself, and some drivers answer 1, 2, 3 or -1 for "none"."""
        address = _opengl32.wglGetProcAddress(function.encode()) or 0
        if 3 < address < ctypes.c_size_t(-1).value:
            return address
        return ctypes.cast(getattr(_opengl32, function, 0), c_void_p).value or 0

    def swap(self) -> None:
        _gdi32.SwapBuffers(self._device)

    def output(self) -> DisplayOutput:
        if time.perf_counter() - self._polled_at >= _POLL_SECONDS:
            self._polled_at = time.perf_counter()
            screen = self._screens.describe(_user32.MonitorFromWindow(self._handle, _NEAREST_MONITOR))
            if screen.hdr:
                self._output = DisplayOutput(
                    FramebufferFormat.SCRGB, True, screen.peak, screen.white or REFERENCE_WHITE
                )
            else:  # There, 1.0 is the screen's white.
                reason = "" if self._forced else "Windows reports no HDR on this screen"
                self._output = DisplayOutput(
                    FramebufferFormat.SCRGB, self._forced, white=SCRGB_WHITE, reason=reason
                )
        return self._output

    def close(self) -> None:
        if self._context:
            _opengl32.wglMakeCurrent(None, None)
            _opengl32.wglDeleteContext(self._context)
            self._context = None
        self._screens.close()

    def _set_format(self) -> None:
        kinds = c_void_p, POINTER(c_int), c_void_p, c_uint, POINTER(c_int), POINTER(c_uint)
        choose = self._extension("wglChoosePixelFormatARB", c_int, *kinds)
        number, found, descriptor = c_int(), c_uint(), ctypes.create_string_buffer(_DESCRIPTOR_BYTES)
        if not (
            choose(self._device, _attributes(_FORMAT), None, 1, byref(number), byref(found)) and found.value
        ):
            raise SurfaceError("the driver has no half-float pixel format")
        _gdi32.DescribePixelFormat(self._device, number, _DESCRIPTOR_BYTES, descriptor)
        if not _gdi32.SetPixelFormat(self._device, number, descriptor):
            raise SurfaceError("the driver refuses its half-float pixel format")

    def _extension(self, name: str, *kinds: Any) -> Any:
        if not (address := self.address_of(name)):
            raise SurfaceError(f"the driver lacks {name}")
        return ctypes.WINFUNCTYPE(*kinds)(address)


def _attributes(values: dict[int, int]) -> Any:
    words = [word for pair in values.items() for word in pair]
    return (c_int * (len(words) + 1))(*words)
