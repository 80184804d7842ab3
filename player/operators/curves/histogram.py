"""Equalises a histogram without exaggerating contrast, after Ward Larson, Rushmeier and Piatko (1997)."""

import math

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array
from player.core.settings import Parameter, Settings
from player.core.statistics import BIN_EDGES, EPSILON
from player.operators.base import Analysis, CurveOperator, Job, PendingAnalysis
from player.operators.filters.resampling import cell_means, cell_means_on_gpu
from player.operators.gpu import Gpu
from player.operators.models import foveal
from player.operators.models.curve_table import read_table
from player.operators.models.vision import threshold
from player.operators.shared import DISPLAY_MAX, FIELD_OF_VIEW
from player.operators.specs import OutputSpec, StatisticsSpec

_BINS = 100
_TOLERANCE = 0.025
# These three serve robust statistics.
_EXTREME_SHARE = 0.02  # The mean of this share of the cells stands for the darkest or the brightest.
_LEAST_COUNT = 0.05  # This part of an even share is added to each bin, so that trimming cannot empty them.
_ROUNDS = 12  # A fixed count keeps the robust curve from leaping as trimming ends.
_BLEND_RANGE = 0.5  # Linear gives way to equalised as the scene's range passes the display's by this much.


class Histogram(CurveOperator):
    name = "histogram"
    title = "Histogram adjustment"
    paper = "Ward Larson, Rushmeier and Piatko (1997)"
    summary = (
        "Gives the display's range to the levels that the scene really has. Its options imitate the eye: "
        "visibility, glare, night colour and acuity."
    )
    departures = (
        "Bin width and display range use one base of logarithm; mixing two, as sometimes printed, is wrong.",
        "A scene that fits the display already, or that trimming would empty, is scaled linearly.",
        "Without glare, pixels are counted at no more than the peak percentile, so a glint cannot move "
        "the bins.",
        "With robust statistics, as on clips, the curve has no leaps: the bins span the means of the outer "
        "2 % of cells, trimming runs 12 rounds, and linear scaling blends in as the scene's range narrows.",
    )
    parameters = (
        Parameter.choice(
            "ceiling", ("linear", "human"), "Limit contrast to the scene's, or to what an eye saw."
        ),
        Parameter("display-min", 1.0, "The display's black level.", 0.1, 10, "cd/m²", logarithmic=True),
        DISPLAY_MAX,
        FIELD_OF_VIEW,
        Parameter.switch(
            "glare", False, "Adds the veil that bright sources scatter in the eye.", spatial=True
        ),
        Parameter.switch("night-colour", False, "Fades colour in dark areas.", spatial=True),
        Parameter.switch("acuity", False, "Blurs dark areas.", spatial=True),
    )
    statistics_spec = StatisticsSpec(own=True, robust=True)
    output_spec = OutputSpec(cancels_fades=True)

    def is_curve(self, settings: Settings) -> bool:
        return not any(settings[parameter.name] for parameter in self.parameters if parameter.spatial)

    def curve(self, level: Array, job: Job) -> Array:
        return read_table(level, job.scene.own)

    def analyse(self, light: Array, job: Job) -> Analysis:
        cells = foveal.cell_counts(job)
        adaptation = cell_means(luminance(light), cells) if job["acuity"] else None
        if job["glare"]:
            light, adaptation = foveal.with_glare(light, job)
            levels = adaptation
        else:
            levels = cell_means(np.minimum(luminance(light), job.scene.maximum), cells)
        if job["acuity"] and adaptation is not None:
            light = foveal.with_acuity(light, adaptation, job)
        if job["night-colour"]:
            light = foveal.with_night_colour(light)
        return Analysis({} if self.is_curve(job.settings) else {"seen": light}, _table(levels, job))

    def map(self, light: Array, job: Job) -> Array:
        return super().map(job.kept["seen"] * job.exposure if job.kept else light, job)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        cells = foveal.cell_counts(job)
        kept = {}
        if job["glare"]:
            kept["seen"], adaptation = foveal.with_glare_on_gpu(gpu, self.shader_path, job)
            read = gpu.read_later(adaptation)
        else:
            limited = gpu.run(self.shader_path, PASS="limited", peak=job.scene.maximum)
            read = gpu.read_later(cell_means_on_gpu(gpu, limited, cells))
        if job["acuity"]:
            if not kept:
                kept["seen"] = gpu.run("decode/resize.frag", channels=4, SAME_SIZE=True)
                adaptation = cell_means_on_gpu(gpu, kept["seen"], cells)
            kept["seen"] = foveal.with_acuity_on_gpu(gpu, self.shader_path, kept["seen"], adaptation, job)
        return lambda: Analysis(kept, _table(np.atleast_3d(read())[..., -1].astype(np.float64), job))


