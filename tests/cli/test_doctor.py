"""`doctor`, and how the other commands carry on when the driver fails them."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from player.cli import main
from player.cli.diagnostics import rendering, system
from player.core.errors import GraphicsError
from player.engines.gl import GlEngine, programs
from player.media.stills.image_files import read_picture


@pytest.fixture
def doctor(monkeypatch, capsys):
    monkeypatch.setattr(rendering, "_SIZES", {"tiny": (64, 36)})
    monkeypatch.setattr(rendering, "_TIMING_SECONDS", 0)
    monkeypatch.setattr(system, "display", list)  # tests/ui has the window's part
    return lambda *words: (main(["doctor", *words]), capsys.readouterr().out)


@pytest.fixture
def spoil(monkeypatch):
    """Changes the operator `ward` on its way to the driver."""

    def change(old, new):
        assemble = programs.assemble

        def changed(files, defines):
            source = assemble(files, defines)
            return source.replace(old, new, 1) if "ward.glsl" in str(files) else source

        monkeypatch.setattr(programs, "assemble", changed)

    return change


REJECTED = "Constants k) {", "Constants k) { nonsense;"


def test_a_working_machine_gets_a_report_and_status_0(doctor, gl):
    status, report = doctor("--operators", "ward")
    assert status == 0 and "FAILED" not in report
    for line in (
        re.escape(gl.description),
        r"numpy=\d",
        r"ward +mean 0\.\d\d",
        r"tiny, drago +[\d.]+ ms",
        "Audio",
    ):
        assert re.search(line, report), line


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (REJECTED, r"\S*ward.glsl:\d+: the shader does not compile"),
        (("Constants k) {", "Constants k) { colour *= 1.1;"), r"mean [1-9]"),
    ],
)
def test_a_rejected_or_wrong_shader_is_named_and_the_rest_are_still_checked(doctor, spoil, change, verdict):
    spoil(*change)
    status, report = doctor("--operators", "ward,clip")
    assert status == 1 and re.search(f"ward +FAILED: {verdict}", report) and re.search("clip +mean", report)


def test_without_opengl_it_times_the_cpu_engine(doctor, monkeypatch):
    def refuse(device):
        raise GraphicsError("OpenGL 3.3 is not available")

    monkeypatch.setattr(GlEngine, "headless", refuse)
    status, report = doctor()
    assert status == 1 and "FAILED: OpenGL 3.3" in report and re.search("cpu engine, .*\n +tiny", report)


def test_render_carries_on_with_the_cpu_engine_unless_gl_was_asked_for(spoil, tmp_path, capsys):
    spoil(*REJECTED)
    words = ["render", "demo", "--frames", "0", "--operator", "ward", "-o"]
    assert main([*words, str(tmp_path / "fallen.png")]) == 0
    assert re.search("does not compile.*Carrying on with the cpu engine", capsys.readouterr().err)
    assert main([*words, str(tmp_path / "cpu.png"), "--engine", "cpu"]) == 0
    assert np.array_equal(read_picture(tmp_path / "fallen.png"), read_picture(tmp_path / "cpu.png"))
    assert main([*words, str(tmp_path / "gl.png"), "--engine", "gl"]) == 1


def test_render_needs_no_gui_toolkit_and_play_says_what_is_missing(tmp_path):
    script = "import sys; sys.modules['slimgui'] = None; from player.cli import main; sys.exit(main())"

    def run(*words):
        return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)

    assert run("render", "demo", "--frames", "0", "-o", os.fspath(tmp_path / "out.png")).returncode == 0
    assert re.fullmatch("hdrplay: the window's libraries .*slimgui.*render.*\n", run("play").stderr)
