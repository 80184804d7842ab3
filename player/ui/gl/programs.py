"""Compiles the shaders of `shaders/view/`."""

from collections.abc import Iterable

import moderngl

from player.core.resources import SHADERS


def load_program(ctx: moderngl.Context, name: str, switches: Iterable[str] = ()) -> moderngl.Program:
    """`switches` become #defines: a software rasteriser pays even for the branches it does not take."""
    vertex, fragment = (
        (SHADERS / "view" / f"{name}.{stage}").read_text(encoding="utf-8") for stage in ("vert", "frag")
    )
    version, _, body = fragment.partition("\n")
    defines = [f"#define {switch}" for switch in switches]
    return ctx.program(vertex_shader=vertex, fragment_shader="\n".join([version, *defines, body]))


def set_uniforms(program: moderngl.Program, **values: object) -> None:
    """Passes over those that this variant of the program has no use for."""
    for name, value in values.items():
        if isinstance(uniform := program.get(name, None), moderngl.Uniform):
            uniform.value = value
