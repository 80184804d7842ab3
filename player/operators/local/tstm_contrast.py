"""Adds the second stage's local contrast, after Ferradans, Bertalmío, Provenzi and Caselles (2011, 2012)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from player.core.frame import Array, Size
from player.core.settings import Kind, Parameter
from player.operators.base import Analysis, Job, Operator, PendingAnalysis
from player.operators.curves.tstm import RHO, Tstm
from player.operators.curves.tstm_gmm import MODES, TstmGmm
from player.operators.filters.contrast_rounds import Blur, Rounds, full_blur, small_blur
from player.operators.filters.resampling import positions, size_of
from player.operators.gpu import Gpu
from player.operators.reduction import centres
from player.operators.shared import shared_parameter
from player.operators.specs import OutputSpec, StatisticsSpec

_SMALL_SIDE = 128
_MOST_SMALL_PIXELS = 256 * 144
_MOST_NEIGHBOURHOODS = 128  # So many lie along the longer side.
_TABLE_TILES, _REDUCED_TILES = 8, 4  # So many tiles a side give 64 and 16 input values.


class TstmContrast(Operator):
    name = "tstm-contrast"
    title = "Two-stage tone mapper, complete"
    paper = "Ferradans, Bertalmío, Provenzi and Caselles (2011, 2012); Palma-Amestoy et al. (2009)"
    summary = (
        "`tstm` or `tstm-gmm`, then each pixel is pushed away from its neighbours. Weakens colour casts."
    )
    departures = (
        "The number of rounds is fixed. The authors stop on convergence, and a changing count would flicker.",
        "Borders are mirrored, not wrapped, and the final stretch is eased on flat frames.",
    )
    parameters = (
        Parameter.choice("base", ("tstm", "tstm-gmm"), "The first stage."),
        RHO,
        MODES,
        Parameter(
            "sigma", 0.2, "The neighbourhood's width.", 0.02, 0.5, "of the shorter side", logarithmic=True
        ),
        Parameter("strength", 0.5, "How strongly local contrast is raised.", 0, 1),
        Parameter("iterations", 6, "Rounds of pushing.", 1, 20, kind=Kind.INTEGER),
    )
    local = True
    statistics_spec = StatisticsSpec(own=True)
    output_spec = OutputSpec(transfer=None, cancels_fades=True)
    # Both stages add colour, and at 1 it is garish.
    shared_overrides = (
        shared_parameter("saturation", default=0.5, stage="analysis"),
        shared_parameter("exposure", stage="analysis"),
    )

    def analyse(self, light: Array, job: Job) -> Analysis:
        job, size, sigma = _fitted(job), size_of(light), _sigma(light.shape[:2], job)
        if job.reduction > 1:
            small = _small_size(size, sigma, job)
            columns, rows = (centres(*lengths) for lengths in zip(size, small, strict=True))
            return _from_samples(light[np.ix_(rows, columns)], [], small_blur(small, size, sigma), job)
        blur = full_blur(sigma)
        statistics, image = _measure(_first_stage(light * job.exposure, job)[None], blur, job)
        return Analysis(
            {"blur": blur, "image": image, "row": replace(job.scene, own=statistics).row}, statistics
        )

    def map(self, light: Array, job: Job) -> Array:
        _, low, high, _ = _smoothed(job)
        if job.reduction > 1:
            image = _through_table(_first_stage(light, job), job)
        elif np.allclose(job.scene.row, job.kept["row"], rtol=0, atol=1e-12):
            image = job.kept["image"]
        else:
            image = _replayed(_first_stage(light, job)[None], job)[0]
        return np.clip((image.transpose(1, 2, 0) - low) / (high - low), 0, 1)

    def analyse_on_gpu(self, gpu: Gpu, job: Job) -> PendingAnalysis:
        """The rounds run on the CPU, on a point-sampled copy. Each texel's darkest and brightest values
        go through them too, so the final stretch knows the whole picture's extremes."""
        job, sigma = _fitted(job), _sigma(gpu.size, job)
        size = _small_size(gpu.size, sigma, job)
        reads = [gpu.read_later(gpu.run(self.shader_path, size, 4, PASS="small"))]
        if job.reduction == 1:
            adapted = gpu.upload(job.scene.as_texture())
            passes = (
                gpu.run(self.shader_path, size, 4, PASS="extremes", adapted=adapted, direction=sign)
                for sign in (-1, 1)
            )
            reads += map(gpu.read_later, passes)
        blur = small_blur(size, gpu.size, sigma)

        def finish() -> Analysis:
            light, *extremes = (read()[..., :3].astype(np.float64) for read in reads)
            return _from_samples(light, [each.transpose(2, 0, 1) for each in extremes], blur, job)

        return finish

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        mean, low, high, peaks = _smoothed(job)
        start = _first_stage(job.kept["light"] * job.exposure, job)
        rounds = Rounds(start[None], mean, job["strength"], job.kept["blur"])
        (height, width), side = start.shape[1:], _TABLE_TILES if job.reduction == 1 else _REDUCED_TILES
        atlas = np.zeros((len(peaks), height, 7, width, 4), np.float32)
        for tiles, peak in zip(atlas, peaks, strict=True):
            tiles[..., :3] = rounds.advance(peak)[0][:7].transpose(2, 0, 3, 1)
        table = gpu.run(
            self.shader_path,
            (width * side, height * side),
            4,
            PASS="table",
            TILES=side,
            ROUNDS=len(peaks),
            polynomials=gpu.upload(atlas.reshape(-1, 7 * width, 4)),
            mean=mean,
            peaks=peaks,
        )
        return {"table": table, "TILES": side, "low": low, "high": high}


