"""A real compositor with color-management-v1: the mutter that `.ci/mutter` installs."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.ui.desktop import environment, wait_for

ROOT = Path(__file__).parents[2] / ".debian13"


def available():
    return sys.platform == "linux" and (ROOT / "usr/bin/mutter").exists() and os.geteuid() == 0


def switch_hdr(variables, on):
    """As the user would in the display's settings."""
    address = (Path(variables["XDG_RUNTIME_DIR"]) / "address").read_text().strip()
    name = "org.gnome.Mutter.DebugControl"
    words = "set-property", name, f"/{name.replace('.', '/')}", name, "ForceHDR", "b", str(on).lower()
    subprocess.run(["chroot", ROOT, "busctl", f"--address={address}", *words], check=True)


@contextmanager
def mutter():
    """On a bus of its own. Yields the variables that lead to it."""
    start = (
        'echo "$DBUS_SESSION_BUS_ADDRESS" >"$XDG_RUNTIME_DIR/address"; '
        "exec mutter --headless --wayland --no-x11 --debug-control --virtual-monitor 1280x720"
    )
    with tempfile.TemporaryDirectory(dir=ROOT / "tmp") as name:
        command = ["chroot", ROOT, "dbus-run-session", "--", "sh", "-c", start]
        inside = environment(None, XDG_RUNTIME_DIR=f"/tmp/{Path(name).name}")
        with subprocess.Popen(
            command, env=inside, stderr=subprocess.DEVNULL, start_new_session=True
        ) as server:
            try:
                wait_for((Path(name) / "wayland-0").exists, "mutter")
                yield environment(None, XDG_RUNTIME_DIR=name, WAYLAND_DISPLAY="wayland-0")
            finally:
                os.killpg(server.pid, signal.SIGKILL)
