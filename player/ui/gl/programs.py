"""Compiles the shaders of `shaders/view/`."""

from collections.abc import Iterable

import moderngl

from player.engines.gl.programs import compile_program
from player.engines.gl.sources import assemble


def load_program(ctx: moderngl.Context, name: str, switches: Iterable[str] = ()) -> moderngl.Program:
    """`switches` become #defines: a software rasteriser pays even for the branches it does not take."""
    files = (f"view/{name}.vert",), (f"view/{name}.frag",)
    defines = [(switch, 1) for switch in switches]
    return compile_program(ctx, files, (assemble(files[0], defines), assemble(files[1], defines)))


def set_uniforms(program: moderngl.Program, **values: object) -> None:
    """Passes over those that this variant of the program has no use for."""
    for name, value in values.items():
        if isinstance(uniform := program.get(name, None), moderngl.Uniform):
            uniform.value = value
