"""Holds a render request from the window, and its result."""

from dataclasses import dataclass

from player.colour.display import STANDARD, Display
from player.core.frame import Box, Frame, Size
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.base import Decoding, Picture
from player.engines.routing import Route
from player.playback.playloop import CurrentFrame
from player.ui.inspector.channel_views import Channel

Visible = tuple[float, float, float, float]  # Left, top, width and height are fractions of the picture.

_GRID = 16  # A region on this grid of pixels suits any chroma and any kernel.


@dataclass(frozen=True)
class Request:
    looks: tuple[Settings, ...]  # A wipe between settings has two.
    light: bool = False  # The scene's own light is wanted too.
    display: Display = STANDARD
    channel: Channel = Channel.ALL
    against: bool = False  # Side B is the second source.
    enlarged: bool = False  # The screen enlarges the picture, so chroma's own pixels would show.
    visible: Visible | None = None  # Only this part need be mapped.
    data: bool = False  # The values are not light, and are spread from black to white.


@dataclass(frozen=True, eq=False)
class Result:
    """Its tuples have an entry for each side."""

    shown: CurrentFrame
    request: Request
    route: Route
    frames: tuple[Frame, ...]  # These are as stored.
    sizes: tuple[Size, ...]
    pictures: tuple[Picture, ...]
    lights: tuple[Picture, ...]  # This is empty unless they were asked for.
    decodings: tuple[Decoding, ...]
    measurement: Measurement | None
    scene: Scene

    @property
    def size(self) -> Size:
        return self.sizes[0]

    @property
    def depth(self) -> int:
        assert isinstance(self.route.target.pixel_format, int)
        return self.route.target.pixel_format

    def covers(self, visible: Visible | None) -> bool:
        """Says whether that part, with a margin for the scaler's taps, has been mapped."""
        needed = region_around(visible, self.size, cells=1) or Box(0, 0, *self.size)
        return all(picture.region is None or picture.region.contains(needed) for picture in self.pictures)

    def share(self, side: int) -> tuple[float, float]:
        """Says how much of A's width and height a side covers."""
        return self.sizes[side][0] / self.size[0], self.sizes[side][1] / self.size[1]


def region_around(visible: Visible | None, size: Size, cells: int = 2) -> Box | None:
    """Adds a margin of grid cells: one for the scaler's taps, and one so that a slow pan needs no redraw."""
    if visible is None:
        return None
    (x, y, width, height), (columns, rows) = visible, size
    left, top = (max(int(start) // _GRID - cells, 0) * _GRID for start in (x * columns, y * rows))
    right = min((int((x + width) * columns) // _GRID + 1 + cells) * _GRID, columns)
    bottom = min((int((y + height) * rows) // _GRID + 1 + cells) * _GRID, rows)
    return Box(left, top, right - left, bottom - top)
