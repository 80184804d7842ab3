"""Draws the tone-mapped pictures on the canvas, scaled, with any analysis overlay."""

import math
import weakref
from typing import Any

import moderngl
import numpy as np

from player.colour.display import Display
from player.colour.transfer import pq_encode
from player.engines.base import Picture
from player.ui.drawing.filters import Filters
from player.ui.drawing.programs import Quads, set_uniforms
from player.ui.drawing.textures import Textures
from player.ui.inspector import channel_views
from player.ui.inspector.channel_views import Channel
from player.ui.presentation.request import Result
from player.ui.session.display_output import DisplayOutput, FramebufferFormat
from player.ui.session.view import (
    COLOUR_DIFFERENCE,
    DIFFERENCE_COLOURS,
    FALSE_COLOUR_DECADES,
    FALSE_COLOURS,
    AnalysisOverlay,
    CompareMode,
    View,
)
from player.ui.session.viewport import Rect, Viewport, clip_space

_MAX_TAPS = 12
_SHARP_FIT_FROM = 4.0  # A picture that merely fills the window is for watching, and looks better smooth.
_MAX_LANCZOS_RATIO = 16  # Beyond it, the loops are long and the area's mean looks the same.
_READS_PIXELS = {"DIFFERENCE", "FALSE_COLOUR", "CLIPPING", "ALPHA"}  # These judge each pixel as mapped.
_CHECKER = 10  # screen pixels
_UNITS = {"picture": 0, "palette": 1, "light": 2, "alpha": 3, "marks": 4}
_FALSE_COLOUR = {
    "palette": Picture(np.array([FALSE_COLOURS], np.uint8)),
    "palette_map": tuple(np.array([math.log10(2), 0.5 - FALSE_COLOUR_DECADES.start]) / len(FALSE_COLOURS)),
}
_DIFFERENCE = {
    "palette": Picture(np.array([DIFFERENCE_COLOURS], np.uint8)),
    "recoloured": tuple(code / 255 for code in COLOUR_DIFFERENCE),
}

Inputs = dict[str, Any]  # It holds pictures, uniforms and, in capitals, switches.


class Compositor:
    def __init__(self, ctx: moderngl.Context, textures: Textures, software: bool) -> None:
        self._software = software
        self._quads = Quads(ctx, "picture")
        self._textures = textures
        self._filters = Filters(ctx), Filters(ctx)  # Each side has its own.
        self._filtered: dict[int, tuple[object, Inputs]] = {}  # Redrawing the controls repeats no filter.

    def fill(self, target: moderngl.Framebuffer, area: Rect, grey: int) -> None:
        target.clear(color=(grey / 255, grey / 255, grey / 255, 1.0), viewport=_from_below(area, target))

    def draw(
        self,
        target: moderngl.Framebuffer,
        result: Result,
        viewport: Viewport,
        view: View,
        output: DisplayOutput,
        moving: bool,
    ) -> None:
        for side, area in _areas(result, viewport, view):
            bounds = viewport.bounds_of(result.share(side), second=side != view.swapped and view.compares)
            inputs = _contents(result, side, view, output) | _overlays(result, side, view, bounds)
            inputs |= self._sampling(result, viewport, moving) | {
                "smooth": result.sizes[side] != bounds[2:],
                "DITHER": result.depth > 8,
                "transform": tuple(clip_space(bounds, target.viewport[2:]).flat),
                "texels": result.sizes[side],
                "footprint": (1 / bounds.width, 1 / bounds.height),
                "picture_map": (1, 1, 0, 0),
            }
            if _READS_PIXELS.isdisjoint(inputs):
                ratio = result.sizes[side][0] / bounds.width
                cheap = (moving and self._software) or inputs["SQUARE_PIXELS"] or ratio > _MAX_LANCZOS_RATIO
                visible = _whole_pixels(bounds).within(_whole_pixels(area))
                scaled = inputs["smooth"] and not cheap and min(visible[2:]) > 0
                inputs |= self._filter(result, side, view.deband, (bounds, visible) if scaled else None)
            inputs["DITHER"] &= output.encoding is FramebufferFormat.SRGB
            target.use()
            target.scissor = _from_below(area, target)
            self._render(inputs)

    def _sampling(self, result: Result, viewport: Viewport, moving: bool) -> Inputs:
        """Samples a picture that Lanczos does not scale. A software rasteriser takes fewer taps in motion."""
        density = result.size[0] / viewport.bounds.width  # So many texels lie under one screen pixel.
        taps = min(math.ceil(density / 2 if moving and self._software else density - 0.2), _MAX_TAPS)
        watched = viewport.fitted and (moving or viewport.zoom < _SHARP_FIT_FROM)
        square = result.size == viewport.picture and viewport.zoom > 1 and not watched
        return {"AREA_MEAN": taps > 1, "SQUARE_PIXELS": square, "taps": taps}

    def _filter(self, result: Result, side: int, deband: bool, scaling: tuple[Rect, Rect] | None) -> Inputs:
        """Debands and scales a side's picture, as asked, and gives the inputs that change."""
        key = weakref.ref(result.pictures[side]), deband, scaling
        if side not in self._filtered or self._filtered[side][0] != key:
            texture, inputs = self._textures.of(result.pictures[side]), Inputs()
            if deband:
                texture = self._filters[side].deband(texture, result.request.display.hdr)
                inputs = {"picture": texture, "DITHER": True}
            if scaling is not None:
                (x, y, width, height), visible = scaling
                across, down = visible[2:]
                inputs = {
                    "picture": self._filters[side].scale(texture, *scaling),
                    "picture_map": (
                        width / across,
                        height / down,
                        (x - visible.x) / across,
                        (y - visible.y) / down,
                    ),
                    **{"DITHER": True, "AREA_MEAN": False, "smooth": False},
                }
            self._filtered[side] = key, inputs
        return self._filtered[side][1]

    def _render(self, inputs: Inputs) -> None:
        quad = self._quads.get(tuple(name for name, value in inputs.items() if name.isupper() and value))
        for name, unit in _UNITS.items():
            if name in inputs:
                smooth = inputs["smooth"] if name == "picture" else name != "marks"
                self._textures.use(inputs[name], unit, smooth)
        set_uniforms(quad.program, **inputs | _UNITS)
        quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
        self._textures.unbind()


