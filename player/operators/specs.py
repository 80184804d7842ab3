"""Defines an operator's optional declarations: the light it reads, the statistics it needs, and what it
returns."""

from collections.abc import Callable
from dataclasses import dataclass

from player.core.frame import Array, Size
from player.core.scene import ROBUST_BAND
from player.core.settings import Settings

# It holds the centre and the area, as fractions of the frame.
FixationPoint = tuple[tuple[float, float], float]


@dataclass(frozen=True, kw_only=True)
class InputSpec:
    """Describes the light that an operator reads: by default the full HDR picture, clipped to Rec.709."""

    absolute: bool = False  # The picture depends on the light being in true cd/m².
    wide_gamut: bool = False  # Colours beyond Rec.709 keep their negative channels.
    gain_mapped: bool = False  # A photograph's gain map is applied for the display, and not in full.
    # It lowers the `reduction` that was asked for, given the picture's size.
    limit_reduction: Callable[[int, Size], int] | None = None


@dataclass(frozen=True, kw_only=True)
class StatisticsSpec:
    """Describes the statistics that an operator adapts to. By default they are measured on every pixel."""

    sampled: bool = False  # A grid of samples will do: it needs neither the minimum nor the mean colour.
    robust: bool = False  # Clips get robust statistics, without which a small lamp would make them jump.
    robust_band: float = ROBUST_BAND  # This share of pixels stands for each extreme. More is steadier.
    own: bool = False  # `analyse` returns statistics too, which are smoothed into `Scene.own`.
    uses_scene: bool = True  # If not, a frame is analysed without waiting for peak detection.
    # It says where the log average is centre-weighted, under these settings.
    fixation: Callable[[Settings], FixationPoint | None] | None = None
    # It alters the own statistics of the last frames, a row each and the newest first, before averaging.
    filter_history: Callable[[Array], Array] | None = None


@dataclass(frozen=True, kw_only=True)
class OutputSpec:
    """Says what an operator returns. By default it is linear light, with SDR white at 1."""

    transfer: str | None = "srgb"  # This curve encodes the result. None means that it is display-coded.
    display_coded: Callable[[Settings], bool] | None = None  # It overrides `transfer`, by the settings.
    # It is true under settings that give a display's final codes, which must not be converted.
    final: Callable[[Settings], bool] | None = None
    fills_display: bool = False  # 1 is an HDR display's peak, and not SDR white
    as_graded: bool = False  # It promises the source's own light, so video is coded for a television.
    cancels_exposure: bool = False  # It normalises, so exposure multiplies its result and not the light.
    cancels_fades: bool = False  # It would brighten a fade to black, so the result is dimmed to match.

    def is_display_coded(self, settings: Settings) -> bool:
        return self.display_coded(settings) if self.display_coded else self.transfer is None
