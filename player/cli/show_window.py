"""Runs the window of `player.show`, given its folder of frames and its title."""

import os
import shutil
import sys
from pathlib import Path

from player.ui.system.glfw_loader import glfw


def main(folder: str, title: str) -> int:
    # The caller waits for this answer, so it comes before the slow imports.
    glfw.ERROR_REPORTING = "ignore"
    glfw.init_hint(glfw.COCOA_CHDIR_RESOURCES, False)
    if not glfw.init():
        print("there is no display for a window; `player.tonemap` works without one", file=sys.stderr)
        return 1
    sys.stdout.buffer.write(b"ready\n")
    sys.stdout.flush()
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # The caller has closed its end.

    from player import cli

    try:
        return cli.main(
            ["play", str(Path(folder, "frame.########.exr")), "--follow", "--no-state", f"--title={title}"]
        )
    finally:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