def _areas(result: Result, viewport: Viewport, view: View) -> list[tuple[int, Rect]]:
    """Lists each side that is shown, with its part of the window."""
    area = viewport.area
    if viewport.side_by_side:
        halves = [area, area._replace(x=area.right)]
    elif len(result.frames) == 1 and not view.shows(CompareMode.WIPE):
        return [(0, area)]
    elif view.shows(CompareMode.DIFFERENCE) and result.lights:
        return [(1, area)]
    else:
        split = round(area.width * view.wipe_at)
        halves = [area._replace(width=split), area._replace(x=area.x + split, width=area.width - split)]
    return list(enumerate(halves[::-1] if view.swapped else halves))[: len(result.frames)]


def _contents(result: Result, side: int, view: View, output: DisplayOutput) -> Inputs:
    if result.lights and side == 1 and view.shows(CompareMode.DIFFERENCE):
        lights = {"picture": result.lights[1], "light": result.lights[0]}
        palette_map = (-1 if view.swapped else 1) / len(DIFFERENCE_COLOURS), 0.5
        return {
            "DIFFERENCE": True,
            **lights,
            **_DIFFERENCE,
            "palette_map": palette_map,
            "share": result.share(1),
        }
    if result.lights and view.overlay is AnalysisOverlay.FALSE_COLOUR:
        return {"FALSE_COLOUR": True, "picture": result.lights[side], **_FALSE_COLOUR}
    display = result.request.display
    inputs: Inputs = {"picture": result.pictures[side]}
    if view.channel is Channel.ALPHA:
        return inputs | {"ALPHA": True, "alpha": channel_views.alpha_picture(result.frames[side])}
    if display.hdr:
        matrix = np.linalg.inv(display.from_rec709) * 10000 / output.white
        inputs |= {"PQ_PICTURE": True, "to_canvas": tuple(matrix.T.flat)}
    if view.overlay is AnalysisOverlay.CLIPPING:
        inputs |= {"CLIPPING": True, "clipped": _clipping_signals(display)}
    elif result.lights and view.overlay is AnalysisOverlay.GAMUT:
        inputs |= {
            "GAMUT": True,
            "light": result.lights[side],
            "to_display": tuple(display.from_rec709.T.flat),
        }
    return inputs


def _clipping_signals(display: Display) -> tuple[float, float]:
    """A signal within half a code of either end counts as clipped."""
    if display.hdr:
        return 0.5 / 1023, float(pq_encode(np.array(display.peak))) - 0.5 / 1023
    return 0.5 / 255, 254.5 / 255


def _overlays(result: Result, side: int, view: View, bounds: Rect) -> Inputs:
    frame, inputs = result.frames[side], Inputs()
    if view.checkerboard and frame.alpha is not None and view.channel is not Channel.ALPHA:
        alpha = channel_views.alpha_picture(frame)
        inputs |= {"CHECKERS": True, "alpha": alpha, "straight": frame.straight_alpha, "checker": _CHECKER}
    if view.overlay is AnalysisOverlay.BAD_PIXELS:
        marks = channel_views.bad_pixels(frame, channel_views.mark_step(frame, bounds.width))
        inputs |= {"MARKS": True, "marks": marks.picture, "marks_scale": marks.scale}
    return inputs


def _from_below(area: Rect, target: moderngl.Framebuffer) -> tuple[int, int, int, int]:
    return int(area.x), int(target.viewport[3] - area.bottom), int(area.width), int(area.height)


def _whole_pixels(area: Rect) -> Rect:
    x, y = math.floor(area.x), math.floor(area.y)
    return Rect(x, y, math.ceil(area.right) - x, math.ceil(area.bottom) - y)
