"""Decides whether peak detection reads every pixel or a sample grid."""

from collections.abc import Callable
from typing import NamedTuple, Self

from player.colour.linear_light import LUMINANCE_WEIGHTS
from player.core.frame import ClipInfo, Size
from player.core.settings import Settings
from player.core.statistics import Measurement, samples_agree, worth_sampling
from player.engines.base import Fixation, LoadedFrame
from player.operators import get_operator
from player.operators.derived import peak_percentile, reduction_factor, shared_value


class DetectionMethod(NamedTuple):
    fixation: Fixation | None = None
    sampled: bool = False
    checked: bool = False  # Every pixel is read if a second set of samples disagrees with the first.
    coloured: bool = False  # The mean colour is found from samples too.

    @classmethod
    def of(cls, settings: Settings, info: ClipInfo) -> Self:
        operator = get_operator(settings.operator)
        spec = operator.statistics_spec
        if spec.fixation and (fixation := spec.fixation(settings)) is not None:
            return cls(Fixation(*fixation))
        reduced = reduction_factor(operator, settings, (info.width, info.height)) > 1
        sampled = (
            (reduced or spec.sampled)
            and shared_value(operator, settings, "statistics") != "plain"
            and info.frames > 1
            and peak_percentile(settings, info) < 100
            and worth_sampling((info.width, info.height))
        )
        return cls(None, sampled, sampled and spec.uses_scene, sampled and not spec.sampled)


class PeakDetector:
    def __init__(self, works_ahead: bool) -> None:
        self._works_ahead = works_ahead
        self._samples_failed = False

    def start(self, loaded: LoadedFrame, size: Size, method: DetectionMethod) -> Callable[[], Measurement]:
        if not method.sampled:
            return loaded.start_measuring(method.fixation)
        # If the operator does not use the statistics, a few scattered samples suffice for cut detection.
        scattered = loaded.start_sampling(scatter=2 if method.checked or method.coloured else 4)
        grid = loaded.start_sampling(scatter=0) if method.checked else None
        # Samples tend to fail on consecutive frames, and a late request for every pixel would stall a GPU.
        spare = loaded.start_measuring(None) if self._samples_failed and self._works_ahead else None

        def result() -> Measurement:
            light = scattered()[..., :3]
            levels = light @ LUMINANCE_WEIGHTS.astype(light.dtype)
            measured = Measurement.from_samples(levels if grid is None else grid(), size[0] * size[1])
            trusted = measured.counted if grid is None else samples_agree(measured, levels)
            self._samples_failed = not trusted
            if not trusted:
                return (spare or loaded.start_measuring(None))()
            return measured.with_mean_colour_of(light, levels) if method.coloured else measured

        return result


def plainly_measured(settings: Settings, info: ClipInfo) -> Settings:
    if not DetectionMethod.of(settings, info).sampled:
        return settings
    return settings.with_values({"statistics": "plain"})