def _table(levels: Array, job: Job) -> Array:
    lit = levels[levels > EPSILON]
    logarithms = np.log(lit) if lit.size else np.zeros(1)
    if job.robust:
        return _steady_table(logarithms, job)
    darkest, brightest = logarithms.min(), logarithms.max()
    if brightest - darkest > _display_range(job):
        counts, edges = np.histogram(logarithms, _BINS, (darkest, brightest))
        if (trimmed := trim(counts, edges, job)) is not None:
            return equalised(BIN_EDGES, trimmed, edges, job)
    return _linear_table(logarithms, job)


def _linear_table(logarithms: Array, job: Job) -> Array:
    world, middle = math.exp(logarithms.mean()), math.sqrt(job["display-min"] * job["display-max"])
    gain = middle / world if job["ceiling"] == "linear" else threshold(middle) / threshold(world)
    return np.minimum(BIN_EDGES * gain / job["display-max"], 1)


def _steady_table(logarithms: Array, job: Job) -> Array:
    """Avoids the method's leaps: at the extreme cells, at the end of trimming, and to linear."""
    ordered = np.sort(logarithms)
    band = math.ceil(_EXTREME_SHARE * ordered.size)
    darkest, brightest = ordered[:band].mean(), ordered[-band:].mean()
    middle, span = (darkest + brightest) / 2, max(brightest - darkest, _display_range(job))
    edges = np.linspace(middle - span / 2, middle + span / 2, _BINS + 1)
    counts = np.diff(np.interp(edges, ordered, np.arange(ordered.size))) + _LEAST_COUNT * ordered.size / _BINS
    for _ in range(_ROUNDS):
        counts = np.minimum(counts, _ceilings(counts, edges, job))
    share = min((span / _display_range(job) - 1) / _BLEND_RANGE, 1)
    return share * equalised(BIN_EDGES, counts, edges, job) + (1 - share) * _linear_table(logarithms, job)


def _display_range(job: Job) -> float:
    return math.log(job["display-max"] / job["display-min"])


def trim(counts: Array, edges: Array, job: Job) -> Array | None:
    """Cuts bins down to their ceilings until little changes. It gives None if next to nothing is left."""
    tolerance = _TOLERANCE * counts.sum()
    while True:
        total = counts.sum()
        counts = np.minimum(counts, _ceilings(counts, edges, job))
        if counts.sum() < tolerance:
            return None
        if total - counts.sum() <= tolerance:
            return counts


def _ceilings(counts: Array, edges: Array, job: Job) -> Array:
    total, world = counts.sum(), np.exp((edges[:-1] + edges[1:]) / 2)
    ceilings = total * (edges[1] - edges[0]) / _display_range(job)
    if job["ceiling"] == "human":
        shown = job["display-min"] * np.exp(_display_range(job) * (counts.cumsum() - counts / 2) / total)
        ceilings = ceilings * (threshold(shown) / shown) / (threshold(world) / world)
    return ceilings


def equalised(level: Array, counts: Array, edges: Array, job: Job) -> Array:
    share = np.interp(np.log(level), edges, np.concatenate([[0], counts.cumsum()]) / counts.sum())
    return np.expm1(_display_range(job) * share) / math.expm1(_display_range(job))
