"""Uploads images, and draws passes into them, with one context's pool and programs."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any
from weakref import WeakSet

import moderngl
import numpy as np

from player.core.errors import GraphicsError
from player.core.frame import Array
from player.engines.gl.context import finish_unlocked, release_current
from player.engines.gl.pool import Pool, PooledTexture
from player.engines.gl.preprocessor import Files, macros_in
from player.engines.gl.programs import Programs

_DTYPES = {"uint8": "u1", "uint16": "u2", "uint32": "u4", "float16": "f2", "float32": "f4"}
_FRACTIONS = {"uint8": "f1", "uint16": "nu2", "float32": "f4"}
_PLAIN_VERTEX = ("pass.vert",)
_MOST_PADDING = 512  # texels


class Device:
    """All GL work happens inside `with device:`, so several engines and threads can share a process."""

    def __init__(self, ctx: moderngl.Context, owns_context: bool, software: bool) -> None:
        self.ctx = ctx
        self.pool = Pool(ctx)
        self.programs = Programs(ctx)
        self.software = software
        self.closed = False
        self.uncollected: WeakSet[Any] = WeakSet()  # It holds readbacks.
        self._owns_context = owns_context
        self._lock = threading.RLock()
        self._depth = 0
        self._callers_framebuffer: moderngl.Framebuffer | None = None
        if owns_context:
            release_current(ctx)

    def __enter__(self) -> None:
        if self.closed:
            raise GraphicsError("the engine has been closed")
        self._lock.acquire()
        self._depth += 1
        if self._depth > 1:
            return
        if self._owns_context:
            self.ctx.__enter__()
        else:
            self._callers_framebuffer = self.ctx.fbo
            self.ctx.enable_only(moderngl.NOTHING)

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            if self._owns_context:
                self.ctx.__exit__(None, None, None)  # This also sends the queued work on its way.
            elif self._callers_framebuffer is not None:
                self._callers_framebuffer.use()
        self._lock.release()

    def upload(self, values: Array, oversized: bool = False, smooth: bool = False) -> PooledTexture:
        """`smooth` is for integers that are to be read as fractions, and interpolated."""
        size = values.shape[1], values.shape[0]
        channels = values.shape[2] if values.ndim == 3 else 1
        data: Any = np.ascontiguousarray(values) if oversized else _with_padding(values, self.pool.max_side)
        image = self.pool.image(
            (data.shape[1], size[1]),
            channels,
            (_FRACTIONS if smooth else _DTYPES)[values.dtype.name],
            oversized,
            smooth,
        )
        viewport = 0, 0, data.shape[1], data.shape[0]
        if not (self.software or oversized):  # In software, a pixel buffer is only one more copy.
            staging = self.pool.buffer(data.nbytes)
            staging.buffer.orphan()  # With fresh storage, the write never waits for the last transfer.
            staging.buffer.write(data)
            data = staging.buffer
        image.texture.write(data, viewport=viewport)
        if viewport[3] < size[1]:
            image.texture.write(values[-1], viewport=(0, size[1] - 1, size[0], 1))
        image.size = size
        return image

    def draw(
        self,
        fragment: Files,
        targets: Sequence[PooledTexture],
        inputs: Mapping[str, Any],
        vertex: Files = _PLAIN_VERTEX,
        area: tuple[int, int, int, int] | None = None,
        scissor: tuple[int, int, int, int] | None = None,
    ) -> None:
        """Runs a shader over `area` of the targets, and makes the rest opaque black.

        Outside `scissor`, pixels are left as they were.
        """
        whole = (0, 0, *targets[0].size)
        framebuffer = self.pool.framebuffer(targets)
        framebuffer.viewport = area or whole
        framebuffer.scissor = scissor or (0, 0, *framebuffer.size)
        framebuffer.use()
        if area not in (None, whole):
            framebuffer.clear(alpha=1.0, viewport=whole)
        inputs = {**inputs, "target_size": targets[0].size, "SOFTWARE": self.software}
        if (
            self.software
            and vertex == _PLAIN_VERTEX
            and "LAYOUT_VIDEO" in macros_in(fragment) & inputs.keys()
        ):
            # Video takes many uniforms to decode.
            vertex, inputs["UNIFORMS_AS_VARYINGS"] = ("decode/light.vert",), True
        self.programs.get(vertex, fragment, inputs).draw(inputs)

    def catch_up(self) -> None:
        """A software rasteriser waits whenever a pass reads what another wrote. Waiting here instead lets
        the decoders run meanwhile. A GPU is left to work ahead."""
        if self.software:
            finish_unlocked()

    def collect(self) -> None:
        """Call before a long pass, which then runs while Python works on what has been read."""
        self.catch_up()
        while self.uncollected:
            self.uncollected.pop().result()

    def close(self) -> None:
        if self.closed:
            return
        with self:
            self.pool.release()
            self.programs.release()
        self.closed = True
        if self._owns_context:
            self.ctx.release()


def _with_padding(values: Array, max_side: int) -> Array:
    """A decoder's rows have gaps between them. Taking those along spares a copy, but for the last row,
    whose gap may lie outside the buffer."""
    pitch, odd = divmod(values.strides[0], values.itemsize)
    padded = values.ndim == 2 and values.strides[1] == values.itemsize and not odd and len(values) > 1
    if not (padded and values.shape[1] < pitch <= min(values.shape[1] + _MOST_PADDING, max_side)):
        return np.ascontiguousarray(values)
    return np.lib.stride_tricks.as_strided(values, (len(values) - 1, pitch), writeable=False)
