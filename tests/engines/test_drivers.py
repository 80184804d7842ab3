"""Other drivers than the one that the rest of the suite runs on, and other systems' contexts."""

import ctypes
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from player.engines.gl import context
from player.engines.gl.device import Device
from player.operators import names

# Zink turns the shaders into SPIR-V for Vulkan, and softpipe interprets them with exact arithmetic.
DRIVERS = {
    "zink": {"GALLIUM_DRIVER": "zink", "MESA_LOADER_DRIVER_OVERRIDE": "zink", "LIBGL_ALWAYS_SOFTWARE": "1"},
    "softpipe": {"GALLIUM_DRIVER": "softpipe", "LIBGL_ALWAYS_SOFTWARE": "1"},
}
CHECK = """
import sys
from player.core.errors import GraphicsError
from player.engines import create_engine
from tests.engines.test_gpu_path import LAYOUTS, assert_matches_reference
driver, *operators = sys.argv[1:]
try:
    engine = create_engine("gl", driver)
except GraphicsError:
    sys.exit(77)
engine.software = engine.device.software = False
layouts = list(LAYOUTS)
for index, operator in enumerate(operators):
    print(operator, layout := layouts[index % len(layouts)], flush=True)
    assert_matches_reference(engine, LAYOUTS[layout], operator)
engine.close()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="these are Mesa's drivers")
@pytest.mark.parametrize(
    ("driver", "operators"),
    [
        pytest.param("zink", names()[::8], id="zink-some"),
        *(
            pytest.param(driver, names(), id=f"{driver}-all", marks=pytest.mark.thorough)
            for driver in DRIVERS
        ),
    ],
)
def test_the_shaders_match_the_reference_on_a_second_driver(driver, operators):
    command = [sys.executable, "-c", CHECK, driver, *operators]
    done = subprocess.run(command, env=os.environ | DRIVERS[driver], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip(f"Mesa has no {driver} here")
    assert done.returncode == 0, done.stdout[-60:] + done.stderr


class RestoringContext:
    """As glcontext's for macOS and Windows: born current, and leaving restores what entering saw."""

    def __init__(self):
        self.current = self
        self.info = {"GL_MAX_TEXTURE_SIZE": 16384}

    def __enter__(self):
        self.before, self.current = self.current, self

    def __exit__(self, *exception):
        self.current = self.before


@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_a_context_is_entered_before_it_is_left_and_then_belongs_to_no_thread(monkeypatch, system):
    ctx = RestoringContext()
    library = SimpleNamespace(
        CGLSetCurrentContext=lambda new: setattr(ctx, "current", new),
        wglMakeCurrent=lambda _, new: setattr(ctx, "current", new),
    )
    monkeypatch.setattr(context, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(ctypes, "CDLL" if system == "darwin" else "WinDLL", lambda _: library, raising=False)
    device = Device(ctx, owns_context=True, software=False)
    assert ctx.current is None
    with device:
        assert ctx.current is ctx
    assert ctx.current is None
