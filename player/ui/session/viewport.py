"""Places the picture in the window: fit, zoom, pan and picking, in device pixels from the top left."""

import warnings
from typing import NamedTuple

import numpy as np

from player.core.frame import Array, Size

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # Python 3.12 finds a stray backslash as it first compiles pyrr.
    from pyrr import matrix44

Point = tuple[float, float]

_MAX_ZOOM = 128.0
_MIN_SHARE_OF_FIT = 1 / 8
_KEPT_VISIBLE = 48  # No pan can push so many pixels of the picture out of view.


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def scaled(self, factor: float) -> "Rect":
        """Scales the rectangle, and rounds it to whole pixels."""
        x, y = round(self.x * factor), round(self.y * factor)
        return Rect(x, y, round(self.right * factor) - x, round(self.bottom * factor) - y)

    def around(self, other: "Rect") -> list["Rect"]:
        """Gives the strips of this one that the other does not wholly cover."""
        x, y, width, height = other.within(self)
        if not (width and height):
            return [self]
        right, bottom = int(x + width), int(y + height)
        strips = (
            self._replace(height=y - self.y),
            self._replace(y=bottom, height=self.bottom - bottom),
            self._replace(width=x - self.x),
            self._replace(x=right, width=self.right - right),
        )
        return [strip for strip in strips if strip.width > 0 and strip.height > 0]

    def within(self, other: "Rect") -> "Rect":
        x, y = max(self.x, other.x), max(self.y, other.y)
        right, bottom = min(self.right, other.right), min(self.bottom, other.bottom)
        return Rect(x, y, max(right - x, 0), max(bottom - y, 0))


class Viewport:
    """Places on the picture are given as fractions of its width and height."""

    def __init__(self) -> None:
        self.area = Rect(0, 0, 1, 1)
        self.side_by_side = False  # A second area, right of the first, shows the same part of side B.
        self.picture: Size = (1, 1)
        self.even = False  # A reduced picture has even sides, as 4:2:0 video needs.
        self.content: Point = (1, 1)  # This share of the width and the height lies inside black bars.
        self.cover = False  # Fitting fills the area, and so loses the picture's edges.
        self._zoom: float | None = None  # None fits the picture to the window.
        self._focus: Point = (0.5, 0.5)  # This place is in the middle of the area.

    @property
    def fitted(self) -> bool:
        return self._zoom is None

    @property
    def zoom(self) -> float:
        """Gives device pixels for each pixel of the picture."""
        return self._fit_zoom if self._zoom is None else self._zoom

    @property
    def bounds(self) -> Rect:
        """Gives the whole picture's place. Its corner is on a whole pixel, so that 1:1 is sharp."""
        width, height = (max(side * self.zoom, 1) for side in self.picture)
        if self.zoom < 1:  # A picture made at this size then lands pixel on pixel.
            width, height = self._whole(width), self._whole(height)
        x, y = self.area.centre
        return Rect(round(x - self._focus[0] * width), round(y - self._focus[1] * height), width, height)

    @property
    def fitted_bounds(self) -> Rect:
        """Says where the picture is when it is neither zoomed, panned nor cropped."""
        width, height = (max(round(side * min(self._zooms((1, 1)))), 1) for side in self.picture)
        x, y = self.area.centre
        return Rect(round(x - width / 2), round(y - height / 2), width, height)

    @property
    def visible(self) -> Rect | None:
        """Gives the visible part of the picture, in fractions of it, or None if all of it is visible."""
        bounds = self.bounds
        x, y, width, height = part = bounds.within(self.area)
        if part == bounds:
            return None
        return Rect(
            (x - bounds.x) / bounds.width,
            (y - bounds.y) / bounds.height,
            width / bounds.width,
            height / bounds.height,
        )

    def bounds_of(self, share: Point, second: bool) -> Rect:
        """Gives the bounds of a centred side that covers `share` of the picture."""
        x, y, width, height = self.bounds
        x += round(width * (1 - share[0]) / 2) + self.area.width * (second and self.side_by_side)
        return Rect(x, y + round(height * (1 - share[1]) / 2), width * share[0], height * share[1])

    def set_picture(self, size: Size) -> None:
        """A source of the same size keeps the view, so that two can be compared."""
        if size != self.picture:
            self.picture = size
            self.crop((1, 1), cover=False)

    def crop(self, content: Point, cover: bool) -> None:
        self.content, self.cover = content, cover
        self.fit()

    def fit(self) -> None:
        self._zoom, self._focus = None, (0.5, 0.5)

    def set_zoom(self, zoom: float, anchor: Point | None = None) -> None:
        """What lies under `anchor` stays there."""
        x, y = self.area.centre
        anchor = self._to_side_a(anchor or (x, y))
        across, down = anchor[0] - x, anchor[1] - y
        before, fitting = self.zoom, self._fit_zoom
        self._zoom = min(max(zoom, min(fitting * _MIN_SHARE_OF_FIT, 1)), max(_MAX_ZOOM, fitting))
        growth = self._zoom / before - 1
        self.pan(-across * growth, -down * growth)

    def pan(self, across: float, down: float) -> None:
        self._zoom = self.zoom
        _, _, width, height = self.bounds
        self._focus = (
            _kept_visible(self._focus[0] - across / width, width, self.area.width),
            _kept_visible(self._focus[1] - down / height, height, self.area.height),
        )

    def to_window(self, place: Point) -> Point:
        return _apply(_placement(self.bounds), place)

    def to_picture(self, point: Point) -> Point:
        return _apply(matrix44.inverse(_placement(self.bounds)), self._to_side_a(point))

    @property
    def _fit_zoom(self) -> float:
        return (max if self.cover else min)(self._zooms(self.content))

    def _zooms(self, share: Point) -> list[float]:
        """Gives the zooms at which that share of the picture spans the area's width, and its height."""
        return [max(self.area[2 + axis], 1) / (self.picture[axis] * share[axis]) for axis in (0, 1)]

    def _whole(self, side: float) -> int:
        return max(round(side) // 2 * 2, 1) if self.even else round(side)

    def _to_side_a(self, point: Point) -> Point:
        return point[0] - self.area.width * (self.side_by_side and point[0] >= self.area.right), point[1]


def clip_space(bounds: Rect, framebuffer: Size) -> Array:
    """Gives the matrix that takes the unit square to that place in GL's coordinates."""
    return matrix44.multiply(_placement(bounds), projection(*framebuffer)).astype(np.float32)


def _placement(bounds: Rect) -> Array:
    x, y, width, height = bounds
    scale = matrix44.create_from_scale([width, height, 1.0], dtype=np.float64)
    return matrix44.multiply(scale, matrix44.create_from_translation([x, y, 0.0], dtype=np.float64))


def projection(width: float, height: float) -> Array:
    """Gives the matrix from pixels, counted from the top left, to GL's coordinates."""
    return matrix44.create_orthogonal_projection(0, width, height, 0, -1, 1, dtype=np.float64)


def _apply(matrix: Array, point: Point) -> Point:
    x, y, _ = matrix44.apply_to_vector(matrix, np.array([*point, 0.0]))
    return float(x), float(y)


def _kept_visible(focus: float, side: float, area_side: float) -> float:
    slack = max(area_side / 2 - min(_KEPT_VISIBLE, side), 0) / side
    return min(max(focus, -slack), 1 + slack)
