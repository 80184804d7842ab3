"""Debands and scales the picture between tone mapping and the screen."""

import math
from typing import Any

import moderngl

from player.core.frame import Size
from player.engines.scaling import LOBES
from player.ui.drawing.programs import Quads, set_uniforms
from player.ui.session.viewport import Rect

_DEBAND_RADIUS = 1 / 32  # This is a fraction of the picture's longer side.
_DEBAND_THRESHOLD = {False: 4.5 / 255, True: 8 / 1023}  # The key says whether the picture is PQ.


class Filters:
    """Each result is valid until the same method is called again. They leave another framebuffer bound."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._quads = {name: Quads(ctx, name, "screen") for name in ("deband", "scale")}
        self._targets: dict[str, tuple[moderngl.Texture, moderngl.Framebuffer]] = {}

    def deband(self, picture: moderngl.Texture, pq: bool) -> moderngl.Texture:
        radius, threshold = max(picture.size) * _DEBAND_RADIUS, _DEBAND_THRESHOLD[pq]
        return self._run("deband", "debanded", picture, picture.size, radius=radius, threshold=threshold)

    def scale(self, picture: moderngl.Texture, bounds: Rect, visible: Rect) -> moderngl.Texture:
        """Scales the `visible` part of a picture that is stretched over `bounds`."""
        across, down = picture.width / bounds.width, picture.height / bounds.height
        left, top = (visible.x - bounds.x) * across, (visible.y - bounds.y) * down
        margin = math.ceil(LOBES * max(down, 1))
        first = max(math.floor(top) - margin, 0)
        rows = min(math.ceil(top + visible.height * down) + margin, picture.height) - first
        width, height = int(visible.width), int(visible.height)
        passes = (
            ("across", (width, rows), (1, 0), first, left, across, picture.width),
            ("down", (width, height), (0, 1), 0, top - first, down, rows),
        )
        for name, size, *values in passes:
            uniforms = dict(zip(("along", "first_line", "start", "ratio", "count"), values, strict=True))
            picture = self._run("scale", name, picture, size, **uniforms)
        return picture

    def _run(
        self, shader: str, name: str, source: moderngl.Texture, size: Size, **uniforms: Any
    ) -> moderngl.Texture:
        if name in self._targets and self._targets[name][0].size != size:
            for part in self._targets.pop(name):
                part.release()
        if name not in self._targets:
            texture = self._ctx.texture(size, 4, dtype="nu2")
            self._targets[name] = texture, self._ctx.framebuffer(texture)
        texture, framebuffer = self._targets[name]
        framebuffer.use()
        source.use(0)
        quad = self._quads[shader].get(())
        set_uniforms(quad.program, **uniforms)
        quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
        return texture
