"""Works out, once for a clip, what follows from the settings and the target."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import REFERENCE_WHITE, ClipInfo, Frame, Transfer
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.base import Decoding
from player.engines.black_bars import with_true_black_bars
from player.engines.locking import needs_history
from player.engines.look_ahead import FLASH_FRAMES
from player.engines.peak_detection import DetectionMethod
from player.engines.routing import display_for
from player.engines.target import RenderTarget
from player.operators import get_operator
from player.operators.base import Job
from player.operators.derived import (
    adapt_floor,
    all_parameters,
    frames_ahead,
    is_robust,
    peak_percentile,
    reduction_factor,
)
from player.operators.stages import output_route


class RenderParams:
    def __init__(self, settings: Settings, info: ClipInfo, target: RenderTarget) -> None:
        size, display, sharp_chroma = target.size or info.display_size, target.display, target.sharp_chroma
        self.settings, self.info, self.size = settings, info, size
        self.operator = operator = get_operator(settings.operator)
        self.frames_back, self.frames_ahead = adaptation_reach(settings)
        # A look that was tuned by eye keeps its codes on a television, and so does an SDR source.
        recoded = (
            operator.output_spec.as_graded
            and settings["transfer"] == "auto"
            and info.transfer is not Transfer.SDR
        )
        self.display = display_for(settings, display if recoded else replace(display, bt1886=False))
        self.method = DetectionMethod.of(settings, info)
        self.scene_limits = (
            adapt_floor(settings, info),
            peak_percentile(settings, info),
            operator.statistics_spec.robust_band * is_robust(operator, settings, info),
        )
        # A reduced copy is made from the frame's statistics, even if the operator does not read them.
        reduced = reduction_factor(operator, settings, size) > 1
        self.analysis_needs_scene = operator.statistics_spec.uses_scene or reduced
        resize_first = target.preview and size not in ((info.width, info.height), info.display_size)
        wide = output_route(operator, settings, self.display).wide
        bt1886 = info.bt1886 and self.display.hdr
        self.decoding = Decoding(1.0, settings["hlg-peak"], wide, resize_first, sharp_chroma, bt1886)
        # A gain map is applied for this display headroom. None applies it in full.
        self.headroom = (
            display.peak / display.white if info.gain_map and operator.input_spec.gain_mapped else None
        )

        # Settings with an equal cache key share a frame's measurement, texture or analysis.
        self.measuring_key: Hashable = self.method, settings["hlg-peak"], self.headroom, resize_first, bt1886
        self.loading_key: Hashable = self.decoding, size, self.headroom
        values = tuple(settings[each.name] for each in all_parameters(operator) if each.stage == "analysis")
        self.analysis_key: Hashable = (
            operator,
            values,
            self.measuring_key,
            self.scene_limits,
            self.display.primaries,
            size,
            sharp_chroma,
        )

    def earlier_frames(self, number: int) -> range:
        """Lists this frame and those that adaptation looks back on, newest first."""
        return range(number, max(number - self.frames_back - 1, self.info.first_frame - 1), -1)

    def gain_mapped(self, frame: Frame) -> Frame:
        return frame.version_for(self.headroom) if frame.version_for and self.headroom else frame

    def with_clean_bars(self, frame: Frame) -> Frame:
        adapts = self.operator.statistics_spec.uses_scene and self.info.frames > 1
        return with_true_black_bars(frame) if adapts else frame

    def job(self, scene: Scene, measured: Measurement | None, frame: Frame) -> Job:
        linear = frame.signal is None and self.info.transfer is None
        return Job(
            self.settings,
            scene,
            self.info,
            self.size,
            measured,
            display=self.display,
            stored_white=float(luminance(np.sum(frame.to_light, axis=1))) if linear else REFERENCE_WHITE,
            robust=self.scene_limits[2] > 0,
            sampled=self.method.sampled,
        )


def adaptation_reach(settings: Settings) -> tuple[int, int]:
    """Says how many frames before and after its own a picture depends on."""
    if not needs_history(settings):
        return 0, 0
    ahead = frames_ahead(get_operator(settings.operator), settings)
    return settings["adapt-frames"] - 1 + FLASH_FRAMES * bool(ahead), ahead


def widest_reach(*looks: Settings) -> tuple[int, int]:
    """Gives the most that `adaptation_reach` is for any frame. Between keyframes it lies between theirs."""
    frames = [
        (look, {0, *(key.frame for each in look.keyframes.values() for key in each.keys)}) for look in looks
    ]
    back, ahead = zip(
        *(adaptation_reach(look.at(n)) for look, numbers in frames for n in numbers), strict=True
    )
    return max(back), max(ahead)
