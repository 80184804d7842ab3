"""Draws Dear ImGui's triangles with moderngl."""

import ctypes
from collections.abc import Mapping
from typing import Any

import moderngl
import numpy as np
from slimgui import imgui

from player.engines.base import Picture
from player.ui.drawing.programs import load_program, set_uniforms
from player.ui.drawing.textures import Textures
from player.ui.session.viewport import projection

_FIRST_BYTES = 1 << 18
# Alpha stays 1, or a compositor would let the desktop show through the controls.
_OVER: Any = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ZERO, moderngl.ONE
_PREMULTIPLIED: Any = moderngl.ONE, *_OVER[1:]


class GuiRenderer:
    def __init__(self, ctx: moderngl.Context, textures: Textures) -> None:
        self._ctx = ctx
        self._picture_textures = textures
        self._program = load_program(ctx, "gui")
        self._vertices = ctx.buffer(reserve=_FIRST_BYTES, dynamic=True)
        self._indices = ctx.buffer(reserve=_FIRST_BYTES, dynamic=True)
        self._mesh = ctx.vertex_array(
            self._program,
            [(self._vertices, "2f 2f 4f1", "position", "uv", "colour")],
            index_buffer=self._indices,
            index_element_size=4,
        )
        self._textures: dict[int, moderngl.Texture] = {}
        imgui.get_io().backend_flags |= (
            imgui.BackendFlags.RENDERER_HAS_TEXTURES | imgui.BackendFlags.RENDERER_HAS_VTX_OFFSET
        )
        limits = imgui.get_platform_io()
        side = ctx.info["GL_MAX_TEXTURE_SIZE"]
        limits.renderer_texture_max_width = limits.renderer_texture_max_height = side

    def draw(
        self, data: imgui.DrawData, target: moderngl.Framebuffer, pictures: Mapping[int, Picture]
    ) -> None:
        for texture in data.textures or ():
            self._update(texture)
        calls = self._upload(data)
        _, _, width, height = target.viewport
        scale = data.framebuffer_scale[0]
        set_uniforms(self._program, transform=tuple(projection(width / scale, height / scale).flat))
        self._ctx.enable(moderngl.BLEND)
        for texture_id, clip, first, count in calls:
            left, top, right, bottom = (round(edge * scale) for edge in clip)
            if right > left and bottom > top:
                target.scissor = left, height - bottom, right - left, bottom - top
                self._ctx.blend_func = _PREMULTIPLIED if texture_id in pictures else _OVER
                if texture_id in pictures:
                    self._picture_textures.use(pictures[texture_id])
                else:
                    self._textures[texture_id].use(0)
                self._mesh.render(moderngl.TRIANGLES, vertices=count, first=first)
                self._picture_textures.unbind()
        self._ctx.disable(moderngl.BLEND)

    def _upload(self, data: imgui.DrawData) -> list[tuple[int, tuple[float, ...], int, int]]:
        """Joins all lists into one mesh, so that no buffer is rewritten while it is being drawn from."""
        vertices, indices, calls, first = bytearray(), [], [], 0
        for part in data.commands_lists:
            raw = ctypes.string_at(part.idx_buffer_data, part.idx_buffer_size * imgui.INDEX_SIZE)
            own = np.frombuffer(raw, f"u{imgui.INDEX_SIZE}").astype(np.uint32)
            for command in part.commands:
                start, count = command.idx_offset, command.elem_count
                if count:
                    offset = len(vertices) // imgui.VERTEX_SIZE + command.vtx_offset
                    indices.append(own[start : start + count] + offset)
                    calls.append((command.tex_ref.get_tex_id(), command.clip_rect, first, count))
                    first += count
            vertices += ctypes.string_at(part.vtx_buffer_data, part.vtx_buffer_size * imgui.VERTEX_SIZE)
        if calls:
            _refill(self._vertices, bytes(vertices))
            _refill(self._indices, np.concatenate(indices).tobytes())
        return list(calls)

    def _update(self, wanted: imgui.TextureData) -> None:
        """The font atlas grows as new letters and sizes are drawn."""
        status = imgui.TextureStatus
        if wanted.status == status.WANT_CREATE:
            texture = self._ctx.texture((wanted.width, wanted.height), 4)
            texture.repeat_x = texture.repeat_y = False
            self._textures[texture.glo] = texture
            wanted.set_tex_id(texture.glo)
        if wanted.status in (status.WANT_CREATE, status.WANT_UPDATES):
            self._textures[wanted.get_tex_id()].write(wanted.get_pixels())
            wanted.set_status(status.OK)
        elif wanted.status == status.WANT_DESTROY and wanted.unused_frames > 0:
            self._textures.pop(wanted.get_tex_id()).release()
            wanted.set_tex_id(0)
            wanted.set_status(status.DESTROYED)


def _refill(buffer: moderngl.Buffer, data: bytes) -> None:
    buffer.orphan(max(buffer.size, len(data)))
    buffer.write(data)
