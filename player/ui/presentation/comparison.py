"""Renders side A and, for a comparison, side B: other settings, or a second source."""

from player.core.frame import Frame, Size
from player.engines.base import Picture
from player.engines.black_bars import Box
from player.media.clip import Clip
from player.playback.paired_clip import PairedClip, PairedFrame
from player.playback.playloop import CurrentFrame
from player.ui.inspector.channel_views import isolated
from player.ui.presentation.quality import Quality
from player.ui.presentation.reduced_quality import ReducedRenderer
from player.ui.presentation.request import Request, Result
from player.ui.session.view import Channel
from player.ui.session.viewport import Rect

_DEPTH = 16  # more than the screen has, or there would be nothing to dither
_GRID = 16  # pixels


def draw_sides(
    reduced: ReducedRenderer, clip: Clip, shown: CurrentFrame, request: Request, quality: Quality
) -> Result:
    number = shown.number
    renderer, frame = reduced.reduce(shown.frame, quality, request)
    renderer.region = _region(request.visible, renderer.size)
    looks = [
        quality.settings(reduced.calibrated(number, look) if quality.needs_copy else look)
        for look in request.looks
    ]
    sides = [(shown.frame, frame, renderer.size, look) for look in looks]
    other = shown.frame.other if request.against and isinstance(shown.frame, PairedFrame) else None
    if other is not None and isinstance(clip, PairedClip):
        size = _fitted(clip.second.info.display_size, renderer.size)
        sides.append((other, reduced.copy(other, quality, size), size, looks[0]))
    depth = 8 if quality.on_cpu and not request.display.hdr else _DEPTH  # there, speed comes first
    pictures: list[Picture] = []
    lights: list[Picture] = []
    for _, drawn, size, look in sides:
        drawn = _channel_of(drawn, request.channel)
        if drawn is frame:
            pictures.append(renderer.draw(number, frame, look, depth))
        else:
            pictures.append(renderer.draw_like(number, frame, drawn, look, depth, size))
        if request.light:
            decoding = renderer.decoding(number, look)._replace(wide=True)
            lights.append(renderer.engine.load(drawn, decoding, size).draw_light(wide=True))
    frames, _, sizes, side_looks = zip(*sides, strict=True)
    decodings = tuple(renderer.decoding(number, look) for look in side_looks)
    statistics = renderer.measurement(number, looks[0]), renderer.scene(number, looks[0])
    drawing = frames, sizes, tuple(pictures), tuple(lights), decodings
    return Result(
        shown, request, quality.step, quality.reduction, depth, renderer.engine.name, *drawing, *statistics
    )


def _region(visible: Rect | None, size: Size) -> Box | None:
    """With a margin for the scaler's taps, and on a grid that suits any chroma and any kernel."""
    if visible is None:
        return None
    left, top = (
        max(int(start * side) // _GRID - 2, 0) * _GRID for start, side in zip(visible[:2], size, strict=True)
    )
    right, bottom = (
        min((int(end * side) // _GRID + 3) * _GRID, side)
        for end, side in zip((visible.right, visible.bottom), size, strict=True)
    )
    return Box(left, top, right - left, bottom - top)


def _channel_of(frame: Frame, channel: Channel) -> Frame:
    return frame if channel in (Channel.ALL, Channel.ALPHA) else isolated(frame, channel)


def _fitted(size: Size, room: Size) -> Size:
    """The largest of that shape. One that is within a pixel of the room's own shape fills it."""
    scale = min(room[0] / size[0], room[1] / size[1])
    width, height = (max(round(side * scale), 1) for side in size)
    return room if max(room[0] - width, room[1] - height) <= 1 else (width, height)
