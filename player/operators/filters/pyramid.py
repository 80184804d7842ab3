"""Blurs on the GPU. A wide Gaussian is a narrow one on a reduced level, enlarged with a B-spline."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from player.core.frame import Size
from player.operators.filters.gaussian import half_kernel
from player.operators.filters.resampling import added_to, reduce_on_gpu
from player.operators.gpu import Gpu, Image

_LEAST_SIGMA = 1.5  # It counts texels of the level that is blurred.
_WIDEST_ROUGH_SIGMA = 1.84  # It applies to the full-size level, which costs more than all the others.
_NARROWEST_ROUGH_SIGMA = 0.2  # A neighbour then weighs under 1 %.
_SPLINE_VARIANCE = 1 / 3  # Enlarging adds this, in those texels, and reducing adds as much.
_MOST_VARYINGS = 24  # So many weights fit between the shader stages.


def blur_axis_on_gpu(
    gpu: Gpu,
    image: Image,
    sigmas: Sequence[float | None],
    axis: int,
    channels: int,
    period: int | None = None,
) -> Image:
    """Blurs in one direction, with a sigma for each of four channels. None leaves that channel 0."""
    rough = gpu.rough and image.size[0] >= gpu.size[0]
    kernels = [np.zeros(1) if sigma is None else half_kernel(sigma, rough) for sigma in sigmas]
    radius = max(map(len, kernels)) - 1
    radius += -radius % 4 if radius > 8 else 0  # This leaves fewer variants to compile while a slider moves.
    weights = np.zeros((radius + 1, 4))
    for channel, half in enumerate(kernels):
        weights[: len(half), channel] = half
    period = period or image.size[axis]
    return gpu.run(
        "filters/blur.frag",
        image.size,
        channels,
        vertex="filters/blur.vert",
        image=image,
        period=period,
        weights=weights,
        RADIUS=radius,
        AXIS=axis,
        MIRRORED_ONCE=radius <= period,
        UNIFORMS_AS_VARYINGS=radius <= _MOST_VARYINGS,
    )


_NO_LIMIT = 1e30


class Pyramid:
    """All blurs of one image share its chain of reductions."""

    def __init__(self, gpu: Gpu, image: Image) -> None:
        self._gpu = gpu
        self._levels = [image]

    def blur(self, sigma: float) -> Image:
        return self.enlarged(self.small_blur(sigma), self._levels[0].size)

    def small_blur(self, sigma: float) -> Image:
        """The result has the size of the level that was blurred."""
        image, rough = self._levels[0], self._gpu.rough
        if rough and sigma < _NARROWEST_ROUGH_SIGMA:
            return image
        return self._blurred(_level_for(sigma, rough), [sigma] * 4, image.channels)

    def blurs(self, sigmas: Sequence[float]) -> dict[str, Any]:
        """Makes rising blurs of a one-channel image, four to a texture, as the inputs of lib/blurs.glsl."""
        packed = {
            f"blurs{start // 4}": self._four(sigmas[start : start + 4]) for start in range(0, len(sigmas), 4)
        }
        return {"BLURS": len(sigmas), **packed}

    def _four(self, sigmas: Sequence[float]) -> Image:
        """The wider ones gather on the narrowest one's level, and all share the last, costly enlargement."""
        rough = self._gpu.rough and _level_for(sigmas[-1]) > 0  # One more level costs more than it saves.
        levels = [_level_for(sigma, rough) for sigma in sigmas]
        finest, packed = levels[0], None
        for level in sorted(set(levels)):
            chosen = [sigma if own == level else None for sigma, own in zip(sigmas, levels, strict=True)]
            detour = _SPLINE_VARIANCE * 4**finest if 0 < finest < level else 0
            blurred = self._blurred(level, chosen, 4, detour)
            packed = self.enlarged(blurred, packed.size, packed) if packed else blurred
        assert packed is not None
        return self.enlarged(packed, self._levels[0].size)

    def _blurred(self, level: int, sigmas: Sequence[float | None], channels: int, detour: float = 0) -> Image:
        """`detour` is the variance, in full-size pixels, of a second enlargement to come."""
        while len(self._levels) <= level:
            self._levels.append(reduce_on_gpu(self._gpu, self._levels[-1]))
        image, full = self._levels[level], self._levels[0].size
        for axis in (0, 1):
            narrowed = [
                _on_level(math.sqrt(sigma**2 - detour), image.size[axis], full[axis])
                if sigma and level
                else sigma
                for sigma in sigmas
            ]
            image = blur_axis_on_gpu(self._gpu, image, narrowed, axis, channels)
        return image

    def enlarged(self, image: Image, size: Size, onto: Image | None = None) -> Image:
        shader = "filters/enlarge.frag"
        if image.size == size and onto is None:
            return image
        image = self._gpu.run(shader, (size[0], image.size[1]), image.channels, image=image, AXIS=0)
        return self._gpu.run(shader, size, image.channels, image=image, AXIS=1, **added_to(onto))


def _level_for(sigma: float, rough: bool = False) -> int:
    return max(math.floor(math.log2(sigma / _LEAST_SIGMA)), int(rough and sigma > _WIDEST_ROUGH_SIGMA))


def _on_level(sigma: float, texels: int, pixels: int) -> float:
    if texels == 1:  # There is nothing to mix, however wide the blur.
        return 0.25
    return math.sqrt((sigma * texels / pixels) ** 2 - 2 * _SPLINE_VARIANCE)


def luminance_image(gpu: Gpu, log_base: float | None = None, limit: float = _NO_LIMIT) -> Image:
    logarithm = {"LOGARITHM": True, "per_log_base": 1 / math.log(log_base)} if log_base else {}
    return gpu.run("filters/luminance.frag", None, 1, limit=limit, **logarithm)


def colour_image(gpu: Gpu, matrix: Any = None, limit: float = _NO_LIMIT) -> Image:
    """Gives the picture after `saturation`, in the space that `matrix` leads to."""
    return gpu.run(
        "filters/colour.frag", channels=4, limit=limit, matrix=np.eye(3) if matrix is None else matrix.T
    )
