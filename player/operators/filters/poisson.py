"""Solves ∇²v = f with Neumann borders: exactly by cosine transform, or on the GPU by multigrid."""

import numpy as np

from player.frame import Array, Size
from player.operators.filters.resampling import reduce_on_gpu, resample_on_gpu
from player.operators.gpu import Gpu, Image

_SHADER = "filters/poisson.frag"
_COARSEST_SIDE = 64
_EXTRA_CYCLES = 1
# Chebyshev weights: together the two Jacobi sweeps leave 0.22 of the fine error, against 0.36 with 0.8 twice.
_SWEEP_WEIGHTS = (1.3895, 0.5617)


def solve(divergence: Array) -> Array:
    """The solution whose mean is 0. The transform must be of type II, the one that has this border."""
    from scipy import fft

    down, across = (2 * np.cos(np.pi * np.arange(n) / n) - 2 for n in divergence.shape)
    eigenvalues = down[:, None] + across
    eigenvalues[0, 0] = np.inf
    return fft.idctn(fft.dctn(divergence) / eigenvalues)


class Multigrid:
    """Full multigrid, then V-cycles. The count is fixed, so a frame always comes out the same."""

    def __init__(self, gpu: Gpu, size: Size) -> None:
        self._gpu = gpu
        self._size = size

    def solve(self, divergence: Image) -> Image:
        """Up to a constant."""
        solution = self._from_coarse(divergence)
        for _ in range(_EXTRA_CYCLES):
            solution = self._cycle(divergence, solution)
        return solution

    def _from_coarse(self, source: Image) -> Image:
        if max(source.size) <= _COARSEST_SIDE:
            return self._directly(source)
        coarse = self._from_coarse(reduce_on_gpu(self._gpu, source))
        return self._cycle(source, resample_on_gpu(self._gpu, coarse, source.size))

    def _cycle(self, source: Image, guess: Image | None) -> Image:
        if max(source.size) <= _COARSEST_SIDE:
            return self._directly(source)
        guess = self._smoothed(source, guess)
        residual = self._run("residual", source.size, source=source, guess=guess)
        correction = self._cycle(reduce_on_gpu(self._gpu, residual), None)
        return self._smoothed(source, resample_on_gpu(self._gpu, correction, source.size, onto=guess))

    def _smoothed(self, source: Image, guess: Image | None) -> Image:
        if guess is None:
            return self._run("first_sweeps", source.size, source=source, weights=_SWEEP_WEIGHTS)
        for weight in _SWEEP_WEIGHTS:
            guess = self._run("sweep", source.size, source=source, guess=guess, weight=weight)
        return guess

    def _directly(self, image: Image) -> Image:
        for inverse, along in ((False, (1, 0)), (False, (0, 1)), (True, (0, 1)), (True, (1, 0))):
            divide = not inverse and along == (0, 1)
            image = self._run("cosine", image.size, source=image, along=along, INVERSE=inverse, DIVIDE=divide)
        return image

    def _run(self, step: str, size: Size, **inputs: object) -> Image:
        # An axis of one texel has no neighbours, and so no part in the Laplacian.
        scale = tuple((n / full) ** 2 * (n > 1) for n, full in zip(size, self._size, strict=True))
        return self._gpu.run(_SHADER, size, 1, PASS=step, scale=scale, **inputs)
