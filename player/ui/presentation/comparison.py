"""Renders side A and, for a comparison, side B: other settings, or a second source."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from player.core.frame import Frame, Size
from player.core.settings import Settings
from player.engines.base import Picture
from player.engines.renderer import ClipRenderer
from player.engines.routing import Route
from player.engines.target import RenderTarget
from player.playback.paired_clip import PairedFrame
from player.playback.playloop import CurrentFrame
from player.ui.inspector.channel_views import Channel, isolated
from player.ui.inspector.data_layers import normalised, range_of
from player.ui.presentation.request import Request, Result, region_around


class Drawing(NamedTuple):
    """It holds only values, so another thread can be given one."""

    shown: CurrentFrame
    request: Request
    route: Route
    looks: tuple[Settings, ...]  # These are the request's, as the route runs them.
    second_size: Size | None  # A second source has this display size.


def draw_sides(
    renderer: ClipRenderer,
    drawing: Drawing,
    frame: Frame,
    target: RenderTarget,
    copy: Callable[[Frame, Size], Frame] = lambda frame, _: frame,
) -> Result:
    """`frame` is the one shown, or a smaller copy of it. `copy` makes the like of a second source's."""
    shown, request, route, looks, second_size = drawing
    number, info = shown.number, renderer.info_at(shown.number)
    whole = target.size or info.display_size
    target = replace(target, size=whole, region=region_around(request.visible, whole))
    sides = [(shown.frame, frame, whole, look) for look in looks]
    other = shown.frame.other if request.against and isinstance(shown.frame, PairedFrame) else None
    if other is not None and second_size is not None:
        size = _fitted(second_size, whole)
        sides.append((other, copy(other, size), size, looks[0]))
    pictures: list[Picture] = []
    lights: list[Picture] = []
    for _, drawn, size, look in sides:
        drawn = normalised(drawn, range_of(shown.frame)) if request.data else drawn
        drawn = _channel_of(drawn, request.channel)
        if drawn is frame:
            pictures.append(renderer.draw(number, frame, look, target))
        else:
            pictures.append(renderer.draw_like(number, frame, look, target, drawn, size))
        if request.light:
            decoding = renderer.decoding(number, look, target)._replace(wide=True)
            lights.append(renderer.engine.load(drawn, decoding, size).draw_light(wide=True))
    frames, _, sizes, side_looks = zip(*sides, strict=True)
    decodings = tuple(renderer.decoding(number, look, target) for look in side_looks)
    statistics = renderer.measurement(number, looks[0], target), renderer.scene(number, looks[0], target)
    return Result(
        shown, request, route, frames, sizes, tuple(pictures), tuple(lights), decodings, *statistics
    )


def _channel_of(frame: Frame, channel: Channel) -> Frame:
    return frame if channel in (Channel.ALL, Channel.ALPHA) else isolated(frame, channel)


def _fitted(size: Size, room: Size) -> Size:
    """Fits that shape into the room. One that comes within a pixel of the room's own shape fills it."""
    scale = min(room[0] / size[0], room[1] / size[1])
    width, height = (max(round(side * scale), 1) for side in size)
    return room if max(room[0] - width, room[1] - height) <= 1 else (width, height)
