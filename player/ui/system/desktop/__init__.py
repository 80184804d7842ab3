"""Integrates with the desktop: launchers and file types, the icon, and remote control."""

import ctypes
import subprocess
import sys
from contextlib import suppress

# -P keeps a folder called `player` in the working directory from being imported.
LAUNCH_ARGUMENTS = ("-P", "-m", "player", "play", "--desktop")
DESCRIPTION = "Play HDR video, image sequences and photographs"


def alert(message: str) -> None:
    """Shows an error when there is neither a terminal nor a window, if the desktop has a way."""
    if sys.platform == "win32":
        ctypes.WinDLL("user32").MessageBoxW(None, message, "hdrplay", 0x10)  # MB_ICONERROR
    else:
        with suppress(OSError, subprocess.SubprocessError):
            subprocess.run(["notify-send", "--", "hdrplay", message], timeout=5, check=False)
