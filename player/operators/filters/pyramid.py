"""Blurs on the GPU. A wide Gaussian is a narrow one on a reduced level, enlarged with a B-spline.

A GPU spends most of a blur's time on moving full-size textures. So the last step is left to the shader that
uses the blur, and light may be kept in half floats, as lib/half.glsl says.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from player.core.frame import Array, Size
from player.operators.filters.gaussian import half_kernel
from player.operators.filters.resampling import added_to, reduce_on_gpu
from player.operators.gpu import Gpu, Image

_LEAST_SIGMA = 1.5  # It counts texels of the level that is blurred.
_WIDEST_ROUGH_SIGMA = 1.84  # It applies to the full-size level, which costs more than all the others.
_NARROWEST_ROUGH_SIGMA = 0.2  # A neighbour then weighs under 1 %.
_SPLINE_VARIANCE = 1 / 3  # Enlarging adds this, in those texels, and reducing adds as much.
_MOST_VARYINGS = 24  # So many weights fit between the shader stages.
_NO_LIMIT = 1e30
# These are as in lib/blur.glsl.
_ENLARGES, _BOTH_AXES, _IN_HALVES, _GREY_ROWS, _UNUSED_CHANNELS = 16, 32, 64, 128, 256
_BLUR_WEIGHTS = 13
_WIDEST_ON_BOTH_AXES = 3  # A wider square of taps costs more than a pass along the rows.

Sigmas = Sequence[float | None]  # There is one for each of four channels. None leaves that channel 0.


class Blur(NamedTuple):
    """Holds a blur that lacks its last step, which lib/blur.glsl takes."""

    image: Image
    weights: Array  # They are half a kernel for each channel, or the scale of an enlargement.
    flags: int

    def only(self, sigmas: Sigmas) -> "Blur":
        unused = sum(1 << channel for channel, sigma in enumerate(sigmas) if sigma is None)
        return self._replace(flags=self.flags | unused * _UNUSED_CHANNELS)

    def inputs(self, name: str) -> dict[str, Any]:
        return {
            name: self.image,
            name.upper(): self.flags | _GREY_ROWS * (self.image.channels == 1) | (len(self.weights) - 1),
            f"{name}_weights": np.pad(self.weights, ((0, _BLUR_WEIGHTS - len(self.weights)), (0, 0))),
        }


def _weights(gpu: Gpu, image: Image, sigmas: Sigmas) -> Array:
    rough = gpu.rough and image.size[0] >= gpu.size[0]
    kernels = [np.zeros(1) if sigma is None else half_kernel(sigma, rough) for sigma in sigmas]
    radius = max(map(len, kernels)) - 1
    radius += -radius % 3 if radius > 8 else 0  # This leaves fewer variants to compile while a slider moves.
    weights = np.zeros((radius + 1, 4))
    for channel, half in enumerate(kernels):
        weights[: len(half), channel] = half
    return weights


def blur_axis_on_gpu(
    gpu: Gpu,
    image: Image,
    sigmas: Sigmas,
    axis: int,
    channels: int,
    period: int | None = None,
    half: bool = False,
) -> Image:
    """`period` is the length of each tile, if the image is an atlas."""
    weights = _weights(gpu, image, sigmas)
    radius, length = len(weights) - 1, period or image.size[axis]
    return gpu.run(
        "filters/blur.frag",
        image.size,
        channels,
        vertex="filters/blur.vert",
        image=image,
        period=length,
        weights=weights,
        RADIUS=radius,
        AXIS=axis,
        ATLAS=period is not None,
        GREY=image.channels == 1,
        HALF=half,
        MIRRORED_ONCE=radius <= length,
        UNIFORMS_AS_VARYINGS=radius <= _MOST_VARYINGS,
    )


class Pyramid:
    """All blurs of one image share its chain of reductions. `half` says how the image was made."""

    def __init__(self, gpu: Gpu, image: Image, half: bool = False) -> None:
        self._gpu = gpu
        self._levels = [image]
        self._half = half
        self._flags = _IN_HALVES if half else 0

    def blur(self, sigma: float) -> Image:
        return self.enlarged(self.small_blur(sigma), self._levels[0].size)

    def small_blur(self, sigma: float, detour: Size | None = None) -> Image:
        """The result has the size of the level that was blurred. It may be enlarged by way of `detour`."""
        image, level = self._levels[0], _level_for(sigma, self._gpu.rough)
        if self._is_too_narrow(sigma):
            return image
        variance = 0.0
        if detour and detour not in (image.size, self.size_for(sigma)):
            variance = _SPLINE_VARIANCE * (max(image.size) / max(detour)) ** 2
        return self._blurred(level, [sigma] * 4, image.channels, variance)

    def size_for(self, sigma: float) -> Size:
        """Gives the size of the level on which a blur is made."""
        return self._level(_level_for(sigma, self._gpu.rough)).size

    def inputs(self, **sigmas: float) -> dict[str, Any]:
        """Makes a blur for each name, as the inputs of lib/blur.glsl."""
        return self._inputs({name: self._one(sigma) for name, sigma in sigmas.items()})

    def blurs(self, sigmas: Sequence[float]) -> dict[str, Any]:
        """Makes rising blurs of a one-channel image, as the inputs of lib/blurs.glsl."""
        found = {}
        for index, start in enumerate(range(0, len(sigmas), 4)):
            four = [*sigmas[start : start + 4]]
            rough = self._gpu.rough and _level_for(four[-1]) > 0  # One more level costs more than it saves.
            by_level: dict[int, list[float | None]] = {}
            for channel, sigma in enumerate(four):
                by_level.setdefault(_level_for(sigma, rough), [None] * 4)[channel] = sigma
            if narrow := by_level.pop(0, None):
                found[f"narrow{index}"] = self._narrow(narrow, 4).only(narrow)
            if by_level:
                found[f"wide{index}"] = self._gathered(by_level, at_full_size=bool(narrow))
        return {"BLURS": len(sigmas), **self._inputs(found)}

    def widened(self, image: Image, size: Size) -> Blur:
        """Begins to enlarge an image of the pyramid."""
        if image.size == size or image.size[1] == 1:
            return Blur(self.enlarged(image, size), np.ones((1, 4)), self._flags)
        rows = self._enlarge(image, (size[0], image.size[1]), AXIS=0)
        return Blur(rows, np.full((1, 4), image.size[1] / size[1]), self._flags | _ENLARGES)

    def enlarged(self, image: Image, size: Size, onto: Image | None = None) -> Image:
        if image.size == size and onto is None:
            return image
        rows = self._enlarge(image, (size[0], image.size[1]), AXIS=0)
        return self._enlarge(rows, size, AXIS=1, **added_to(onto))

    def _inputs(self, blurs: dict[str, Blur]) -> dict[str, Any]:
        inputs = {key: value for name, blur in blurs.items() for key, value in blur.inputs(name).items()}
        return inputs | {"unblurred": self._levels[0]}

    def _is_too_narrow(self, sigma: float) -> bool:
        return self._gpu.rough and sigma < _NARROWEST_ROUGH_SIGMA

    def _one(self, sigma: float) -> Blur:
        image = self._levels[0]
        if self._is_too_narrow(sigma) or _level_for(sigma, self._gpu.rough):
            return self.widened(self.small_blur(sigma), image.size)
        weights = _weights(self._gpu, image, [sigma] * 4)
        if len(weights) - 1 <= min(_WIDEST_ON_BOTH_AXES, *image.size):
            return Blur(image, weights, self._flags | _BOTH_AXES)
        return self._narrow([sigma] * 4, image.channels)

    def _narrow(self, sigmas: Sigmas, channels: int) -> Blur:
        image = self._levels[0]
        weights = _weights(self._gpu, image, sigmas)
        if len(weights) > image.size[1]:  # The kernel would be mirrored more than once.
            return self.widened(self._blurred(0, sigmas, channels), image.size)
        rows = blur_axis_on_gpu(self._gpu, image, sigmas, 0, channels, half=self._half)
        return Blur(rows, weights, self._flags)

    def _gathered(self, by_level: dict[int, list[float | None]], at_full_size: bool) -> Blur:
        """Gathers blurs on the narrowest one's level, where they share the last, costly enlargement."""
        (finest, sigmas), *wider = sorted(by_level.items())
        size, used = self._levels[0].size, [sigma for sigma in sigmas if sigma]
        if len(used) == 1 and not wider:  # One channel is enough.
            return self.widened(self._blurred(finest, used * 4, 1), size).only(sigmas)
        packed = self._blurred(finest, sigmas, 4)
        if at_full_size and wider:
            packed = self.enlarged(packed, size)
        for level, sigmas in wider:
            blurred = self._blurred(level, sigmas, 4, 0 if at_full_size else _SPLINE_VARIANCE * 4**finest)
            packed = self.enlarged(blurred, packed.size, packed)
        everything = [max(filter(None, each), default=None) for each in zip(*by_level.values(), strict=True)]
        return self.widened(packed, size).only(everything)

    def _level(self, level: int) -> Image:
        while len(self._levels) <= level:
            self._levels.append(reduce_on_gpu(self._gpu, self._levels[-1], self._half))
        return self._levels[level]

    def _blurred(self, level: int, sigmas: Sigmas, channels: int, detour: float = 0) -> Image:
        """`detour` is the variance, in full-size pixels, of a second enlargement to come."""
        image, full = self._level(level), self._levels[0].size
        for axis in (0, 1):
            narrowed = [
                _on_level(math.sqrt(sigma**2 - detour), image.size[axis], full[axis])
                if sigma and level
                else sigma
                for sigma in sigmas
            ]
            image = blur_axis_on_gpu(self._gpu, image, narrowed, axis, channels, half=self._half)
        return image

    def _enlarge(self, image: Image, size: Size, **inputs: Any) -> Image:
        return self._gpu.run(
            "filters/enlarge.frag", size, image.channels, image=image, HALF=self._half, **inputs
        )


def _level_for(sigma: float, rough: bool = False) -> int:
    return max(math.floor(math.log2(sigma / _LEAST_SIGMA)), int(rough and sigma > _WIDEST_ROUGH_SIGMA))


def _on_level(sigma: float, texels: int, pixels: int) -> float:
    if texels == 1:  # There is nothing to mix, however wide the blur.
        return 0.25
    return math.sqrt((sigma * texels / pixels) ** 2 - 2 * _SPLINE_VARIANCE)


def luminance_image(gpu: Gpu, log_base: float | None = None, limit: float = _NO_LIMIT) -> Image:
    logarithm = {"LOGARITHM": True, "per_log_base": 1 / math.log(log_base)} if log_base else {}
    return gpu.run("filters/luminance.frag", None, 1, limit=limit, **logarithm)


def colour_image(gpu: Gpu, matrix: Any = None, limit: float = _NO_LIMIT, half: bool = False) -> Image:
    """Gives the picture after `saturation`, in the space that `matrix` leads to."""
    return gpu.run(
        "filters/colour.frag",
        channels=4,
        limit=limit,
        HALF=half,
        matrix=np.eye(3) if matrix is None else matrix.T,
    )
