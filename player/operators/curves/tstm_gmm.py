"""Fits a curve segment to each histogram mode, after Ferradans, Bertalmío, Provenzi and Caselles (2012)."""

import math

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array
from player.core.scene import ROBUST_INSET, Scene
from player.core.settings import Kind, Parameter
from player.core.statistics import BIN_EDGES, BINS
from player.operators.base import Analysis, Job, Operator
from player.operators.curves.tstm import naka_rushton, response, shifted_logarithm
from player.operators.models.curve_table import read_table
from player.operators.specs import OutputSpec, StatisticsSpec

MODES = Parameter(
    "modes",
    "auto",
    "Gaussians fitted to the histogram. auto is one a decade.",
    1,
    8,
    words=("auto",),
    kind=Kind.INTEGER,
)
_BIN_CENTRES = np.log(BIN_EDGES[:-1] * BIN_EDGES[1:]) / 2
_ROUNDS = 50  # The paper gives no procedure. A fixed count makes the fit repeatable.
_ROBUST_ROUNDS = 4  # With more, a slight change in the frame can tip the fit into another optimum.
_LEAST_DEVIATION = 0.1
_LEAST_WEIGHT = 1e-4


class TstmGmm(Operator):
    name = "tstm-gmm"
    title = "Multi-modal two-stage tone mapper, first stage"
    paper = "Ferradans, Bertalmío, Provenzi and Caselles (2012)"
    summary = "For scenes of very wide range with separate dark and bright parts. Renders can look unnatural."
    departures = (
        "The paper gives no fitting procedure. Ours is 50 rounds of expectation maximisation from evenly "
        "spaced starts, so it is repeatable.",
        "With robust statistics the curve follows the frame without leaps: the fit stops after 4 rounds, the "
        "two nearest numbers of modes are blended, and a segment that would turn convex is straight.",
        "Segments meet between neighbouring means, as the paper's text says; its printed limits leave gaps "
        "where Gaussians overlap.",
    )
    parameters = (MODES,)
    statistics_spec = StatisticsSpec(own=True, robust=True)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)

    def fit(self, job: Job) -> Analysis:
        assert job.measured is not None
        scene, measured = job.scene, job.measured
        band = ROBUST_INSET, 1 - ROBUST_INSET
        shares = _shares(measured.counts_between(*band) if job.robust else measured.histogram, scene)
        weights, rounds, curves = _weights_of_counts(job), _ROBUST_ROUNDS if job.robust else _ROUNDS, []
        for count in weights:
            means, deviations, _ = fit_mixture(shares, count, scene.low, scene.high, rounds)
            curves.append(segmented_curve(BIN_EDGES, means, deviations, scene, job.robust))
        return Analysis(statistics=np.average(curves, axis=0, weights=list(weights.values())))

    def map(self, light: Array, job: Job) -> Array:
        return naka_rushton(light, read_table(luminance(light), job.scene.own), job["saturation"])


def _weights_of_counts(job: Job) -> dict[int, float]:
    """Says how many modes to fit. A robust job blends the nearest counts, as a change would be a jump."""
    if job["modes"] != "auto":
        return {job["modes"]: 1}
    decades = min(max(math.log10(job.scene.maximum / job.scene.minimum), 1), 8)
    if not job.robust:
        return {math.floor(decades + 0.5): 1}
    return {n: 1 - abs(n - decades) for n in range(1, 9) if abs(n - decades) < 1}


def _shares(histogram: Array, scene: Scene) -> Array:
    """Gives the histogram summing to 1, with whatever lies above the peak percentile counted at it."""

    def bin_of(level: float) -> int:
        return min(int(np.searchsorted(BIN_EDGES, level * 1.0001)) - 1, BINS - 1)

    if not histogram.any():  # The grid missed the few lit pixels.
        return np.eye(1, BINS, bin_of(scene.log_average))[0]
    return np.bincount(np.minimum(np.arange(BINS), bin_of(scene.maximum)), histogram, BINS) / histogram.sum()


def fit_mixture(
    shares: Array, count: int, low: float, high: float, rounds: int = _ROUNDS
) -> tuple[Array, Array, Array]:
    """Gives means, deviations and weights of Gaussians in ln L, started evenly between `low` and `high`."""
    z, shares = _BIN_CENTRES[shares > 0, None], shares[shares > 0, None]
    span = math.log(high / low)
    means = math.log(low) + (np.arange(count) + 0.5) * span / count
    deviations = np.full(count, max(span / (2 * count), _LEAST_DEVIATION))
    weights = np.full(count, 1 / count)
    for _ in range(rounds):
        logarithms = np.log(weights / deviations) - 0.5 * ((z - means) / deviations) ** 2
        likelihoods = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        claimed = likelihoods * (shares / likelihoods.sum(axis=1, keepdims=True))
        claimed = claimed[:, claimed.sum(axis=0) >= _LEAST_WEIGHT]
        weights = claimed.sum(axis=0)
        means = (claimed * z).sum(axis=0) / weights
        deviations = np.maximum(np.sqrt((claimed * (z - means) ** 2).sum(axis=0) / weights), _LEAST_DEVIATION)
    order = np.argsort(means)
    return means[order], deviations[order], weights[order]


def segmented_curve(
    level: Array, means: Array, deviations: Array, scene: Scene, steady: bool = False
) -> Array:
    """A segment straightens as its mode nears its middle. Beyond, it is a plain logarithm unless `steady`."""
    means = np.clip(means, math.log(scene.minimum), math.log(scene.maximum))
    lows, highs = means - 2 * deviations, means + 2 * deviations
    joints = np.exp(np.clip((highs[:-1] + lows[1:]) / 2, means[:-1], means[1:]))
    edges = [scene.minimum, *joints, scene.maximum]
    heights = response(np.exp(highs), scene, 1) - response(np.exp(lows), scene, 1)
    curve, total = np.zeros(np.shape(level)), 0.0
    for low, high, mode, height in zip(edges, edges[1:], np.exp(means), heights, strict=False):
        if high > 1.01 * low:
            room = max(low + high - 2 * mode, 1e-6 * high) if steady else low + high - 2 * mode
            shift = max(0, (mode**2 - low * high) / room) if room > 0 else 0
            curve += height * shifted_logarithm(level, low, high, (high - low) / (shift + low))
            total += height
    return np.minimum(curve / total, 1)
