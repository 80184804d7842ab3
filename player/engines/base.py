"""Defines the interface of an engine, which loads a frame, measures it, and runs an operator on it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from player.colour.linear_light import to_light
from player.colour.planar import PlanarFormat
from player.colour.transfer import HLG_PEAK
from player.core.frame import Array, Box, Frame, Size
from player.core.scene import History
from player.core.statistics import Measurement
from player.engines.routing import Route
from player.operators.base import Job, Operator, PendingAnalysis

MIN_FIXATION_WEIGHT = 1e-6  # With less light near the point of fixation, the whole frame counts.


class Decoding(NamedTuple):
    prescale: float = 1.0
    hlg_peak: float = HLG_PEAK
    wide: bool = False  # Negative channels, which are colours beyond Rec.709, are kept for the last stage.
    resize_first: bool = False  # Video may be resized before it becomes light, which spares unseen pixels.
    sharp_chroma: bool = False  # `RenderTarget` explains this.
    bt1886: bool = False  # SDR is read as a television shows it, and not by the sRGB curve.

    def light_of(self, frame: Frame) -> Array:
        return to_light(frame, self.prescale, self.hlg_peak, self.wide, self.bt1886)


class Fixation(NamedTuple):
    """Describes the Gaussian that weights the log average in centre-weighted adaptation."""

    centre: tuple[float, float]  # These are fractions of the width and height.
    area: float  # This is its integral, as a fraction of the frame.

    def in_pixels(self, size: Size) -> tuple[float, float, float]:
        """Gives the centre's x and y, and the standard deviation."""
        width, height = size
        return (
            self.centre[0] * width,
            self.centre[1] * height,
            math.sqrt(self.area * width * height / math.tau),
        )

    def weights(self, size: Size) -> tuple[Array, Array]:
        """Gives the weights of the columns and of the rows. A pixel's weight is their product."""
        x, y, sigma = self.in_pixels(size)
        across, down = (np.arange(n) + 0.5 - centre for n, centre in zip(size, (x, y), strict=True))
        return np.exp(-0.5 * (across / sigma) ** 2), np.exp(-0.5 * (down / sigma) ** 2)


class Picture:
    """Holds a finished H×W×4 picture, top row first."""

    region: Box | None = None  # If this is set, the pixels outside it may hold anything.

    def __init__(self, pixels: Array) -> None:
        self._pixels = pixels

    def start_read(self) -> None:
        """Begins fetching the pixels, so that `read` need not wait."""

    def read(self) -> Array:
        return self._pixels

    def pixel(self, x: int, y: int) -> Array:
        return self.read()[y, x]

    def release(self) -> None:
        """Gives back what the picture holds on the GPU. Dropping the last reference does so too."""


class LoadedFrame(ABC):
    """Holds one frame in an engine. It is measured as stored and mapped at the size it was loaded for."""

    @abstractmethod
    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        """The function returned gives the result, waiting if it must."""

    @abstractmethod
    def start_sampling(self, scatter: int) -> Callable[[], Array]:
        """Fetches the grid's luminances or, with `scatter`, the light of the samples that check it."""

    def start_finding_bars(self) -> None:  # noqa: B027 - only a GPU gains by it
        """Starts early, because a local operator will ask where the black bars end."""

    @abstractmethod
    def analyse(self, operator: Operator, job: Job) -> PendingAnalysis: ...

    def draw(self, operator: Operator, job: Job, history: History, route: Route) -> Picture:
        target = route.target
        if isinstance(target.pixel_format, PlanarFormat):
            return self.draw_planar(operator, job, history, target.pixel_format)
        picture = self.draw_rgba(operator, job, history, target.pixel_format, target.region)
        picture.region = target.region
        return picture

    @abstractmethod
    def draw_rgba(
        self, operator: Operator, job: Job, history: History, depth: int, region: Box | None = None
    ) -> Picture: ...

    def draw_planar(self, operator: Operator, job: Job, history: History, planar: PlanarFormat) -> Picture:
        return Picture(planar.encode(self.draw_rgba(operator, job, history, 32).read()[..., :3]))

    @abstractmethod
    def draw_light(self, wide: bool = False) -> Picture:
        """Draws float32 RGB in cd/m², with luminance as the fourth channel. `wide` is as in `Decoding`."""


class Engine(ABC):
    name: str
    description: str
    software = False  # It is OpenGL on a software rasteriser.

    @property
    def works_ahead(self) -> bool:
        """Only a GPU works ahead. It is left idle if a result is asked for too soon."""
        return False

    @abstractmethod
    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame: ...

    def finish(self) -> None:  # noqa: B027 - not every engine works ahead
        """Waits for the work under way. Only timing needs this."""

    def forget_shaders(self) -> None:  # noqa: B027
        """Has the shaders read and compiled anew, after their files have changed."""

    def trim(self) -> None:  # noqa: B027
        """Frees what is kept only for reuse."""

    def close(self) -> None:  # noqa: B027
        """Frees everything."""
