"""The constraints file, and the wheel in a fresh environment away from the checkout."""

import os
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import numpy as np
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from player.core.resources import SHADERS
from tests.export.support import ROOT, hdrplay, pixels


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(list(map(str, words)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_constraints_pin_every_dependency_within_its_bounds():
    """`make constraints` renews them."""
    lines = (ROOT / ".ci/constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert not any(pin.url for pin in pins)
    here = [pin for pin in pins if not pin.marker or pin.marker.evaluate()]
    versions = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in here}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            if not wanted.marker or wanted.marker.evaluate():
                assert versions[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_installed_wheel_renders_the_demo(tmp_path):
    # By way of the source archive, so that it is proved complete too.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    shaders = {f"player/shaders/{path.relative_to(SHADERS).as_posix()}" for path in SHADERS.rglob("*.*")}
    assert {"player/py.typed", *shaders} <= packed

    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name == "posix")
    folders = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python = Path(folders["scripts"], "python.exe" if os.name == "nt" else "python")
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel, cwd=home
    )
    # The dependencies are borrowed. Their folder's own .pth files, the checkout's among them, are not read.
    Path(folders["purelib"], "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    assert Path(run(python, "-c", "import player; print(player.__file__)", cwd=home)).is_relative_to(home)

    frames = ["render", "demo", "--frames", "10-11", "-o"]
    run(Path(folders["scripts"], "hdrplay"), *frames, "wheel.##.png", cwd=tmp_path)
    assert hdrplay(*frames, tmp_path / "checkout.##.png") == 0
    np.testing.assert_array_equal(pixels(tmp_path / "wheel.11.png"), pixels(tmp_path / "checkout.11.png"))
