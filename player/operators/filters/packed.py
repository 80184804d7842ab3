"""Packs four pixels of a one-channel row into each texel, which quarters the reads of a small stencil."""

from typing import Any, NamedTuple

from player.core.frame import Size
from player.operators.filters.resampling import added_to, halved
from player.operators.gpu import Gpu, Image

_SHADER = "filters/packed.frag"


class Packed(NamedTuple):
    texels: Image
    size: Size  # in pixels


def run_packed(gpu: Gpu, shader: str, size: Size, **inputs: Any) -> Packed:
    return Packed(gpu.run(shader, (-(-size[0] // 4), size[1]), 4, **inputs), size)


def pack(gpu: Gpu, image: Image) -> Packed:
    return run_packed(gpu, _SHADER, image.size, PASS="pack", image=image, pixels=image.size)


def unpack(gpu: Gpu, packed: Packed) -> Image:
    return gpu.run(_SHADER, packed.size, PASS="unpack", image=packed.texels)


def reduced(gpu: Gpu, packed: Packed) -> Packed:
    width, height = halved(packed.size)
    shorter = _resized(gpu, packed, (packed.size[0], height), AXIS=1, REDUCE=1)
    return _resized(gpu, shorter, (width, height), AXIS=0, REDUCE=1)


def enlarged(gpu: Gpu, packed: Packed, size: Size, onto: Packed | None = None) -> Packed:
    wider = _resized(gpu, packed, (size[0], packed.size[1]), AXIS=0, REDUCE=0)
    return _resized(gpu, wider, size, AXIS=1, REDUCE=0, **added_to(onto.texels if onto else None))


def _resized(gpu: Gpu, packed: Packed, size: Size, **inputs: Any) -> Packed:
    return run_packed(gpu, _SHADER, size, image=packed.texels, pixels=packed.size, new_pixels=size, **inputs)
