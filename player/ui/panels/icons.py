"""Draws icons as strokes and fills on a grid from −8 to 8, so that they are sharp at any scale."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slimgui import imgui

from player.ui.panels import theme
from player.ui.session.viewport import Point


class _Shape(NamedTuple):
    points: Sequence[Point]
    filled: bool = False  # A filled shape must be convex, and run clockwise on screen.
    closed: bool = False


def _pairs(numbers: Sequence[float]) -> list[Point]:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _line(*numbers: float) -> _Shape:
    return _Shape(_pairs(numbers))


def _fill(*numbers: float) -> _Shape:
    return _Shape(_pairs(numbers), filled=True)


def _box(left: float, top: float, right: float, bottom: float, filled: bool = False) -> _Shape:
    return _Shape([(left, top), (right, top), (right, bottom), (left, bottom)], filled, closed=True)


def _arc(x: float, y: float, radius: float, start: float, stop: float) -> _Shape:
    """Degrees run clockwise from the right."""
    angles = [math.radians(start + (stop - start) * step / 16) for step in range(17)]
    return _Shape([(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles])


def _ring(x: float, y: float, radius: float, filled: bool = False) -> _Shape:
    return _Shape(_arc(x, y, radius, 0, 360).points[:-1], filled, closed=True)


def _mirrored(shapes: Sequence[_Shape]) -> list[_Shape]:
    return [shape._replace(points=[(-x, y) for x, y in reversed(shape.points)]) for shape in shapes]


def _upturned(shapes: Sequence[_Shape]) -> list[_Shape]:
    return [shape._replace(points=[(-x, -y) for x, y in shape.points]) for shape in shapes]


_END = [_fill(-5, -5, 3, 0, -5, 5), _box(3, -5, 5, 5, True)]
_STEP = [_box(-5, -5, -3, 5, True), _fill(-1, -5, 6, 0, -1, 5)]
_IN = [_line(3, -6, -2, -6, -2, 6, 3, 6)]
_HALF_LOOP = [_line(-6.5, 0.5, -6.5, -2.5, -5, -4, 4, -4), _fill(3, -7.5, 7.5, -4, 3, -0.5)]
_SPEAKER = [_box(-7, -2.5, -4, 2.5, True), _fill(-4.5, -2.5, 0, -6, 0, 6, -4.5, 2.5)]
_CORNERS = [_line(-6.5, -2, -6.5, -5.5, -2.5, -5.5), _line(2.5, -5.5, 6.5, -5.5, 6.5, -2)]
_UNDO = [
    _line(-4, -3, 2, -3),
    _arc(2, 1, 4, -90, 90),
    _line(2, 5, -3, 5),
    _fill(-7, -3, -2.5, -6.5, -2.5, 0.5),
]
_ARROW = [_line(-6, -3.5, 3, -3.5), _fill(2, -7, 6.5, -3.5, 2, 0)]
_TRAY = _line(-6, 2, -6, 6, 6, 6, 6, 2)

_ICONS: dict[str, Sequence[_Shape]] = {
    "play": [_fill(-4.5, -7, 7.5, 0, -4.5, 7)],
    "pause": [_box(-5, -6, -1, 6, True), _box(1, -6, 5, 6, True)],
    "go-to-end": _END,
    "go-to-start": _mirrored(_END),
    "skip-forward": _END,
    "skip-back": _mirrored(_END),
    "next-frame": _STEP,
    "previous-frame": _mirrored(_STEP),
    "set-in-point": _IN,
    "set-out-point": _mirrored(_IN),
    "repeat": [*_HALF_LOOP, *_upturned(_HALF_LOOP)],
    "repeat-one": [*_HALF_LOOP, *_upturned(_HALF_LOOP), _ring(0, 0, 1.6, True)],
    "audio": [*_SPEAKER, _arc(0, 0, 3.5, -45, 45), _arc(0, 0, 7, -45, 45)],
    "mute": [*_SPEAKER, _line(2.5, -2.5, 7.5, 2.5), _line(7.5, -2.5, 2.5, 2.5)],
    "audio-tracks": [_box(x - 1, -y, x + 1, y, True) for x, y in ((-6, 2), (-2, 6), (2, 4), (6, 2))],
    "subtitles-tracks": [_box(-7.5, -5.5, 7.5, 5.5), _line(-5, -0.5, 1, -0.5), _line(-2, 2.5, 5, 2.5)],
    "fullscreen": [*_CORNERS, *_upturned(_CORNERS)],
    "side-panel": [_box(-7, -5.5, 7, 5.5), _box(2, -5.5, 7, 5.5, True)],
    "menu": [_box(-6, y - 1, 6, y + 1, True) for y in (-5, 0, 5)],
    "undo": _UNDO,
    "redo": _mirrored(_UNDO),
    "reset": [_arc(0, 0.5, 4.5, -130, 160), _fill(-6, -5.5, -0.5, -1, -6, 0)],
    "compare": [_box(-7, -5, 7, 5), _box(-7, -5, 0, 5, True), _line(0, -8, 0, 8)],
    "swap-sides": [*_ARROW, *_upturned(_ARROW)],
    "set-side-b": [_line(0, -7, 0, 0), _fill(-3.5, -1, 3.5, -1, 0, 3.5), _TRAY],
    "false-colour": [_ring(0, -3, 3.6), _ring(-3.6, 3, 3.6), _ring(3.6, 3, 3.6)],
    "clipping": [_line(-7.5, 6, -4.5, 4, -2.5, -3, 2.5, -3, 4.5, 4, 7.5, 6), _line(-7, -6, 7, -6)],
    "fixation": [_ring(0, 0, 6.5), _ring(0, 0, 2.2, True)],
    "probe": [
        _box(-2, -2, 2, 2),
        *(_line(4 * x, 4 * y, 8 * x, 8 * y) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))),
    ],
    "waveform": [_line(-7.5, 2, -4.5, 2, -2.5, -6, 0.5, 6, 3, -2, 4.5, 2, 7.5, 2)],
    "source-info": [_ring(0, 0, 7), _box(-1, -1, 1, 4, True), _box(-1, -4, 1, -2, True)],
    "open": [_Shape(_pairs((-7, -5, -2.5, -5, -1, -3, 7, -3, 7, 5.5, -7, 5.5)), closed=True)],
    "screenshot": [_box(-7, -4, 7, 6), _ring(0, 1, 2.6), _box(-3, -6.5, 3, -4, True)],
    "lock": [_box(-5, -1, 5, 6, True), _line(-3, -1, -3, -3), _arc(0, -3, 3, 180, 360), _line(3, -3, 3, -1)],
    "unlocked": [_box(-5, -1, 5, 6), _arc(6, -3.5, 3, 180, 360), _line(3, -3.5, 3, -1)],
    "keyframe": [_fill(0, -5.5, 5.5, 0, 0, 5.5, -5.5, 0)],
    "no-keyframe": [_Shape(_pairs((0, -4.5, 4.5, 0, 0, 4.5, -4.5, 0)), closed=True)],
    "held-keyframe": [_box(-4, -4, 4, 4, True)],
    "close": [_line(-3.5, -3.5, 3.5, 3.5), _line(3.5, -3.5, -3.5, 3.5)],
    "down": [_line(-4, -2, 0, 2, 4, -2)],
    "right": [_line(-2, -4, 2, 0, -2, 4)],
    "grip": [_fill(-2, -3.5, -2, 3.5, -6, 0), _fill(2, -3.5, 6, 0, 2, 3.5)],
}


def draw(name: str, centre: Point, colour: theme.Colour) -> None:
    canvas, packed = imgui.get_window_draw_list(), theme.packed(colour)
    across, down = round(centre[0]), round(centre[1])
    for shape in _ICONS[name]:
        points = [(across + x, down + y) for x, y in shape.points]
        if shape.filled:
            canvas.add_convex_poly_filled(points, packed)
        else:
            canvas.add_polyline(
                points, packed, imgui.DrawFlags.CLOSED if shape.closed else imgui.DrawFlags.NONE, 1.5
            )
