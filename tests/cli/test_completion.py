"""Shell completion."""

import os
import shutil
import subprocess
import sys

import pytest

from player.cli.completion import candidates


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("hdrplay ren", ["render", "<files>"]),
        ("hdrplay a.mkv --full", ["--fullscreen"]),
        ("hdrplay render a.mkv --operator du", ["durand"]),
        ("hdrplay --operator=fi", ["--operator=film"]),
        ("hdrplay compare a --operators film,dr", ["film,drago"]),
        ("hdrplay render --engine ", ["gl", "cpu", "reference"]),
        ("hdrplay render -o ", ["<files>"]),
        ("hdrplay --operator drago --set til", ["tiling="]),
        ("hdrplay --operator hable --set til", []),
        ("hdrplay operators wa", ["ward"]),
        ("hdrplay desktop ", ["install", "uninstall"]),
        ("hdrplay --paused d", ["demo", "<files>"]),
    ],
)
def test_candidates(line, expected):
    assert candidates(line) == expected


BASH = 'COMP_LINE="{0}"; COMP_POINT=999; COMP_WORDS=({0}); COMP_CWORD=-1; '
BASH += '_hdrplay; printf "%s\\n" "${{COMPREPLY[@]}}"'
ZSH = "words=({0}); CURRENT=$#words; compadd() {{ print $@[-1] }}; compset() {{ }}; "
ZSH += "_files() {{ print *.mkv }}; _hdrplay"
SHELLS = {
    "bash": f'eval "$(hdrplay completion bash)"; {BASH}',
    "zsh": f'compdef() {{{{ }}}}; eval "$(hdrplay completion zsh)"; {ZSH}',
    "fish": 'hdrplay completion fish | source; complete -C "{0}"',
}


@pytest.mark.parametrize("shell", SHELLS)
def test_each_shell_completes_operators_and_files(shell, tmp_path):
    if sys.platform == "win32" or not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    (tmp_path / "hdrplay").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m player "$@"\n')
    (tmp_path / "hdrplay").chmod(0o755)
    (tmp_path / "my film.mkv").touch()
    variables = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "HOME": str(tmp_path)}
    for line, expected in (("hdrplay render --operator dur", "durand"), ("hdrplay my", "my film.mkv")):
        command = [shell, "-c", SHELLS[shell].format(line)]
        assert subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).strip() == expected
