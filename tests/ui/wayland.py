"""A real Wayland compositor with no screen: sway, worked through its own tools."""

import io
import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image

from tests.ui.desktop import environment, wait_for

_NOBODY = 65534


class Desktop:
    def __init__(self, variables):
        self.variables = variables

    def _run(self, *words):
        return subprocess.run(words, env=self.variables, capture_output=True, check=True).stdout

    def command(self, text):
        self._run("swaymsg", text)

    def windows(self):
        nodes = [json.loads(self._run("swaymsg", "-t", "get_tree"))]
        for node in nodes:
            nodes += node["nodes"] + node["floating_nodes"]
        return [node for node in nodes if node.get("app_id") == "hdrplay"]

    def title(self):
        return "".join(window["name"] for window in self.windows())

    def type(self, text):
        """Signs and letters only: wtype numbers its keys from Esc up, whatever they are."""
        # Its keyboard lives only while it runs, and the window needs a moment to take it up.
        self._run("wtype", "-s", "700", f"~{text}", "-s", "300")

    def screenshot(self):
        return np.asarray(Image.open(io.BytesIO(self._run("grim", "-t", "ppm", "-")))).astype(int)

    @contextmanager
    def player(self, *arguments):
        command = [sys.executable, "-m", "player", "play", *map(str, arguments)]
        with subprocess.Popen(command, env=self.variables) as process:
            try:
                yield process
            finally:
                process.kill()


@contextmanager
def sway():
    with tempfile.TemporaryDirectory() as name:  # a socket's path must be short
        folder = Path(name)
        (folder / "config").write_text("output * mode 1280x720\ndefault_border none\nxwayland disable\n")
        variables = environment(None, XDG_RUNTIME_DIR=name, WLR_BACKENDS="headless", WLR_RENDERER="pixman")
        user = {"user": _NOBODY, "group": _NOBODY} if os.geteuid() == 0 else {}  # it does not run as root
        if user:
            os.chown(folder, _NOBODY, _NOBODY)
        command = ["sway", "--config", folder / "config"]
        with subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL, **user) as server:
            try:
                [control] = wait_for(lambda: list(folder.glob("sway-ipc.*")), "sway")
                [socket] = wait_for(lambda: list(folder.glob("wayland-?")), "sway")
                yield Desktop(variables | {"WAYLAND_DISPLAY": socket.name, "SWAYSOCK": str(control)})
            finally:
                server.terminate()
