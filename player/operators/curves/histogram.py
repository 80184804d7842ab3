"""Ward Larson, Rushmeier and Piatko (1997): histogram equalisation that never exaggerates contrast."""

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
    statistics_spec = StatisticsSpec(own=True)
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
    darkest, brightest = logarithms.min(), logarithms.max()
    if brightest - darkest > _display_range(job):
        counts, edges = np.histogram(logarithms, _BINS, (darkest, brightest))
        if (trimmed := trim(counts, edges, job)) is not None:
            return equalised(BIN_EDGES, trimmed, edges, job)
    world, middle = math.exp(logarithms.mean()), math.sqrt(job["display-min"] * job["display-max"])
    gain = middle / world if job["ceiling"] == "linear" else threshold(middle) / threshold(world)
    return np.minimum(BIN_EDGES * gain / job["display-max"], 1)


def _display_range(job: Job) -> float:
    return math.log(job["display-max"] / job["display-min"])


def trim(counts: Array, edges: Array, job: Job) -> Array | None:
    """Cuts bins down to their ceilings until little changes. None if next to nothing is left."""
    tolerance = _TOLERANCE * counts.sum()
    world = np.exp((edges[:-1] + edges[1:]) / 2)
    while True:
        total = counts.sum()
        ceilings = total * (edges[1] - edges[0]) / _display_range(job)
        if job["ceiling"] == "human":
            shown = job["display-min"] * np.exp(_display_range(job) * (counts.cumsum() - counts / 2) / total)
            ceilings = ceilings * (threshold(shown) / shown) / (threshold(world) / world)
        counts = np.minimum(counts, ceilings)
        if counts.sum() < tolerance:
            return None
        if total - counts.sum() <= tolerance:
            return counts


def equalised(level: Array, counts: Array, edges: Array, job: Job) -> Array:
    share = np.interp(np.log(level), edges, np.concatenate([[0], counts.cumsum()]) / counts.sum())
    return np.expm1(_display_range(job) * share) / math.expm1(_display_range(job))
