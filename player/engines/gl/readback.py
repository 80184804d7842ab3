"""Asynchronous readback of textures, through pixel buffers."""

from typing import Any

import moderngl
import numpy as np

from player.core.frame import Array
from player.engines.base import Picture
from player.engines.gl.device import Device
from player.engines.gl.pool import PixelBuffer, PooledTexture

_PIXEL_TYPES = {"f1": np.uint8, "nu2": np.uint16, "f2": np.float16, "f4": np.float32}


class Readback:
    """Starts the transfer of an image into a pixel buffer; `result` collects it.

    A software rasteriser has no transfers, and any read waits for all its work. There the device calls
    `result` at a moment when it has to wait anyway.
    """

    def __init__(self, device: Device, image: PooledTexture) -> None:
        self._device = device
        self.image = image
        self._buffer: PixelBuffer | None = None
        self._pixels: Array | None = None
        if device.software:
            device.uncollected.add(self)
        else:
            item = np.dtype(_PIXEL_TYPES[image.texture.dtype]).itemsize
            self._buffer = device.pool.buffer(
                image.texture.width * image.texture.height * image.channels * item, for_reading=True
            )
            _read_into(device, image, self._buffer.buffer, (0, 0, *image.size))

    def collected(self) -> Array:
        """Gives `result` to callers that have not made the context current."""
        with self._device:
            return self.result()

    def result(self) -> Array:
        """Gives H×W for one channel, and otherwise H×W×channels."""
        if self._pixels is None:
            image = self.image
            pixels = np.empty((*image.size[::-1], image.channels), _PIXEL_TYPES[image.texture.dtype])
            if self._buffer is None:
                _read_into(self._device, image, pixels, (0, 0, *image.size))
            else:
                self._buffer.buffer.read_into(pixels, pixels.nbytes)
            self._pixels = pixels[..., 0] if image.channels == 1 else pixels
        return self._pixels


def _read_into(
    device: Device, image: PooledTexture, destination: Any, area: tuple[int, int, int, int]
) -> None:
    framebuffer = device.pool.framebuffer([image])
    framebuffer.read_into(destination, area, image.channels, dtype=image.texture.dtype)


class GlPicture(Picture):
    def __init__(self, device: Device, image: PooledTexture) -> None:
        self._device = device
        self.image = image
        self._readback: Readback | None = None

    @property
    def texture(self) -> moderngl.Texture:
        """Row 0 is the top row. It belongs to the picture, and is reused once that is released."""
        return self.image.texture

    def start_read(self) -> None:
        if self._readback is None:
            with self._device:
                self._readback = Readback(self._device, self.image)

    def read(self) -> Array:
        with self._device:
            return (self._readback or Readback(self._device, self.image)).result()

    def pixel(self, x: int, y: int) -> Array:
        value = np.empty(4, _PIXEL_TYPES[self.texture.dtype])
        with self._device:
            _read_into(self._device, self.image, value, (x, y, 1, 1))
        return value

    def release(self) -> None:
        self._readback = None
        vars(self).pop("image", None)
