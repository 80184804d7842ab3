"""The shader assembler, against the reference compiler's strict preprocessor."""

import re
import shutil
import subprocess

import pytest

from player.core.errors import ShaderError
from player.core.resources import SHADERS
from player.engines.gl.preprocessor import assemble

needs_glslang = pytest.mark.skipif(
    not shutil.which("glslangValidator"), reason="glslang-tools is not installed"
)


def strictly_preprocessed(folder, sources):
    """OpenGL ES forbids an undefined macro in `#if`, as Apple's compiler does."""
    files = [folder / f"{index}.frag" for index in range(len(sources))]
    for file, source in zip(files, sources, strict=True):
        file.write_text(source.replace("#version 330 core", "#version 300 es"))
    return subprocess.run(["glslangValidator", "-E", *files], capture_output=True, text=True)


@needs_glslang
def test_the_strict_preprocessor_rejects_an_undefined_macro(tmp_path):
    assert strictly_preprocessed(tmp_path, ["#version 330 core\n#if MISSING\n#endif\n"]).returncode


@needs_glslang
@pytest.mark.parametrize("defines", [[], [("SOFTWARE", 1), ("VERTEX_STAGE", 1)]])
def test_no_shader_tests_an_undefined_macro(tmp_path, defines):
    result = strictly_preprocessed(tmp_path, [assemble((path,), defines) for path in SHADERS.rglob("*.*")])
    assert result.returncode == 0, result.stderr


@needs_glslang
@pytest.mark.parametrize(
    ("before", "condition", "holds"),
    [
        ("", "#if MISSING", False),
        ("", "  #  if !MISSING && lower_case == 0 // not CHECKED", True),
        ("", "#if ON && !OFF && defined(OFF) && !defined MISSING", True),
        ("#if MISSING\n#endif", "#ifdef MISSING", False),
        ("#if MISSING", "#elif OTHER + 0x10 == 16", True),
        ("#define LATE 3", "#if LATE == 3", True),
        ("#if OFF\n#define LATE 3\n#endif", "#if LATE", False),
        ("#undef ON", "#if ON", False),
        ("#define ALIAS (MISSING + ON)", "#if ALIAS == 1", True),
        ("#define EITHER(a, b) (a || b || MISSING)", "#if EITHER(OTHER, ON)", True),
        ("/*\n#define HIDDEN 1\n*/", "#if HIDDEN /* one\nand two */", False),
        ("", "#if __VERSION__ >= 300 && !GL_no_such_extension", True),
    ],
)
def test_conditions_in_a_users_shader_mean_what_they_do_in_c(tmp_path, before, condition, holds):
    shader = tmp_path / "own.glsl"
    shader.write_text(f"{before}\n{condition}\nfloat held;\n#endif\n")
    result = strictly_preprocessed(tmp_path, [assemble((shader,), [("ON", 1), ("OFF", 0)])])
    assert result.returncode == 0, result.stderr
    assert ("held" in result.stdout) == holds


def test_a_compile_error_names_the_file_and_the_line(gl, tmp_path):
    shader = tmp_path / "own.frag"
    shader.write_text('#include "lib/pass.glsl"\n#if ON\nvoid main() { result = unheard_of; }\n#endif\n')
    with gl.device, pytest.raises(ShaderError, match=rf"{re.escape(str(shader))}:3: .*unheard_of"):
        gl.device.programs.get(("pass.vert",), (shader,), {"ON": True})
