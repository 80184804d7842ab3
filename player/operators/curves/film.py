"""Shows a graded film as it was graded, and fits what the display cannot show."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from player.colour.primaries import from_rec709
from player.core.frame import REFERENCE_WHITE, Array, Size, Transfer
from player.core.settings import Parameter
from player.operators.base import Analysis, FormulaOperator, Job, PendingAnalysis
from player.operators.filters import guided
from player.operators.gpu import Gpu
from player.operators.models import bright_colours, roll_off
from player.operators.models.bright_colours import dot, luminance
from player.operators.shared import shared_parameter
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec

_DARKEST = 0.01  # cd/m²
_DETAIL_LIMIT = 1.0  # The detail nears so many stops, since a light that the samples missed is not texture.
# sRGB's straight toe leaves three codes for all that is under 0.2 cd/m². So the luminance gains this many
# times its square root, in cd/m², which gives about the codes of a pure 2.2 power. That power itself would
# shift the hue of vivid colours. The lift ends at the second number, below a face in ordinary light.
_SHADOW_LIFT, _SHADOWS_END = 0.6, 8.0


class Film(FormulaOperator):
    name = "film"
    title = "As graded"
    summary = (
        "Leaves what the display can show as it was graded, and rolls the rest off to the measured peak with "
        "its texture kept. Fire turns towards yellow, as the eye sees it. The default for PQ and HLG."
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
        Parameter(
            "hue-shift",
            1.0,
            "How far warm light above white turns towards yellow; 0 keeps its hue, so fire looks pink.",
            0,
            1.5,
            stage="map",
        ),
    )
    input_spec = InputSpec(absolute=True, wide_gamut=True)
    statistics_spec = StatisticsSpec(
        own=True, sampled=True, uses_scene=False, filter_history=roll_off.without_flashes
    )
    output_spec = OutputSpec(fills_display=True, as_graded=True)
    shared_overrides = (shared_parameter("gamut", default="compress"),)

    def cell_counts(self, size: Size) -> Size:
        return guided.cell_counts(size)

    def cell(self, xp: Any, samples: Sequence[Sequence[Any]], to_display: Any) -> Sequence[Any]:
        """In stops: the mean, the variance, the greatest, and the largest channel over the luminance."""
        levels = [luminance(colour) for colour in samples]
        largest = [
            bright_colours.largest_once_turned(xp, [dot(row, colour) for row in to_display])
            for colour in samples
        ]
        stops = [_stops(xp, level) for level in levels]
        mean = sum(stops) / 4
        variance = sum((each - mean) * (each - mean) for each in stops) / 4
        colourfulness = _stops(xp, sum(largest) / 4) - _stops(xp, sum(levels) / 4)
        return mean, variance, reduce(xp.maximum, stops), colourfulness

    def analyse_cells(self, cells: Array, job: Job) -> Analysis:
        return _analysis(guided.detail_line(cells[0], cells[1]), cells[2], cells[3], job)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        to_primaries = job.display.from_rec709.T
        cells = gpu.run(
            self.shader_path, guided.cell_counts(gpu.size), 4, PASS="cells", to_primaries=to_primaries
        )
        read, maps = gpu.read_later(cells), guided.detail_line_on_gpu(gpu, cells)
        return lambda: _analysis(maps, read()[..., 2], read()[..., 3], job)

    def constants(self, job: Job) -> Mapping[str, Any]:
        white = job.display.peak if job.display.hdr else job["display-max"]
        curve = roll_off.curve_for(
            job.scene.own,
            job.kept.get("peak", -math.inf),
            math.log2(white / job.exposure),
            (job["bias"] - 0.5) / 0.35,
        )
        return {
            **curve._asdict(),
            "per_exposure": 1 / job.exposure,
            "per_white": 1 / white,
            "detail": job["detail"],
            "hue_shift": job["hue-shift"],
            "shadows": "lifted" if _has_srgb_toe(job) else "plain",
            "primaries": job.display.primaries,
        }

    def formula(self, xp: Any, colour: tuple[Any, ...], maps: tuple[Any, ...], k: Any) -> Sequence[Any]:
        stops = _stops(xp, luminance(colour) * k["per_exposure"])
        level = stops - k["white"]
        shown = roll_off.apply(xp, level, k)
        if maps:
            detail = maps[0] * stops - maps[1]
            detail = k["detail"] * detail / xp.sqrt(1 + detail * detail / _DETAIL_LIMIT**2)
            lift = roll_off.apply(xp, level - detail, k) + detail - shown
            headroom = xp.maximum(-shown, 1e-3)  # A lift nears it, but never uses it up.
            shown = shown + lift * headroom / (headroom + xp.maximum(lift, 0))
        gain = xp.exp2(shown - stops) * k["per_exposure"]
        if k["shadows"] == "lifted":
            exposed = xp.maximum(luminance(colour), _DARKEST / k["per_exposure"])
            gain = gain * _shadow_gain(xp, exposed * gain * REFERENCE_WHITE)
        red = _on_display(colour, k["primaries"])[0] * k["per_white"]
        turned, turn_gain = bright_colours.turned(xp, colour, red, k["hue_shift"])
        gain = gain * turn_gain
        gain = gain * bright_colours.dimming(
            xp, gain * reduce(xp.maximum, _on_display(turned, k["primaries"]))
        )
        return [channel * gain for channel in turned]

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        k = self.constants(job)
        return {
            **job.kept,
            "KEEPS_DETAIL": job["detail"] > 0,
            "curve_shape": (k["room"], k["tail"], k["bend"], k["white"]),
            "shoulder_line": (k["shoulder_slope"], k["shoulder_offset"]),
            "amounts": (k["detail"], k["hue_shift"], k["per_white"]),
            "LIFTS_SHADOWS": _has_srgb_toe(job),
            "WIDE_DISPLAY": job.display.primaries != "bt709",
            "to_primaries": job.display.from_rec709.T,
        }


def _has_srgb_toe(job: Job) -> bool:
    """An SDR source was decoded by the same curve, and a user who names a curve gets just that."""
    display = job.display
    return job["transfer"] == "auto" and not (
        display.hdr or display.bt1886 or job.info.transfer is Transfer.SDR
    )


def _shadow_gain(xp: Any, shown: Any) -> Any:
    """`shown` is the luminance on an SDR display, in cd/m²."""
    depth = xp.maximum(1 - shown * shown * _SHADOWS_END**-2, 0)
    return 1 + _SHADOW_LIFT * depth * depth / xp.sqrt(shown)


def _on_display(colour: Sequence[Any], primaries: str) -> Sequence[Any]:
    return colour if primaries == "bt709" else [dot(row, colour) for row in from_rec709(primaries).tolist()]


def _stops(xp: Any, level: Any) -> Any:
    return xp.log2(xp.maximum(level, _DARKEST))


def _analysis(maps: Any, luminances: Array, colourfulness: Array, job: Job) -> Analysis:
    statistics, peak = roll_off.statistics(luminances, colourfulness, job)
    return Analysis({"maps": maps, "peak": peak}, statistics)
