"""Implements the `Gpu` that an operator runs its passes on."""

from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from player.core.frame import Array, Box, Size
from player.engines.gl.frame_textures import FrameTextures
from player.engines.gl.pool import PooledTexture
from player.engines.gl.readback import Readback


class Passes:
    def __init__(
        self, source: FrameTextures, box: Box, inputs: Mapping[str, Any], rough: bool = False
    ) -> None:
        self._source = source
        self._device = source.device
        self.size = box.size
        self.rough = rough
        self.max_side = source.device.pool.max_side
        self.inputs = {**inputs, **source.inputs, "picture_origin": box[:2], "picture_size": box.size}
        self.inputs["PICTURE_INSET"] = box[:2] != (0, 0)
        # The picture between bars may change size from frame to frame.
        self.oversized = box.size != source.size

    def run(
        self,
        shader: Path | str,
        size: Size | None = None,
        channels: int = 1,
        **inputs: Any,
    ) -> PooledTexture:
        if "PASS" in inputs:
            inputs |= {f"PASS_{inputs['PASS'].upper()}": True, "PASS": True}
        smooth = inputs.get("smooth", False)
        dtype = "f2" if inputs.get("HALF") else "f4"
        image = self._device.pool.image(size or self.size, channels, dtype, self.oversized, smooth)
        self._device.draw((shader,), [image], {**self.inputs, **inputs}, (inputs.get("vertex", "pass.vert"),))
        return image

    def upload(self, values: Array) -> PooledTexture:
        return self._device.upload(values.astype(np.float32), self.oversized)

    def table(self, name: Hashable, values: Array, smooth: bool) -> Any:
        return self._device.pool.table(name, values, smooth)

    def read(self, image: Any) -> Array:
        return Readback(self._device, image).result()

    def read_later(self, image: Any) -> Callable[[], Array]:
        return Readback(self._device, image).collected

    def tiles(self) -> PooledTexture:
        return self._source.tiles[0]
