"""Solves ∇²v = f with Neumann borders: exactly by cosine transform, or on the GPU by multigrid."""

from typing import Any

import numpy as np

from player.core.frame import Array, Size
from player.operators.filters.packed import Packed, enlarged, pack, reduced, run_packed, unpack
from player.operators.gpu import Gpu, Image

_SHADER = "filters/poisson.frag"
_COARSEST_SIDE = 64
_EXTRA_CYCLES = 1
# With these Chebyshev weights, two Jacobi sweeps leave 0.22 of the fine error, against 0.36 with 0.8 twice.
_SWEEP_WEIGHTS = (1.3895, 0.5617)


def solve(divergence: Array) -> Array:
    """Gives the solution whose mean is 0. The transform must be of type II, the one that has this border."""
    from scipy import fft

    down, across = (2 * np.cos(np.pi * np.arange(n) / n) - 2 for n in divergence.shape)
    eigenvalues = down[:, None] + across
    eigenvalues[0, 0] = np.inf
    return fft.idctn(fft.dctn(divergence) / eigenvalues)


class Multigrid:
    """Runs full multigrid, then V-cycles. The count is fixed, so a frame always comes out the same."""

    def __init__(self, gpu: Gpu, size: Size) -> None:
        self._gpu = gpu
        self._size = size
        self._coarsest = _COARSEST_SIDE // 2 if gpu.rough else _COARSEST_SIDE

    def solve(self, divergence: Image) -> Image:
        """Solves up to a constant. A rough solution has only one cycle, from the finest level."""
        source = pack(self._gpu, divergence)
        solution = self._from_coarse(source)
        for _ in range(0 if self._gpu.rough else _EXTRA_CYCLES):
            solution = self._cycle(source, solution)
        return unpack(self._gpu, solution)

    def _from_coarse(self, source: Packed) -> Packed:
        if max(source.size) <= self._coarsest:
            return self._directly(source)
        coarse = self._from_coarse(reduced(self._gpu, source))
        guess = enlarged(self._gpu, coarse, source.size)
        if self._gpu.rough and source.size != self._size:
            return self._smoothed(source, guess)
        return self._cycle(source, guess)

    def _cycle(self, source: Packed, guess: Packed | None) -> Packed:
        if max(source.size) <= self._coarsest:
            return self._directly(source)
        guess = self._smoothed(source, guess)
        residual = self._step("residual", source, guess=guess.texels)
        correction = self._cycle(reduced(self._gpu, residual), None)
        return self._smoothed(source, enlarged(self._gpu, correction, source.size, onto=guess))

    def _smoothed(self, source: Packed, guess: Packed | None) -> Packed:
        if guess is None:
            return self._step("first_sweeps", source, weights=_SWEEP_WEIGHTS)
        for weight in _SWEEP_WEIGHTS:
            guess = self._step("sweep", source, guess=guess.texels, weight=weight)
        return guess

    def _directly(self, source: Packed) -> Packed:
        image = unpack(self._gpu, source)
        for inverse, along in ((False, (1, 0)), (False, (0, 1)), (True, (0, 1)), (True, (1, 0))):
            inputs: dict[str, Any] = {
                "along": along,
                "INVERSE": inverse,
                "DIVIDE": not inverse and along == (0, 1),
            }
            image = self._gpu.run(
                _SHADER, image.size, PASS="cosine", source=image, scale=self._scale(image.size), **inputs
            )
        return pack(self._gpu, image)

    def _step(self, step: str, source: Packed, **inputs: object) -> Packed:
        inputs |= {"source": source.texels, "width": source.size[0], "scale": self._scale(source.size)}
        return run_packed(self._gpu, _SHADER, source.size, PASS=step, **inputs)

    def _scale(self, size: Size) -> tuple[float, ...]:
        """An axis of one pixel has no neighbours, and so no part in the Laplacian."""
        return tuple((n / full) ** 2 * (n > 1) for n, full in zip(size, self._size, strict=True))
