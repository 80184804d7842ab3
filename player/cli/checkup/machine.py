"""Facts about the machine. A missing display or sound device is no fault: `render` needs neither."""

import platform
import textwrap
from collections.abc import Iterator
from contextlib import closing
from importlib import metadata

from player import __version__
from player.cli.checkup import Finding
from player.core.cpu_count import usable_cores
from player.core.errors import GraphicsError
from player.engines import Engine
from player.engines.gl import GlEngine

_LIBRARIES = (
    *("numpy", "llvmlite", "moderngl", "glcontext", "glfw", "slimgui"),
    *("av", "imageio-ffmpeg", "miniaudio", "OpenEXR", "imagecodecs"),
)


def software() -> Iterator[Finding]:
    yield Finding("hdrplay", __version__)
    yield Finding("Python", platform.python_version())
    yield Finding("System", f"{platform.platform()}, {usable_cores()} cores")
    for index, line in enumerate(
        textwrap.wrap(" ".join(map(_version, _LIBRARIES)), 76, break_on_hyphens=False)
    ):
        yield Finding("" if index else "Libraries", line)
    import av
    import imageio_ffmpeg

    yield Finding(
        "FFmpeg", f"{av.ffmpeg_version_info} decodes, {imageio_ffmpeg.get_ffmpeg_version()} encodes"
    )


def _version(library: str) -> str:
    try:
        return f"{library}={metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return f"{library}=missing"


def gpu(engine: Engine) -> Iterator[Finding]:
    assert isinstance(engine, GlEngine)
    with engine.device:
        info = engine.device.ctx.info
    yield Finding("Renderer", engine.description + "; in software, with no GPU" * engine.software)
    yield Finding("Driver", f"{info['GL_VENDOR']}, OpenGL {info['GL_VERSION']}")
    yield Finding("Largest texture", f"{info['GL_MAX_TEXTURE_SIZE']} pixels a side")


def display() -> Iterator[Finding]:
    try:
        import slimgui  # noqa: F401

        from player.ui.drawing.programs import load_program
        from player.ui.system.window import Window
    except ImportError as error:
        yield Finding("Window", f"none: its libraries cannot be loaded ({error})")
        return
    with closing(Window()) as window:
        try:
            window.open(hdr="auto")
        except GraphicsError as error:
            yield Finding("Window", str(error), failed=window.has_display)
            return
        yield from (Finding(*fact) for fact in window.facts())
        for name in ("picture", "gui", "screen"):
            load_program(window.ctx, name)


def sound() -> Iterator[Finding]:
    from player.media.audio.device import describe_device

    yield Finding("Device", describe_device())