def _sigma(sides: Sequence[int], job: Job) -> float:
    """On a mere strip of a picture the neighbourhood would shrink to the pixel itself."""
    return max(job["sigma"] * min(sides), max(sides) / _MOST_NEIGHBOURHOODS)


def _small_size(size: Size, sigma: float, job: Job) -> Size:
    """The size grows when a narrow blur would otherwise average only a few samples."""
    largest = math.sqrt(_MOST_SMALL_PIXELS / (size[0] * size[1]))
    scale = min(
        max(
            _SMALL_SIDE / job.reduction / max(size), min((8 if job.reduction == 1 else 4.5) / sigma, largest)
        ),
        1,
    )
    return math.ceil(size[0] * scale), math.ceil(size[1] * scale)


def _base(job: Job) -> Operator:
    return TstmGmm() if job["base"] == "tstm-gmm" else Tstm()


def _fitted(job: Job) -> Job:
    """Both stages are measured on the frame alone, so that five frames still decide the picture."""
    return replace(job, scene=replace(job.scene, own=_base(job).fit(job).statistics))


def _first_stage(light: Array, job: Job) -> Array:
    return np.ascontiguousarray(_base(job).map(light, job).transpose(2, 0, 1))


def _from_samples(light: Array, extremes: list[Array], blur: Blur, job: Job) -> Analysis:
    start = np.stack([_first_stage(light * job.exposure, job), *extremes])
    return Analysis({"light": light, "blur": blur}, _measure(start, blur, job)[0])


def _replayed(start: Array, job: Job) -> Array:
    """Runs the rounds again, under the smoothed statistics."""
    mean, _, _, peaks = _smoothed(job)
    rounds = Rounds(start, mean, job["strength"], job.kept["blur"])
    for peak in peaks:
        rounds.advance(peak)
    return rounds.images


def _through_table(image: Array, job: Job) -> Array:
    """As in the shader, a grey ramp goes through the rounds too, and each pixel is interpolated in it."""
    from scipy.ndimage import map_coordinates

    samples, steps = _first_stage(job.kept["light"] * job.exposure, job), _REDUCED_TILES**2 - 1
    greys = np.linspace(0, 1, steps + 1).reshape(-1, 1, 1, 1) * np.ones_like(samples)
    table = _replayed(np.concatenate([samples[None], greys]), job)[1:]
    places = np.meshgrid(*map(positions, samples.shape[1:], image.shape[1:]), indexing="ij")
    return np.stack(
        [map_coordinates(table[:, n], [image[n] * steps, *places], order=1, mode="nearest") for n in range(3)]
    )


def _measure(start: Array, blur: Blur, job: Job) -> tuple[Array, Array]:
    """Gives the first stage's statistics, then mean, least, greatest and each round's peak; and the
    result."""
    if job.reduction > 1:  # The copy has lost the frame's darkest and brightest pixels, so they are added.
        greys = np.array([[[job.scene.minimum] * 3, [job.scene.maximum] * 3]]) * job.exposure
        ends = _first_stage(greys, job).T.reshape(2, 3, 1, 1)
        start = np.concatenate([start, np.broadcast_to(ends, (2, *start.shape[1:]))])
    rounds = Rounds(start, start[0].mean(axis=(1, 2)), job["strength"], blur)
    peaks = [rounds.advance()[1] for _ in range(job["iterations"])]
    extremes = rounds.images.min(axis=(0, 2, 3)), rounds.images.max(axis=(0, 2, 3))
    return np.concatenate([job.scene.own, rounds.mean, *extremes, *peaks]), rounds.images[0]


def _smoothed(job: Job) -> tuple[Array, Array, Array, Array]:
    """Gives mean, black, white and peaks. Black and white ease towards 0 and 1 on a flat frame."""
    rows = job.scene.own[-3 * (3 + job["iterations"]) :].reshape(-1, 3)
    share = np.minimum(2 * (rows[2] - rows[1]), 1)
    return rows[0], share * rows[1], 1 - share * (1 - rows[2]), rows[3:]
