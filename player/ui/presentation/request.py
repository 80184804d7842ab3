"""A render request from the window, and its result."""

from dataclasses import dataclass

from player.colour.display import STANDARD, Display
from player.core.frame import Frame, Size
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.base import Decoding, Picture
from player.playback.playloop import CurrentFrame
from player.ui.session.view import Channel
from player.ui.session.viewport import Rect


@dataclass(frozen=True)
class Request:
    looks: tuple[Settings, ...]  # two for a wipe between settings
    light: bool = False  # the scene's own light too
    display: Display = STANDARD
    channel: Channel = Channel.ALL
    against: bool = False  # side B is the second source
    enlarged: bool = False  # on the screen, where chroma's own pixels would show
    visible: Rect | None = None  # in fractions of the picture, if nothing else need be mapped


@dataclass(frozen=True, eq=False)
class Result:
    """Its tuples have an entry for each side."""

    shown: CurrentFrame
    request: Request
    step: float  # how many times narrower it is than it should be
    reduction: int  # that the window has given a local operator by itself
    depth: int
    engine: str
    frames: tuple[Frame, ...]  # as stored
    sizes: tuple[Size, ...]
    pictures: tuple[Picture, ...]
    lights: tuple[Picture, ...]  # if they were asked for
    decodings: tuple[Decoding, ...]
    measurement: Measurement | None
    scene: Scene

    @property
    def size(self) -> Size:
        return self.sizes[0]

    def share(self, side: int) -> tuple[float, float]:
        """How much of A's width and height a side covers."""
        return self.sizes[side][0] / self.size[0], self.sizes[side][1] / self.size[1]
