"""Puts the tone-mapped pictures on the screen."""

import math

import moderngl

from player.ui.gl.programs import load_program, set_uniforms
from player.ui.gl.textures import Textures
from player.ui.state.presenter import Result
from player.ui.state.view import FALSE_COLOUR_DECADES, FALSE_COLOURS, Overlay, View
from player.ui.state.viewport import Rect, Viewport

_MAX_TAPS = 12
_SHARP_FIT_FROM = 4.0  # a picture that merely fills the window is for watching, and looks better smooth
_PALETTE_MAP = (
    math.log10(2) / len(FALSE_COLOURS),
    (0.5 - FALSE_COLOUR_DECADES.start) / len(FALSE_COLOURS),
)


class Compositor:
    def __init__(self, ctx: moderngl.Context, textures: Textures, software: bool) -> None:
        self._software = software
        self._ctx = ctx
        self._quads: dict[tuple[str, ...], moderngl.VertexArray] = {}
        self._textures = textures
        self._palette = ctx.texture((len(FALSE_COLOURS), 1), 3, b"".join(map(bytes, FALSE_COLOURS)))
        self._palette.repeat_x = False

    def fill(self, target: moderngl.Framebuffer, area: Rect, grey: int) -> None:
        target.clear(color=(grey / 255, grey / 255, grey / 255, 1.0), viewport=_from_below(area, target))

    def draw(
        self, target: moderngl.Framebuffer, result: Result, viewport: Viewport, view: View, moving: bool
    ) -> None:
        """On a software rasteriser, a reduced picture is filtered with fewer samples while it is `moving`."""
        area, bounds = viewport.area, viewport.bounds
        density = result.size[0] / bounds.width  # texels under one screen pixel
        taps = min(math.ceil(density / 2 if moving and self._software else density - 0.2), _MAX_TAPS)
        watched = viewport.fitted and (moving or viewport.zoom < _SHARP_FIT_FROM)
        sharp = result.step == 1 and viewport.zoom > 1 and not watched
        switches: tuple[str, ...] = ("REDUCE",) if taps > 1 else ("ENLARGE",) if sharp else ()
        pictures = result.pictures
        if result.light is not None:
            pictures, switches = (result.light,), (*switches, "FALSE_COLOUR")
        elif view.overlay is Overlay.CLIPPING:
            switches = (*switches, "CLIPPING")
        quad = self._quad(switches)
        set_uniforms(
            quad.program,
            transform=tuple(viewport.to_clip_space(target.viewport[2:]).flat),
            texels=result.size,
            footprint=(1 / bounds.width, 1 / bounds.height),
            taps=taps,
            palette=1,
            palette_map=_PALETTE_MAP,
        )
        split = round(area.width * view.wipe_at) if len(pictures) > 1 else area.width
        sides = area._replace(width=split), area._replace(x=area.x + split, width=area.width - split)
        self._palette.use(1)
        for picture, side in zip(pictures, sides, strict=False):
            target.scissor = _from_below(side, target)
            self._textures.use(picture, smooth=density != 1)
            quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
        self._textures.unbind()

    def _quad(self, switches: tuple[str, ...]) -> moderngl.VertexArray:
        if switches not in self._quads:
            self._quads[switches] = self._ctx.vertex_array(load_program(self._ctx, "picture", switches), [])
        return self._quads[switches]


def _from_below(area: Rect, target: moderngl.Framebuffer) -> tuple[int, int, int, int]:
    return int(area.x), int(target.viewport[3] - area.bottom), int(area.width), int(area.height)
