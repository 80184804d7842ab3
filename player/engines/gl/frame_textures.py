"""Uploads a frame's textures, and gives the shader inputs with which `light_at` decodes them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from player.colour.linear_light import hlg_weights
from player.colour.transfer import hlg_gamma
from player.core.frame import Frame, Layout, Signal, Size
from player.engines.base import Decoding
from player.engines.gl.device import Device
from player.engines.gl.pool import PooledTexture

_WIDEST_FOOTPRINT = 128  # pixels
_MOST_TAPS = 4  # So many are taken along each side.


class FrameTextures:
    def __init__(self, device: Device, size: Size, inputs: Mapping[str, Any]) -> None:
        self.device = device
        self.size = size
        self.inputs = {**inputs, "picture_origin": (0, 0), "picture_size": size}

    @classmethod
    def upload(cls, device: Device, frame: Frame, decoding: Decoding) -> Self:
        matrix = np.transpose(frame.to_light) * decoding.prescale
        inputs: dict[str, Any] = {
            f"LAYOUT_{frame.layout.name}": True,
            "to_light": matrix,
            "SAME_PRIMARIES": frame.same_primaries,
            "KEEPS_WIDE": decoding.wide,
        }
        filtered = decoding.resize_first and frame.signal is not None
        if frame.layout is Layout.RGBE:
            inputs["rgbe"] = device.upload(frame.planes[0].view(np.uint32))
        else:
            distinct = {id(plane): plane for plane in frame.planes}
            images = {key: device.upload(plane, smooth=filtered) for key, plane in distinct.items()}
            inputs |= {f"plane{index}": images[id(plane)] for index, plane in enumerate(frame.planes)}
        if frame.signal is not None:
            inputs |= {
                f"SIGNAL_{frame.signal.transfer.name}": True,
                "READS_BT1886": decoding.bt1886,
                "signal_offset": tuple(frame.signal.offset),
                "hlg": (decoding.hlg_peak, hlg_gamma(decoding.hlg_peak) - 1),
                "hlg_weights": tuple(hlg_weights(frame.signal).tolist()),
            }
            planes = _filtered_planes if filtered else _exact_planes
            inputs |= planes(device, frame, frame.signal, inputs)
        return cls(device, frame.size, inputs)

    def light(self, size: Size, wide: bool = False) -> PooledTexture:
        """Decodes the frame to RGB and luminance at any size."""
        # Drivers limit a shader's loops, so a very strong reduction goes by way of a whole multiple.
        width, height = (
            n * -(-full // (n * _WIDEST_FOOTPRINT)) for n, full in zip(size, self.size, strict=True)
        )
        if (width, height) != size:
            return self.decoded((width, height)).light(size, wide)
        image = self.device.pool.image(size, 4)
        inputs = {**self.inputs, "SAME_SIZE": size == self.size, "WRITES_WIDE": wide}
        self.device.draw(("decode/resize.frag",), [image], inputs)
        return image

    def with_sharp_chroma(self, signal: Signal) -> "FrameTextures":
        if "chroma" not in self.inputs:  # It is at full size, or being reduced.
            return self
        chroma, place = (
            self.device.pool.image(self.size, 2, smooth=True),
            (*signal.chroma_origin, *signal.chroma_step),
        )
        inputs = {**self.inputs, "chroma_siting": place, "chroma_size": self.inputs["plane1"].size}
        self.device.draw(("decode/chroma_cubic.frag",), [chroma], inputs)
        inputs = {**self.inputs, "chroma": chroma, "chroma_place": _place(chroma, (1, 1), (0, 0))}
        return FrameTextures(self.device, self.size, inputs)

    def at_size(self, size: Size) -> "FrameTextures":
        if size == self.size:
            return self
        if not self.inputs.get("FILTERED_PLANES"):
            return self.decoded(size)
        factors = self.size[0] / size[0], self.size[1] / size[1]
        places = {name: _resized(self.inputs[name], factors) for name in ("luma_place", "chroma_place")}
        taps = min(math.ceil(max(factors) / 2), _MOST_TAPS)  # Each one averages up to 2×2 pixels.
        return FrameTextures(
            self.device, size, {**self.inputs, **places, "LUMA_TAPS": taps, "REDUCES": min(factors) > 1}
        )

    def decoded(self, size: Size) -> "FrameTextures":
        wide = self.inputs["KEEPS_WIDE"]
        return self.of_light(self.device, self.light(size, wide), size, wide)

    @classmethod
    def of_light(cls, device: Device, light: PooledTexture, size: Size, wide: bool = False) -> Self:
        return cls(device, size, {"LAYOUT_LIGHT": True, "decoded": light, "KEEPS_WIDE": wide})

    def reduce_to_tiles(self, extra_inputs: Mapping[str, Any], outputs: int) -> list[PooledTexture]:
        size = -(-self.size[0] // 3), -(-self.size[1] // 3)
        images = [self.device.pool.image(size, 4) for _ in range(outputs)]
        self.device.draw(("measure/tiles.frag",), images, {**self.inputs, **extra_inputs})
        return images

    @cached_property
    def tiles(self) -> list[PooledTexture]:
        """This is the first level of the reduction, which Drago's shortcut reuses."""
        return self.reduce_to_tiles({}, 2)


def _exact_planes(device: Device, frame: Frame, signal: Signal, planes: Mapping[str, Any]) -> dict[str, Any]:
    if (signal.chroma_step, signal.chroma_origin) == ((1, 1), (0, 0)):
        return {"FULL_CHROMA": True, "signal_matrix": np.transpose(signal.matrix), "chroma_place": (0,) * 4}
    chroma = device.pool.image(planes["plane1"].size, 2, smooth=True)
    device.draw(("decode/chroma.frag",), [chroma], planes)
    place = _place(chroma, signal.chroma_step, signal.chroma_origin)
    return {"chroma": chroma, "chroma_place": place, "signal_matrix": np.transpose(signal.matrix)}


def _filtered_planes(
    device: Device, frame: Frame, signal: Signal, planes: Mapping[str, Any]
) -> dict[str, Any]:
    luma, chroma = planes["plane0"], planes["plane1"]
    return {
        "FILTERED_PLANES": True,
        "LUMA_TAPS": 1,
        "luma_place": _place(luma, (1, 1), (0, 0)),
        "chroma_place": _place(chroma, signal.chroma_step, signal.chroma_origin),
        # A texture may be wider than its plane.
        "last_columns": tuple((image.size[0] - 0.5) / image.texture.width for image in (luma, chroma)),
        "signal_matrix": np.transpose(signal.matrix) * np.iinfo(frame.planes[0].dtype).max,
    }


def _place(image: PooledTexture, step: Sequence[float], origin: Sequence[float]) -> tuple[float, ...]:
    """Gives the scale and the offset from a pixel to a plane's texture coordinates."""
    scale = [1 / (each * length) for each, length in zip(step, image.texture.size, strict=True)]
    return *scale, *(0.5 / image.texture.size[axis] - scale[axis] * origin[axis] for axis in (0, 1))


def _resized(place: Sequence[float], factors: Sequence[float]) -> tuple[float, ...]:
    scale = [place[axis] * factors[axis] for axis in (0, 1)]
    return *scale, *(place[2 + axis] + (scale[axis] - place[axis]) / 2 for axis in (0, 1))
