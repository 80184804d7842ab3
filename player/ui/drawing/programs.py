"""Compiles the shaders of `shaders/view/`."""

from collections.abc import Iterable

import moderngl

from player.engines.gl.preprocessor import assemble
from player.engines.gl.programs import compile_program


def load_program(
    ctx: moderngl.Context, name: str, switches: Iterable[str] = (), vertex: str = ""
) -> moderngl.Program:
    """`switches` become #defines: a software rasteriser pays even for the branches it does not take."""
    files = (f"view/{vertex or name}.vert",), (f"view/{name}.frag",)
    defines = [(switch, 1) for switch in switches]
    return compile_program(ctx, files, (assemble(files[0], defines), assemble(files[1], defines)))


class Quads:
    """Compiles the variants of a program that draws one rectangle."""

    def __init__(self, ctx: moderngl.Context, name: str, vertex: str = "") -> None:
        self._ctx, self._name, self._vertex = ctx, name, vertex
        self._variants: dict[tuple[str, ...], moderngl.VertexArray] = {}

    def get(self, switches: tuple[str, ...]) -> moderngl.VertexArray:
        if switches not in self._variants:
            self._variants[switches] = self._ctx.vertex_array(
                load_program(self._ctx, self._name, switches, self._vertex), []
            )
        return self._variants[switches]


def set_uniforms(program: moderngl.Program, **values: object) -> None:
    """Skips the uniforms that this variant of the program does not use."""
    for name, value in values.items():
        if isinstance(uniform := program.get(name, None), moderngl.Uniform):
            uniform.value = value
