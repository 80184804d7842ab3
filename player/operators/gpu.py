"""Defines what an operator may ask of the GPU. The `gl` engine provides it, so operators import no GL."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from player.core.frame import Array, Size


class Image(Protocol):
    """Holds a texture of floats. It returns to the pool when the last reference to it goes."""

    size: Size
    channels: int


class Generated(NamedTuple):
    """Holds GLSL that a library wrote. As the input `generated`, it goes before the operator's shader."""

    author: str
    text: str


class Gpu(Protocol):
    size: Size  # The picture being mapped has this size.
    max_side: int
    rough: bool  # The picture is a reduced copy, so filters may trade their last digit for speed.

    def run(
        self,
        shader: Path | str,
        size: Size | None = None,
        channels: int = 1,
        **inputs: Any,
    ) -> Image:
        """Draws one pass, by default at the picture's size. A `str` is a path under shaders/.

        An upper-case input is a `#define`; `PASS="raw"` defines `PASS_RAW`. An image `x` sets the sampler
        `x` and the ivec2 `x_size`. `light_at`, `target_size` and the parameters are there unasked.
        With `smooth=True` the result interpolates when it is read with `textureLod`. With `HALF=True` it
        holds half floats.
        """

    def upload(self, values: Array) -> Image:
        """Takes H×W, or H×W×channels."""

    def table(self, name: Hashable, values: Array, smooth: bool) -> Any:
        """Gives a 2D or 3D texture with channels last, which is uploaded only the first time it is named."""

    def read(self, image: Image) -> Array:
        """Gives H×W, or H×W×channels. It waits for the GPU, so it is for small images."""

    def read_later(self, image: Image) -> Callable[[], Array]:
        """Starts the same transfer, and so need not wait. The function returned gives the values."""

    def tiles(self) -> Image:
        """Gives (ΣL, count, least L, greatest L) of each 3×3 tile's counted pixels."""
