"""Runs `player.show` from a program of its own, on a real X display."""

import subprocess
import sys

import numpy as np
import pytest

import player
from tests.ui.desktop import PATIENCE, environment, wait_for, xdotool

PROGRAM = """
import numpy as np, player, player.live
player.live.MOST_FRAMES = 3
for step in range(5):
    player.show(np.full((18, 32, 4), step + 1, np.float16), name="-my run")
"""


def test_the_window_outlives_the_program_and_keeps_the_newest_frames(display, tmp_path):
    settings = environment(display) | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=settings, capture_output=True, text=True, timeout=PATIENCE
    )
    window = wait_for(lambda: xdotool(display, "search", "--onlyvisible", "--class", "hdrplay"))
    try:
        assert done.returncode == 0 and "keeps only its newest 3 frames" in done.stderr
        wait_for(lambda: xdotool(display, "getwindowname", window).startswith("-my run - frame 4 "))
        assert len(list(tmp_path.glob("hdrplay-show-*/*.exr"))) == 3
    finally:
        xdotool(display, "mousemove", "--window", window, 100, 100)
        wait_for(lambda: xdotool(display, "key", "q") or not xdotool(display, "search", "--class", "hdrplay"))
    wait_for(lambda: not list(tmp_path.glob("hdrplay-show-*")), "its frames to be removed")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_without_a_display_it_says_so_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(player.GraphicsError, match="no display"):
        player.show(np.ones((4, 4)))
    with pytest.raises(player.UsageError, match="floats"):
        player.show(np.ones((4, 4), np.uint8))
    assert not list(tmp_path.iterdir())
