"""Gives each picture a texture, uploading those that were made on the CPU."""

from weakref import WeakKeyDictionary, finalize

import moderngl
import numpy as np

from player.core.frame import Size
from player.engines.base import Picture
from player.engines.gl import GlPicture

_KINDS = {"uint8": "f1", "uint16": "nu2", "float16": "f2", "float32": "f4"}
_KEPT_FOR_REUSE = 2


class Textures:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._uploaded: WeakKeyDictionary[Picture, moderngl.Texture] = WeakKeyDictionary()
        self._spent: list[moderngl.Texture] = []
        # A sampler leaves the engine's own filter on its pooled textures alone.
        self._samplers = {
            smooth: ctx.sampler(repeat_x=False, repeat_y=False, filter=(kind, kind))
            for smooth, kind in ((True, moderngl.LINEAR), (False, moderngl.NEAREST))
        }
        self._units: set[int] = set()

    def use(self, picture: Picture | moderngl.Texture, unit: int = 0, smooth: bool = True) -> None:
        """Binds the picture to a texture unit until `unbind`."""
        (self.of(picture) if isinstance(picture, Picture) else picture).use(unit)
        self._samplers[smooth].use(unit)
        self._units.add(unit)

    def unbind(self) -> None:
        while self._units:
            self._samplers[True].clear(self._units.pop())
        while len(self._spent) > _KEPT_FOR_REUSE:
            self._spent.pop(0).release()

    def of(self, picture: Picture) -> moderngl.Texture:
        if isinstance(picture, GlPicture):
            return picture.texture
        if picture not in self._uploaded:
            pixels = np.ascontiguousarray(np.atleast_3d(picture.read()))
            height, width, channels = pixels.shape
            texture = self._uploaded[picture] = self._blank(
                (width, height), channels, _KINDS[pixels.dtype.name]
            )
            texture.write(pixels)
            finalize(picture, self._spent.append, texture)
        return self._uploaded[picture]

    def _blank(self, size: Size, channels: int, kind: str) -> moderngl.Texture:
        for texture in self._spent:
            if (texture.size, texture.components, texture.dtype) == (size, channels, kind):
                self._spent.remove(texture)
                return texture
        return self._ctx.texture(size, channels, dtype=kind)
