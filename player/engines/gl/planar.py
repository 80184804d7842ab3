"""Converts a finished picture to planar Y'CbCr on the GPU, which leaves under half as much to read back."""

import numpy as np

from player.colour.planar import PlanarFormat
from player.core.frame import Array
from player.engines.base import Picture
from player.engines.gl.device import Device
from player.engines.gl.pool import PooledTexture
from player.engines.gl.readback import GlPicture


class PlanarPicture(Picture):
    def __init__(self, device: Device, rgba: PooledTexture, planar: PlanarFormat) -> None:
        self._planes = []
        chroma_size, top = planar.chroma_size(rgba.size), np.iinfo(planar.dtype).max
        with device:
            for index, size in enumerate((rgba.size, chroma_size, chroma_size)):
                plane = device.pool.image(size, 1, "f1" if planar.depth == 8 else "nu2")
                across, down = planar.chroma_step if index else (1, 1)
                inputs = {
                    "image": rgba,
                    "weights": (*planar.from_rgb[index].tolist(), float(planar.offsets[index])),
                    "per_code": 1 / top,
                    "STEP_ACROSS": across,
                    "STEP_DOWN": down,
                }
                device.draw(("encode/plane.frag",), [plane], inputs)
                self._planes.append(GlPicture(device, plane))

    def start_read(self) -> None:
        for plane in self._planes:
            plane.start_read()

    def read(self) -> Array:
        return np.concatenate([plane.read().ravel() for plane in self._planes])

    def release(self) -> None:
        self._planes = []
