"""Creates an OpenGL context with no window: through EGL on Linux, and the platform's own API elsewhere."""

import ctypes
import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import moderngl

from player.core.errors import GraphicsError

_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "basic render")
_MOST_DEVICES = 64
_APPLE_OPENGL = "/System/Library/Frameworks/OpenGL.framework/OpenGL"
_GL_PIXEL_PACK_BUFFER, _GL_STREAM_READ = 0x88EB, 0x88E1
_REMEDY = (
    "install your GPU's driver, or Mesa: apt-get install libegl1 libgl1 libgl1-mesa-dri (Debian, Ubuntu), "
    "dnf install mesa-libEGL mesa-libGL mesa-dri-drivers (Fedora)"
)


def is_software(renderer: str) -> bool:
    return any(word in renderer.lower() for word in _SOFTWARE_RENDERERS)


def finish_unlocked() -> None:
    """Calls glFinish, if it can be loaded, without the GIL, which moderngl would hold."""
    if library := _gl_library():
        library.glFinish()


def reserve_for_reading(buffer: moderngl.Buffer) -> None:
    """Gives a buffer the usage GL_STREAM_READ, for which moderngl has no option.

    With any usage for drawing, AMD's Linux driver keeps it in video memory, and reads it by a copy that waits
    for all queued work.
    """
    bind = gl_function("glBindBuffer", ctypes.c_uint, ctypes.c_uint)
    reserve = gl_function("glBufferData", ctypes.c_uint, ctypes.c_ssize_t, ctypes.c_void_p, ctypes.c_uint)
    if bind and reserve:
        bind(_GL_PIXEL_PACK_BUFFER, buffer.glo)
        reserve(_GL_PIXEL_PACK_BUFFER, buffer.size, None, _GL_STREAM_READ)
        bind(_GL_PIXEL_PACK_BUFFER, 0)


def gl_function(name: str, *arguments: Any) -> Callable[..., None] | None:
    """Finds a function of the current context that returns nothing."""
    if sys.platform == "win32":
        find = ctypes.WinDLL("opengl32").wglGetProcAddress
        find.restype = ctypes.c_void_p
        address = find(name.encode())
        return ctypes.WINFUNCTYPE(None, *arguments)(address) if address else None
    library = ctypes.CDLL(_APPLE_OPENGL) if sys.platform == "darwin" else _gl_library()
    return ctypes.CFUNCTYPE(None, *arguments)((name, library)) if library else None


@cache
def _gl_library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("libGL.so.1")
    except OSError:
        return None


def release_current(ctx: moderngl.Context) -> None:
    """Makes a new context current on no thread, so that any thread may enter it."""
    # On macOS and Windows, leaving restores what entering saw: garbage if it never ran, else this context.
    with ctx:
        pass
    if sys.platform == "darwin":
        ctypes.CDLL(_APPLE_OPENGL).CGLSetCurrentContext(None)
    elif sys.platform == "win32":
        ctypes.WinDLL("opengl32").wglMakeCurrent(None, None)


def headless_context(device: str | None = None) -> moderngl.Context:
    """`device` is an index or part of a renderer's name. Without it, the first that works is taken."""
    if not sys.platform.startswith("linux"):
        if device not in (None, "0"):
            raise GraphicsError(
                "--device needs EGL, which only Linux has; choose the GPU in the system's settings"
            )
        try:
            return moderngl.create_context(330, standalone=True)
        except Exception as error:  # moderngl raises nothing more specific.
            raise GraphicsError(f"OpenGL 3.3 is not available ({error}); update the GPU's driver") from error
    found = []
    for index, ctx in _egl_contexts():
        name = ctx.info["GL_RENDERER"]
        if device is None or (device == str(index) if device.isdigit() else device.lower() in name.lower()):
            return ctx
        found.append(f"{index}: {name}")
        release_current(ctx)
        ctx.release()
    raise GraphicsError(f"no OpenGL device matches {device!r}; there are {', '.join(found)}")


def _egl_contexts() -> Iterator[tuple[int, moderngl.Context]]:
    """Yields at least one context, or raises. EGL lists GPUs before the software rasteriser."""
    failures = []
    for index in range(_MOST_DEVICES):
        try:
            # Naming the libraries saves the subprocesses with which they would be searched for.
            options = {
                "backend": "egl",
                "libgl": "libGL.so.1",
                "libegl": "libEGL.so.1",
                "device_index": index,
            }
            ctx = moderngl.create_context(330, standalone=True, **options)  # type: ignore[arg-type]
        except Exception as error:
            failures.append(str(error))
            if "device index" in str(error) or "not loaded" in str(error):
                break
        else:
            yield index, ctx
    if len(failures) > index:
        raise GraphicsError(f"OpenGL 3.3 is not available through EGL ({failures[0]}); {_REMEDY}")
