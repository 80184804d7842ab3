"""Implements the `gl` engine in OpenGL 3.3 core, with fragment shaders only."""

from typing import Self

import moderngl

from player.core.frame import Frame, Size
from player.engines.base import Decoding, Engine, LoadedFrame
from player.engines.gl.context import headless_context, is_software
from player.engines.gl.device import Device
from player.engines.gl.frame import GlFrame
from player.engines.gl.preprocessor import forget_files
from player.engines.gl.readback import GlPicture

__all__ = ["GlEngine", "GlPicture"]


class GlEngine(Engine):
    name = "gl"

    def __init__(self, ctx: moderngl.Context, owns_context: bool = False) -> None:
        """A context that the engine does not own, such as a window's, must be current whenever it is used."""
        self.description = ctx.info["GL_RENDERER"]
        self.software = is_software(self.description)
        self.device = Device(ctx, owns_context, self.software)

    @property
    def works_ahead(self) -> bool:
        return not self.device.software

    @classmethod
    def headless(cls, device: str | None = None) -> Self:
        return cls(headless_context(device), owns_context=True)

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        return GlFrame(self.device, frame, decoding, size)

    def object_count(self) -> int:
        """Counts the textures, framebuffers, buffers, programs and vertex arrays that the engine holds."""
        return self.device.pool.object_count() + self.device.programs.object_count()

    def forget_shaders(self) -> None:
        forget_files()
        with self.device:
            self.device.programs.release()

    def finish(self) -> None:
        with self.device:
            self.device.ctx.finish()

    def trim(self) -> None:
        if not self.device.closed:
            with self.device:
                self.device.pool.trim()

    def close(self) -> None:
        self.device.close()
