"""Defines the operator's contract: what an author declares and implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from player.colour.display import STANDARD, Display
from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio, saturated
from player.core.frame import REFERENCE_WHITE, Array, ClipInfo, Size
from player.core.resources import SHADERS
from player.core.scene import Scene
from player.core.settings import Parameter, Settings
from player.core.statistics import Measurement
from player.operators.compat import LegacyOperator, upgraded_parameter
from player.operators.filters.resampling import cell_samples, resample, size_of
from player.operators.gpu import Gpu
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec


@dataclass(frozen=True)
class Analysis:
    """Holds what an operator found in one frame alone."""

    kept: Mapping[str, Any] = field(default_factory=dict)  # It is handed back as `Job.kept`.
    statistics: Array = field(default_factory=lambda: np.empty(0))  # They are averaged into `Scene.own`.


# A function is called as late as can be, so that what it reads back from a GPU has arrived by then.
PendingAnalysis = Analysis | Callable[[], Analysis]


Finding = PendingAnalysis  # Plugins may import this earlier name.


def resolve(pending: PendingAnalysis) -> Analysis:
    return pending if isinstance(pending, Analysis) else pending()


@dataclass(frozen=True)
class Job:
    """Holds all that an operator knows of a frame besides its pixels. `job["bias"]` is a parameter's
    value."""

    settings: Settings
    scene: Scene  # It is the frame's own while analysing, and otherwise smoothed.
    info: ClipInfo = field(default_factory=lambda: ClipInfo("", 1, 1))
    size: Size = (1, 1)  # This is the whole frame's, at the resolution being processed, black bars included.
    measured: Measurement | None = None
    kept: Mapping[str, Any] = field(default_factory=dict)
    display: Display = STANDARD
    stored_white: float = REFERENCE_WHITE  # In a file of linear light, 1.0 has this luminance.
    reduction: int = 1  # `size` is this many times less than the picture's.
    robust: bool = False  # Statistics are to ignore what covers under half a percent of the frame.
    sampled: bool = False  # The frame is measured on a grid, so `measured` may lack its true extremes.

    def __getitem__(self, name: str) -> Any:
        return self.settings[name]

    @property
    def exposure(self) -> float:
        """Gives the exposure as a factor."""
        return 2.0 ** self["exposure"]

    @property
    def span(self) -> int:
        return max(self.size)

    @property
    def unit(self) -> float:
        """Gives real pixels per reference pixel, so that a look does not depend on the resolution."""
        return self.span / 1024 if self["pixel-unit"] == "auto" else self["pixel-unit"] / self.reduction


class Operator(LegacyOperator, ABC):
    """Maps light to display values. It needs a `name` and `map`, or `curve` in a `CurveOperator`.

    A frame goes through two steps. `analyse` sees the unexposed frame alone, and its result is cached. `map`
    sees statistics smoothed over time. On the GPU, `analyse_on_gpu` and the shader take their places.
    """

    name: ClassVar[str]
    title: ClassVar[str] = ""
    paper: ClassVar[str] = ""
    summary: ClassVar[str] = ""
    # Each is a departure from the printed formula, with its reason.
    departures: ClassVar[tuple[str, ...]] = ()
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    shader: ClassVar[Path | None] = None  # It defaults to <name>.glsl under shaders/operators/.
    local: ClassVar[bool] = False  # A pixel's result depends on its surroundings.

    input_spec: ClassVar[InputSpec] = InputSpec()
    statistics_spec: ClassVar[StatisticsSpec] = StatisticsSpec()
    output_spec: ClassVar[OutputSpec] = OutputSpec()
    shared_overrides: ClassVar[tuple[Parameter, ...]] = ()  # Make each with `shared_parameter`.

    @abstractmethod
    def map(self, light: Array, job: Job) -> Array:
        """Maps H×W×3 exposed light in cd/m² to display values with white at 1, before the clamp."""

    def fit(self, job: Job) -> Analysis:
        """Gives an analysis that needs the frame's statistics but not its pixels, and so serves every
        engine."""
        return Analysis()

    def analyse(self, light: Array, job: Job) -> Analysis:
        return self.fit(job)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        return self.fit(job)

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        """Gives images and uniforms for the final pass, beyond the parameters. It may run its own passes."""
        return job.kept

    def lacks(self) -> str | None:
        """Says why it cannot run on this machine, to follow its name in a message."""
        return None

    @cached_property
    def shader_path(self) -> Path:
        folder = SHADERS / "operators" / ("local" if self.local else "curves")
        return Path(self.shader or folder / f"{self.name.replace('-', '_')}.glsl")


class Drive(Enum):
    """Says what a curve is applied to."""

    LUMINANCE = "luminance"  # Colour follows by ratio.
    LARGEST_CHANNEL = "largest channel"  # Colour follows by ratio here too.
    EACH_CHANNEL = "each channel"


class CurveOperator(Operator):
    """Applies one curve to the whole frame, which the `cpu` engine can sample."""

    drive: ClassVar[Drive] = Drive.LUMINANCE

    @abstractmethod
    def curve(self, level: Array, job: Job) -> Array:
        """Maps exposed levels in cd/m² to display values."""

    def is_curve(self, settings: Settings) -> bool:
        """Gives False for settings under which `map` does more than apply the curve."""
        return True

    def map(self, light: Array, job: Job) -> Array:
        if self.drive is Drive.LUMINANCE:
            mapped = self.curve(luminance(light), job)
            return by_ratio(light, mapped, job["saturation"], self.output_spec.is_display_coded(job.settings))
        colour = saturated(light, job["saturation"])
        if self.drive is Drive.EACH_CHANNEL:
            return self.curve(colour, job)
        largest = colour.max(axis=-1, keepdims=True)
        return colour * self.curve(largest, job) / np.where(largest > 0, largest, 1)


class FormulaOperator(Operator):
    """Maps each pixel by a formula in its colour and a few smooth maps.

    The maps come from a grid of samples, and the formula is plain arithmetic. So the `cpu` engine can
    compile the very function that the reference runs.
    """

    input_spec = InputSpec(wide_gamut=True)

    @abstractmethod
    def cell_counts(self, size: Size) -> Size:
        """Gives the grid's size. Each cell has 2×2 samples."""

    @abstractmethod
    def cell(self, xp: Any, samples: Sequence[Sequence[Any]], to_display: Any) -> Sequence[Any]:
        """Gives four values, from the light of a cell's samples and the matrix to the display's primaries."""

    @abstractmethod
    def analyse_cells(self, cells: Array, job: Job) -> Analysis:
        """Analyses the four planes of `cell`. It keeps `maps`: two small planes that span the picture.

        They give a pixel's detail, in stops, as the first times its log2 luminance, less the second.
        """

    @abstractmethod
    def constants(self, job: Job) -> Mapping[str, Any]:
        """Gives numbers, and words that the formula may branch on."""

    @abstractmethod
    def formula(self, xp: Any, colour: tuple[Any, ...], maps: tuple[Any, ...], k: Any) -> Sequence[Any]:
        """Maps exposed light to display values. `xp` is NumPy, or a module with a few of its functions."""

    def maps(self, job: Job) -> Array:
        """Gives None while a spatial parameter is off."""
        spatial = (p.name for p in self.parameters if upgraded_parameter(self, p, False).spatial)
        return job.kept["maps"] if all(job[name] for name in spatial) else np.empty((0, 1, 1))

    def analyse(self, light: Array, job: Job) -> Analysis:
        columns, rows = cell_samples(size_of(light), self.cell_counts(size_of(light)))
        samples = [list(np.moveaxis(light[np.ix_(y, x)], -1, 0)) for y in rows for x in columns]
        return self.analyse_cells(np.stack(self.cell(np, samples, job.display.from_rec709)), job)

    def map(self, light: Array, job: Job) -> Array:
        maps = tuple(resample(plane, (light.shape[1], light.shape[0])) for plane in self.maps(job))
        mapped = np.stack(self.formula(np, tuple(np.moveaxis(light, -1, 0)), maps, self.constants(job)), -1)
        grey = luminance(mapped)[..., None]
        return grey + job["saturation"] * (mapped - grey)
