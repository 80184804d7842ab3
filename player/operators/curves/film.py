"""Shows a graded film as it was graded, and fits what the display cannot show."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from player.colour.primaries import from_rec709
from player.core.frame import REFERENCE_WHITE, Array, Size
from player.core.settings import Parameter
from player.operators.base import Analysis, FormulaOperator, Job, PendingAnalysis
from player.operators.filters import guided
from player.operators.gpu import Gpu
from player.operators.models import roll_off
from player.operators.shared import shared_parameter
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec

_DARKEST = 0.01  # cd/m²
_WHITENS_FROM = 2000.0  # cd/m² of luminance at which a colour is half-way to being mapped by it
_LEAST_WHITENING = 0.15
_DETAIL_GAIN = 1.5  # makes up for what the filter takes for edges
_DETAIL_LIMIT = 1.0  # stops. A light that the samples missed is not detail
_OVERSHOOT = 0.25  # stops by which detail may pass white


class Film(FormulaOperator):
    name = "film"
    title = "As graded"
    summary = (
        "Leaves what the display can show as it was graded, and rolls the rest off to the measured peak with "
        "its texture and hue kept. The default for PQ and HLG."
    )
    parameters = (
        Parameter(
            "bias",
            0.85,
            "Room for highlights. Lower is brighter and burns more; 0.5 clips.",
            0.5,
            1,
            stage="map",
        ),
        Parameter(
            "display-max",
            REFERENCE_WHITE,
            "L_dmax, the film's luminance that is shown as white. Lower it for a bright room.",
            50,
            1000,
            "cd/m²",
            logarithmic=True,
            stage="map",
        ),
        Parameter(
            "detail",
            1.0,
            "How much local contrast the highlights keep; 0 is one plain curve.",
            0,
            1.5,
            stage="map",
            spatial=True,
        ),
    )
    input_spec = InputSpec(absolute=True, wide_gamut=True)
    statistics_spec = StatisticsSpec(
        own=True, sampled=True, uses_scene=False, filter_history=roll_off.without_flashes
    )
    output_spec = OutputSpec(fills_display=True)
    shared_overrides = (shared_parameter("gamut", default="compress"),)

    def sample_grid(self, size: Size) -> tuple[Array, Array]:
        return guided.sample_grid(size)

    def analyse_samples(self, samples: Array, job: Job) -> Analysis:
        stops = _stops(np, tuple(samples), job.display.primaries)
        cells = guided.cells_of(stops)
        return Analysis({"maps": guided.detail_line(cells)}, roll_off.statistics(cells[0], cells[3], job))

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        cells = gpu.run(
            self.shader_path, guided.cell_counts(gpu.size), 4, PASS="cells", **_colour_inputs(job)
        )
        read, maps = gpu.read_later(cells), guided.detail_line_on_gpu(gpu, cells)
        return lambda: Analysis({"maps": maps}, roll_off.statistics(read()[..., 0], read()[..., 3], job))

    def constants(self, job: Job) -> Mapping[str, Any]:
        white = job.display.peak if job.display.hdr else job["display-max"]
        curve = roll_off.curve_for(job.scene.own, math.log2(white / job.exposure), (job["bias"] - 0.5) / 0.35)
        return {
            "primaries": job.display.primaries,
            **curve._asdict(),
            "per_exposure": 1 / job.exposure,
            "detail": _DETAIL_GAIN * job["detail"],
        }

    def formula(self, xp: Any, colour: tuple[Any, ...], maps: tuple[Any, ...], k: Any) -> Any:
        stops = _stops(xp, tuple(channel * k["per_exposure"] for channel in colour), k["primaries"])
        level = stops - k["white"]
        shown = roll_off.apply(xp, level, k)
        if maps:
            detail = maps[0] * stops - maps[1]
            detail = k["detail"] * detail / xp.sqrt(1 + detail * detail / _DETAIL_LIMIT**2)
            lift = roll_off.apply(xp, level - detail, k) + detail - shown
            excess = xp.maximum(lift, 0) / (xp.maximum(-shown, 0) + _OVERSHOOT)
            shown = shown + lift / xp.sqrt(1 + excess * excess)
        return xp.exp2(shown - stops) * k["per_exposure"]

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        k = self.constants(job)
        return {
            **job.kept,
            **_colour_inputs(job),
            "KEEPS_DETAIL": job["detail"] > 0,
            "curve_shape": (k["room"], k["tail"], k["bend"], k["white"]),
            "detail_gain": k["detail"],
        }


def _colour_inputs(job: Job) -> dict[str, Any]:
    return {"OTHER_PRIMARIES": job.display.primaries != "bt709", "to_primaries": job.display.from_rec709.T}


def _stops(xp: Any, colour: tuple[Any, ...], primaries: str) -> Any:
    """What the curve acts on. A colour is held to its largest channel, and so stays vivid, until it is very
    bright. Then its luminance takes over, it overshoots the display, and the gamut stage whitens it."""
    red, green, blue = colour
    if primaries != "bt709":
        colour = tuple(r * red + g * green + b * blue for r, g, b in from_rec709(primaries).tolist())
    largest = xp.maximum(xp.maximum(colour[0], colour[1]), colour[2])
    level = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    kept = (1 - _LEAST_WHITENING) * _WHITENS_FROM**2 / (level * level + _WHITENS_FROM**2)
    return xp.log2(xp.maximum(level + kept * (largest - level), _DARKEST))
