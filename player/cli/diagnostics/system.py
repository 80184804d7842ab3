"""Describes the machine. A missing display or audio device is no failure: `render` needs neither."""

import platform
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import closing
from importlib import metadata
from pathlib import Path

from player import __version__
from player.cli.diagnostics import CheckResult
from player.core.cpu_count import usable_cores
from player.core.errors import GraphicsError
from player.engines import Engine
from player.engines.gl import GlEngine

_LIBRARIES = (
    *("numpy", "llvmlite", "moderngl", "glcontext", "glfw", "slimgui"),
    *("av", "imageio-ffmpeg", "miniaudio", "OpenEXR", "imagecodecs"),
)


def software() -> Iterator[CheckResult]:
    yield CheckResult("hdrplay", __version__)
    yield CheckResult("Python", platform.python_version())
    yield CheckResult("System", f"{platform.platform()}, {usable_cores()} cores")
    for index, line in enumerate(
        textwrap.wrap(" ".join(map(_version, _LIBRARIES)), 76, break_on_hyphens=False)
    ):
        yield CheckResult("" if index else "Libraries", line)
    import av
    import imageio_ffmpeg

    yield CheckResult(
        "FFmpeg", f"{av.ffmpeg_version_info} decodes, {imageio_ffmpeg.get_ffmpeg_version()} encodes"
    )


def _version(library: str) -> str:
    try:
        return f"{library}={metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return f"{library}=missing"


def gpu(engine: Engine) -> Iterator[CheckResult]:
    assert isinstance(engine, GlEngine)
    with engine.device:
        info = engine.device.ctx.info
    yield CheckResult("Renderer", engine.description + "; in software, with no GPU" * engine.software)
    yield CheckResult("Driver", f"{info['GL_VENDOR']}, OpenGL {info['GL_VERSION']}")
    yield CheckResult("Largest texture", f"{info['GL_MAX_TEXTURE_SIZE']} pixels a side")


def display() -> Iterator[CheckResult]:
    try:
        import slimgui  # noqa: F401

        from player.ui.drawing.programs import load_program
        from player.ui.system.window import Window
    except ImportError as error:
        yield CheckResult("Window", f"none: its libraries cannot be loaded ({error})")
        return
    with closing(Window()) as window:
        try:
            window.open(hdr="auto")
        except GraphicsError as error:
            yield CheckResult("Window", str(error), failed=window.has_display)
            return
        yield from (CheckResult(*fact) for fact in window.facts())
        for name in ("picture", "gui", "screen"):
            load_program(window.ctx, name)
        for name in ("scale", "deband"):
            load_program(window.ctx, name, vertex="screen")


def hardware_decoding() -> Iterator[CheckResult]:
    from player.media import ffmpeg, open_clip

    codecs = {"H.264": "libx264 -pix_fmt yuv420p", "HEVC, 10 bits": "libx265 -pix_fmt yuv420p10le"}
    for name, options in codecs.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "card.mp4"
            ffmpeg.run("-f", "lavfi", "-i", "testsrc2=s=320x240:r=4:d=1", "-c:v", *options.split(), path)
            with open_clip(path) as clip:
                works = clip.switch_to_hardware(3, clip.read(3))
                yield CheckResult(
                    name,
                    f"{clip.decoder_name}, with the same frames as in software"
                    if works
                    else "in software only",
                )


def hardware_encoding() -> Iterator[CheckResult]:
    from player.export.video.codecs import choose_encoding
    from player.export.video.hardware_trial import with_hardware

    for name, codec, depth in (("H.264", "h264", 8), ("HEVC, 10 bits", "hevc", 10)):
        found = with_hardware(choose_encoding(Path("card.mp4"), codec, depth), (640, 360))
        works = found.hardware and f"{found.hardware.title}, with --hwenc"
        yield CheckResult(name, works or f"in software only ({found.hardware_fault})")


def audio() -> Iterator[CheckResult]:
    from player.media.audio.device import describe_device

    yield CheckResult("Device", describe_device())
