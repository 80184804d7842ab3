"""Clips that a forked child inherits."""

import subprocess
import sys

import numpy as np
import pytest

from tests.export.support import ROOT
from tests.media.http.servers import FaultyServer
from tests.media.samples import write_exr
from tests.media.video.support import pattern

SCRIPT = """
import os, signal, sys
import player

os.chdir(sys.argv[1])
clips = [player.open_clip(source) for source in sys.argv[2:]]
unused = player.open_clip("a.mp4")
unused.read(0)
wanted = [(clip, number) for clip in clips for number in (clip.numbers[-1], 0)]
expected = [clip.read(number).tobytes() for clip, number in wanted]
if child := os.fork():
    assert os.waitpid(child, 0)[1] == 0
else:
    signal.alarm(60)
    os.chdir("..")
assert [clip.read(number).tobytes() for clip, number in wanted] == expected
clips[0].close()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_child_reads_closes_and_exits_and_the_parent_goes_on(tmp_path):
    film = pattern(tmp_path / "a.mp4", frames=40)
    write_exr(tmp_path / "a.exr", {name: np.ones((256, 256), "f2") for name in "RGB"})
    with FaultyServer(film.read_bytes()) as server:
        sources = "a.mp4", "a.exr", f"http://{server.host}/a.mp4"
        subprocess.run(
            [sys.executable, "-W", "ignore", "-c", SCRIPT, tmp_path, *sources], check=True, cwd=ROOT
        )
