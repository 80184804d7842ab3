"""Implements Yee and Pattanaik (2003): adapts each pixel to the connected regions that it belongs to."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array, Size
from player.core.settings import Kind, Parameter
from player.core.statistics import EPSILON
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.filters.pyramid import luminance_image
from player.operators.filters.regions import region_means
from player.operators.filters.resampling import cell_means, cell_means_on_gpu, positions, size_of
from player.operators.gpu import Gpu
from player.operators.local.gain_control import SIGMOID_DEPARTURE, SIGMOID_PARAMETERS, sigmoid
from player.operators.specs import StatisticsSpec

_LIKENESS = 0.25  # Within so many decades, a cell counts as the pixel's own.
_OWN_WEIGHT = 0.001  # The pixel itself has this weight, which decides when no cell is like it.


class Yee(Operator):
    name = "yee"
    title = "Adaptation by segmentation"
    paper = "Yee and Pattanaik (2003)"
    summary = (
        "Keeps contrast inside each region, with no halos. Regions merge abruptly, so video can flicker."
    )
    departures = (
        SIGMOID_DEPARTURE,
        "Regions are found at `work-size` and enlarged along the picture's edges, because connectivity "
        "changes with resolution. They are 4-connected, and small ones are not merged.",
    )
    parameters = (
        Parameter("layers", 30, "How many segmentations are averaged.", 2, 64, kind=Kind.INTEGER),
        Parameter("bin-min", 0.5, "The first layer's bin width.", 0.1, 1, "decades"),
        Parameter("bin-max", 1.0, "The last layer's bin width.", 0.5, 2, "decades"),
        Parameter(
            "work-size",
            256,
            "The longer side at which regions are found.",
            64,
            512,
            "pixels",
            kind=Kind.INTEGER,
        ),
        *SIGMOID_PARAMETERS,
    )
    local = True
    statistics_spec = StatisticsSpec(own=True)

    def analyse(self, light: Array, job: Job) -> Analysis:
        decades = np.log10(np.maximum(luminance(light), EPSILON))
        cells = cell_means(decades, _cell_counts(size_of(decades), job))
        return _analysis(cells, decades=decades)

    def map(self, light: Array, job: Job) -> Array:
        return sigmoid(light, 10 ** log_adaptation(job), job)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        decades = luminance_image(gpu, log_base=10)
        cells = gpu.read_later(cell_means_on_gpu(gpu, decades, _cell_counts(gpu.size, job)))
        return lambda: _analysis(cells().astype(np.float64))

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        regions = gpu.upload(np.dstack([job.kept["cells"], _layer_means(job)]))
        return {"regions": regions, "REDUCED": job.span > _work_size(job)}


def _work_size(job: Job) -> float:
    """Labelling costs the same at any resolution, so it must shrink too."""
    return job["work-size"] / math.sqrt(job.reduction)


def _cell_counts(size: Size, job: Job) -> Size:
    scale = min(_work_size(job) / job.span, 1)
    return max(math.floor(size[0] * scale + 0.5), 1), max(math.floor(size[1] * scale + 0.5), 1)


def _analysis(cells: Array, **kept: Array) -> Analysis:
    return Analysis({"cells": cells, "labelled": {}, **kept}, np.array([cells.min()]))


def _layer_means(job: Job) -> Array:
    """Labelling starts from the smoothed minimum, and is kept so that a slider does not repeat it."""
    labelled, darkest = job.kept["labelled"], float(job.scene.own[0])
    if darkest not in labelled:
        labelled.clear()
        cells = job.kept["cells"]
        widths = np.linspace(job["bin-min"], job["bin-max"], job["layers"])
        # The nudge keeps the darkest cell in bin 0 when averaging has rounded the minimum up.
        layers = (region_means(cells, np.floor((cells - darkest) / width + 1e-9)) for width in widths)
        labelled[darkest] = sum(layers) / len(widths)
    return labelled[darkest]


def log_adaptation(job: Job) -> Array:
    """Works at full size, where each pixel mixes the regions of the four nearest cells that resemble it."""
    cells, decades, means = job.kept["cells"], job.kept["decades"], _layer_means(job)
    if job.span <= _work_size(job):
        return means
    rows, columns = (positions(m, n) for m, n in zip(cells.shape, decades.shape, strict=True))
    total, weights = _OWN_WEIGHT * decades, np.full(decades.shape, _OWN_WEIGHT)
    for row in (np.floor(rows), np.floor(rows) + 1):
        for column in (np.floor(columns), np.floor(columns) + 1):
            at = np.ix_(
                row.clip(0, cells.shape[0] - 1).astype(int), column.clip(0, cells.shape[1] - 1).astype(int)
            )
            weight = np.outer(1 - np.abs(rows - row), 1 - np.abs(columns - column))
            weight *= np.exp(-0.5 * ((decades - cells[at]) / _LIKENESS) ** 2)
            total, weights = total + weight * means[at], weights + weight
    return total / weights
