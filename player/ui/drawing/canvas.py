"""Provides the render target on which the picture and the controls are composited.

That is the window itself in SDR. For any other it is a half-float image in sRGB codes that run
past 0 and 1, with 1 at reference white, so the controls blend as ever; one last pass encodes it.
"""

import moderngl

from player.colour.primaries import from_rec709
from player.core.frame import Size
from player.ui.drawing.programs import Quads, set_uniforms
from player.ui.session.display_output import SCRGB_WHITE, DisplayOutput, FramebufferFormat

_PQ_PEAK = 10000


class Canvas:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._quads = Quads(ctx, "screen")
        self._own: tuple[moderngl.Texture, moderngl.Framebuffer] | None = None

    def begin(self, size: Size, output: DisplayOutput) -> moderngl.Framebuffer:
        direct = output.encoding is FramebufferFormat.SRGB
        if self._own is not None and (direct or self._own[0].size != size):
            for part in self._own:
                part.release()
            self._own = None
        if self._own is None and not direct:
            texture = self._ctx.texture(size, 4, dtype="f2")
            self._own = texture, self._ctx.framebuffer(texture)
        return _used(self._own[1] if self._own else self._ctx.screen, size)

    def finish(self, output: DisplayOutput) -> None:
        if self._own is None:
            return
        texture, pq = self._own[0], output.encoding is FramebufferFormat.PQ
        _used(self._ctx.screen, texture.size)
        quad = self._quads.get(("PQ",) * pq)
        matrix = from_rec709("bt2020" if pq else "bt709") * output.white / (_PQ_PEAK if pq else SCRGB_WHITE)
        set_uniforms(quad.program, to_screen=tuple(matrix.T.flat))
        texture.use(0)
        quad.render(moderngl.TRIANGLE_STRIP, vertices=4)


def _used(target: moderngl.Framebuffer, size: Size) -> moderngl.Framebuffer:
    target.viewport = target.scissor = 0, 0, *size
    target.use()
    return target
