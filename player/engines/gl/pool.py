"""Reuses textures, framebuffers and pixel buffers, so that steady playback allocates none."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import moderngl
import numpy as np

from player.core.errors import GraphicsError
from player.core.frame import Array, Size
from player.engines.gl.context import reserve_for_reading

# It holds the capacity, the channels, moderngl's dtype, and whether it interpolates.
_Format = tuple[Size, int, str, bool]


class PooledTexture:
    """Lends the top-left `size` texels of a pooled texture. Dropping the last reference gives it back."""

    def __init__(self, texture: moderngl.Texture, size: Size, free: list[moderngl.Texture]) -> None:
        self.texture = texture
        self.size = size
        self.channels = texture.components
        self._free = free

    def __del__(self) -> None:
        self._free.append(self.texture)


class LookupTexture(NamedTuple):
    texture: moderngl.Texture | moderngl.Texture3D


class PixelBuffer:
    def __init__(self, buffer: moderngl.Buffer, free: list[moderngl.Buffer]) -> None:
        self.buffer = buffer
        self._free = free

    def __del__(self) -> None:
        self._free.append(self.buffer)


class Pool:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self.max_side: int = ctx.info["GL_MAX_TEXTURE_SIZE"]
        self._free_textures: defaultdict[_Format, list[moderngl.Texture]] = defaultdict(list)
        self._free_buffers: defaultdict[tuple[int, bool], list[moderngl.Buffer]] = defaultdict(list)
        self._framebuffers: dict[tuple[int, ...], moderngl.Framebuffer] = {}
        self._tables: dict[Hashable, LookupTexture] = {}
        self._held: set[moderngl.Texture | moderngl.Texture3D | moderngl.Buffer] = set()

    def image(
        self, size: Size, channels: int, dtype: str = "f4", oversized: bool = False, smooth: bool = False
    ) -> PooledTexture:
        """`oversized` is for sizes that vary from frame to frame: the texture is the next power of two."""
        if max(size) > self.max_side:
            raise GraphicsError(
                f"{size[0]}×{size[1]} pixels is more than this GPU's limit of {self.max_side} a side; "
                "use --engine cpu"
            )
        capacity = (_power_of_two(size[0]), _power_of_two(size[1])) if oversized else size
        free = self._free_textures[capacity, channels, dtype, smooth]
        if not free:
            return PooledTexture(self._new_texture(capacity, channels, dtype, smooth), size, free)
        # The oldest is always taken, so that the same textures meet again and their framebuffers are reused.
        texture = min(free, key=lambda texture: texture.glo)
        free.remove(texture)
        return PooledTexture(texture, size, free)

    def table(self, name: Hashable, values: Array, smooth: bool = True) -> LookupTexture:
        """Uploads a table of two or three axes, x last, and then channels. It lasts as long as the pool."""
        if name not in self._tables:
            padding = [(0, 0)] * (values.ndim - 1) + [(0, 4 - values.shape[-1])]
            create: Any = self._ctx.texture3d if values.ndim == 4 else self._ctx.texture
            texture = create(values.shape[-2::-1], 4, np.pad(values, padding).astype(np.float32), dtype="f4")
            texture.filter = (moderngl.LINEAR if smooth else moderngl.NEAREST,) * 2
            for axis in "xyz"[: values.ndim - 1]:
                setattr(texture, f"repeat_{axis}", False)
            self._held.add(texture)
            self._tables[name] = LookupTexture(texture)
        return self._tables[name]

    def buffer(self, length: int, for_reading: bool = False) -> PixelBuffer:
        if free := self._free_buffers[length, for_reading]:
            return PixelBuffer(free.pop(0), free)
        buffer = self._ctx.buffer(reserve=length, dynamic=True)
        if for_reading:
            reserve_for_reading(buffer)
        self._held.add(buffer)
        return PixelBuffer(buffer, free)

    def framebuffer(self, images: Sequence[PooledTexture]) -> moderngl.Framebuffer:
        key = tuple(image.texture.glo for image in images)
        if key not in self._framebuffers:
            self._framebuffers[key] = self._ctx.framebuffer([image.texture for image in images])
        return self._framebuffers[key]

    def object_count(self) -> int:
        return len(self._held) + len(self._framebuffers)

    def trim(self) -> None:
        while self._framebuffers:
            self._framebuffers.popitem()[1].release()
        lists: list[list[Any]] = [*self._free_textures.values(), *self._free_buffers.values()]
        for free in lists:
            while free:
                unused = free.pop()
                self._held.remove(unused)
                unused.release()

    def release(self) -> None:
        self.trim()
        while self._held:
            self._held.pop().release()

    def _new_texture(self, size: Size, channels: int, dtype: str, smooth: bool) -> moderngl.Texture:
        texture = self._ctx.texture(size, channels, dtype=dtype)
        if self._ctx.error == "GL_OUT_OF_MEMORY":
            texture.release()
            raise GraphicsError(
                f"the GPU has no memory left for {size[0]}×{size[1]} pixels; try a smaller --size"
            )
        texture.filter = (moderngl.LINEAR if smooth else moderngl.NEAREST,) * 2
        texture.repeat_x = texture.repeat_y = False
        if channels == 1:
            texture.swizzle = "RRRR"  # One filter then serves grey and colour images alike.
        self._held.add(texture)
        return texture


def _power_of_two(length: int) -> int:
    return 1 << (length - 1).bit_length()
