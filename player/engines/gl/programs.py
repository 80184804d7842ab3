"""Compiles each variant of a shader once, and sets its uniforms by name."""

import re
from collections.abc import Mapping
from typing import Any

import moderngl
import numpy as np

from player.core.errors import ShaderError
from player.core.settings import Settings
from player.engines.gl.pool import PooledTexture
from player.engines.gl.preprocessor import Files, assemble, macros_in, origin_of

_SAMPLER_TYPES = {0x8B5E, 0x8B5F, 0x8DD2}  # sampler2D, sampler3D, usampler2D
# Mesa writes 0:12(3), NVIDIA 0(12), and Apple, AMD and Intel 0:12:
_LINE_NUMBER = re.compile(r"\b0[:(](\d+)(?:\(\d+\)|\))?\s*:\s*")


def parameter_inputs(settings: Settings) -> dict[str, Any]:
    """`display-max` is the uniform `u_display_max`; `tiling` the define `TILING`; `key auto` `KEY_AUTO`."""
    inputs: dict[str, Any] = {}
    for name, value in settings.values.items():
        word = name.replace("-", "_")
        if isinstance(value, bool):
            inputs[word.upper()] = value
        elif isinstance(value, str):
            inputs[f"{word}_{value.replace('-', '_')}".upper()] = True
            inputs[f"u_{word}"] = 0
        else:
            inputs[f"u_{word}"] = value
    return inputs


def compile_program(
    ctx: moderngl.Context, files: tuple[Files, Files], sources: tuple[str, str]
) -> moderngl.Program:
    """Links the vertex and the fragment stage. A failure names the file and the line."""
    try:
        return ctx.program(vertex_shader=sources[0], fragment_shader=sources[1])
    except moderngl.Error as error:
        log = str(error)
        cause = next((line for line in log.splitlines() if "error" in line.lower()), " ".join(log.split()))
        stage, place = 0 if "vertex_shader" in log else 1, ""
        if found := _LINE_NUMBER.search(cause):
            place = origin_of(files[stage], sources[stage], int(found[1]))
            cause = cause.replace(found[0], "", 1)
        raise ShaderError(f"{place or files[1][0]}: the shader does not compile: {cause}") from error


class Program:
    def __init__(self, ctx: moderngl.Context, files: tuple[Files, Files], sources: tuple[str, str]) -> None:
        self.sources = sources
        self._program = compile_program(ctx, files, sources)
        self._triangle = ctx.vertex_array(self._program, [])
        self._samplers: list[str] = []
        self._uniforms: list[tuple[str, Any]] = []
        self._last: dict[str, Any] = {}
        for name in self._program:
            member: Any = self._program[name]
            if not hasattr(member, "write"):  # It is not a uniform.
                continue
            if member.gl_type in _SAMPLER_TYPES:
                member.value = len(self._samplers)
                self._samplers.append(name)
            else:
                # A struct's field goes by its own name.
                self._uniforms.append((name.rpartition(".")[2], member))

    def draw(self, inputs: Mapping[str, Any]) -> None:
        for unit, name in enumerate(self._samplers):
            image: PooledTexture = inputs[name]
            image.texture.use(unit)
        for name, uniform in self._uniforms:
            value = inputs[name] if name in inputs else inputs[name.removesuffix("_size")].size
            if isinstance(value, np.ndarray):
                # A driver may drop the unused end of an array.
                uniform.write(value.astype(np.float32).ravel()[: uniform.array_length * uniform.dimension])
            elif self._last.get(name) != value:
                uniform.value = self._last[name] = value
        self._triangle.render(moderngl.TRIANGLES, vertices=3)

    def release(self) -> None:
        self._triangle.release()
        self._program.release()


class Programs:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self.compiled: dict[tuple[Files, Files, tuple[tuple[str, int], ...]], Program] = {}

    def get(self, vertex: Files, fragment: Files, inputs: Mapping[str, Any]) -> Program:
        defines = tuple((name, inputs[name]) for name in sorted(inputs.keys() & macros_in(fragment)))
        key = vertex, fragment, defines
        if key not in self.compiled:
            sources = assemble(vertex, [("VERTEX_STAGE", 1), *defines]), assemble(fragment, defines)
            self.compiled[key] = Program(self._ctx, (vertex, fragment), sources)
        return self.compiled[key]

    def object_count(self) -> int:
        return 2 * len(self.compiled)

    def release(self) -> None:
        for program in self.compiled.values():
            program.release()
        self.compiled.clear()
