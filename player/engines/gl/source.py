"""Light on the GPU: the textures of a frame, and the inputs with which `light_at` decodes them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from player.colour.transfer import hlg_gamma
from player.core.frame import Frame, Layout, Signal, Size
from player.engines.base import Decoding
from player.engines.gl.device import Device
from player.engines.gl.pool import Image

_WIDEST_FOOTPRINT = 128  # pixels


class Source:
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
        if frame.layout is Layout.RGBE:
            inputs["rgbe"] = device.upload(frame.planes[0].view(np.uint32))
        else:
            distinct = {id(plane): plane for plane in frame.planes}
            images = {key: device.upload(plane) for key, plane in distinct.items()}
            inputs |= {f"plane{index}": images[id(plane)] for index, plane in enumerate(frame.planes)}
        if frame.signal is not None:
            inputs |= _video_inputs(device, frame.signal, inputs, decoding.hlg_peak)
        return cls(device, frame.size, inputs)

    def light(self, size: Size, wide: bool = False) -> Image:
        """Decoded to RGB and luminance at any size."""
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

    def decoded(self, size: Size) -> "Source":
        wide = self.inputs["KEEPS_WIDE"]
        return Source(
            self.device, size, {"LAYOUT_LIGHT": True, "decoded": self.light(size, wide), "KEEPS_WIDE": wide}
        )

    def reduce_to_tiles(self, extra_inputs: Mapping[str, Any], outputs: int) -> list[Image]:
        size = -(-self.size[0] // 3), -(-self.size[1] // 3)
        images = [self.device.pool.image(size, 4) for _ in range(outputs)]
        self.device.draw(("measure/tiles.frag",), images, {**self.inputs, **extra_inputs})
        return images

    @cached_property
    def tiles(self) -> list[Image]:
        """The first level of the reduction, which Drago's shortcut reuses."""
        return self.reduce_to_tiles({}, 2)


def _video_inputs(
    device: Device, signal: Signal, planes: Mapping[str, Any], hlg_peak: float
) -> dict[str, Any]:
    chroma = device.pool.image(planes["plane1"].size, 2, smooth=True)
    device.draw(("decode/chroma.frag",), [chroma], planes)
    scale = 1 / np.multiply(signal.chroma_step, chroma.size)
    offset = 0.5 / np.array(chroma.size) - scale * signal.chroma_origin
    return {
        f"SIGNAL_{signal.transfer.name}": True,
        "chroma": chroma,
        "chroma_place": (*scale.tolist(), *offset.tolist()),
        "signal_matrix": np.transpose(signal.matrix),
        "signal_offset": tuple(signal.offset),
        "hlg": (hlg_peak, hlg_gamma(hlg_peak) - 1),
    }
