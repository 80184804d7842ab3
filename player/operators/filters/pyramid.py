"""Gaussian blurs on the GPU. A wide one is a narrow one on a reduced level, enlarged with a B-spline."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from player.operators.filters.gaussian import half_kernel
from player.operators.filters.resampling import added_to, reduce_on_gpu
from player.operators.gpu import Gpu, Image

_LEAST_SIGMA = 2.0  # in texels of the level that is blurred
_RESAMPLING_VARIANCE = 2 / 3  # what reducing and enlarging add, in those texels


def blur_axis_on_gpu(
    gpu: Gpu, image: Image, sigmas: Sequence[float | None], axis: int, channels: int, **inputs: Any
) -> Image:
    """One direction, with a sigma for each of four channels; None leaves that channel 0."""
    kernels = [np.zeros(1) if sigma is None else half_kernel(sigma) for sigma in sigmas]
    radius = max(map(len, kernels)) - 1
    radius += -radius % 4 if radius > 8 else 0  # fewer variants to compile while a slider moves
    weights = np.zeros((radius + 1, 4))
    for channel, half in enumerate(kernels):
        weights[: len(half), channel] = half
    inputs = {"period": image.size[axis], **inputs, "weights": weights, "RADIUS": radius, "AXIS": axis}
    return gpu.run("filters/blur.frag", image.size, channels, image=image, **inputs)


class Pyramid:
    """All blurs of one image share its chain of reductions."""

    def __init__(self, gpu: Gpu, image: Image) -> None:
        self._gpu = gpu
        self._levels = [image]

    def blur(self, sigma: float) -> Image:
        return self._blurred(_level_for(sigma), [sigma] * 4, self._levels[0].channels, None)

    def blurs(self, sigmas: Sequence[float]) -> dict[str, Any]:
        """Rising blurs of a one-channel image, four to a texture, as the inputs of lib/blurs.glsl."""
        inputs: dict[str, Any] = {"BLURS": len(sigmas)}
        for start in range(0, len(sigmas), 4):
            four, packed = sigmas[start : start + 4], None
            for level, group in groupby(enumerate(four), key=lambda entry: _level_for(entry[1])):
                chosen = dict(group)
                packed = self._blurred(level, [chosen.get(channel) for channel in range(4)], 4, packed)
            inputs[f"blurs{start // 4}"] = packed
        return inputs

    def _blurred(
        self, level: int, sigmas: Sequence[float | None], channels: int, onto: Image | None
    ) -> Image:
        gpu, full = self._gpu, self._levels[0].size
        while len(self._levels) <= level:
            self._levels.append(reduce_on_gpu(gpu, self._levels[-1]))
        image = self._levels[level]
        if level == 0:
            image = blur_axis_on_gpu(gpu, image, sigmas, 0, channels)
            return blur_axis_on_gpu(gpu, image, sigmas, 1, channels, **added_to(onto))
        for axis in (0, 1):
            narrowed = [sigma and _on_level(sigma, image.size[axis], full[axis]) for sigma in sigmas]
            image = blur_axis_on_gpu(gpu, image, narrowed, axis, channels)
        image = gpu.run("filters/enlarge.frag", (full[0], image.size[1]), channels, image=image, AXIS=0)
        return gpu.run("filters/enlarge.frag", full, channels, image=image, AXIS=1, **added_to(onto))


def _level_for(sigma: float) -> int:
    return max(math.floor(math.log2(sigma / _LEAST_SIGMA)), 0)


def _on_level(sigma: float, texels: int, pixels: int) -> float:
    if texels == 1:  # nothing to mix, however wide the blur
        return 0.25
    return math.sqrt((sigma * texels / pixels) ** 2 - _RESAMPLING_VARIANCE)


def luminance_image(gpu: Gpu, log_base: float | None = None) -> Image:
    """The picture's luminance, or its logarithm."""
    logarithm = {"LOGARITHM": True, "per_log_base": 1 / math.log(log_base)} if log_base else {}
    return gpu.run("filters/luminance.frag", None, 1, **logarithm)


def colour_image(gpu: Gpu, matrix: Any = None) -> Image:
    """The picture after `saturation`, in the space that `matrix` leads to."""
    return gpu.run("filters/colour.frag", channels=4, matrix=np.eye(3) if matrix is None else matrix.T)
