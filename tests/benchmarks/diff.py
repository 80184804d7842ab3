"""`hdrplay diff` beside `oiiotool --diff` on 1080p half-float EXR frames, and its memory.

python -m tests.benchmarks diff [FRAMES]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from player.media.stills.exr.writer import encode_exr
from tests.export.support import COMMAND, scene


def write_frames(folder, count, seed):
    """Each side is one grainy frame under many names, since encoding would take longer than comparing."""
    folder.mkdir()
    light = scene(size=(1920, 1080)) * np.random.default_rng(seed).normal(1, 0.01, (1080, 1920, 3))
    (folder / "f.0001.exr").write_bytes(encode_exr(light.astype(np.float16)))
    for number in range(2, count + 1):
        os.link(folder / "f.0001.exr", folder / f"f.{number:04}.exr")


def measured(command):
    """Gives seconds, the processor's seconds, and the peak memory in MB."""
    began = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 1), command
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    with tempfile.TemporaryDirectory() as name:
        for side, seed in (("a", 1), ("equal", 1), ("different", 2)):
            write_frames(Path(name, side), count, seed)
        for side in ("equal", "different"):
            pair = [f"{name}/{each}/f.####.exr" for each in ("a", side)]
            ours = measured([*COMMAND, "diff", *pair])
            peer = measured(
                ["oiiotool", "--frames", f"1-{count}", *(p.replace("####", "#") for p in pair), "--diff"]
            )
            figures = ("{:.1f} s, {:.1f} s of processor, {:.0f} MB".format(*each) for each in (ours, peer))
            print(
                "{}: hdrplay {}; oiiotool {}; {:.2f}×".format(side, *figures, peer[0] / ours[0]), flush=True
            )
        short = measured([*COMMAND, "diff", *pair, "--frames", f"1-{max(count // 10, 1)}"])
        print(f"a tenth of the frames: {short[2]:.0f} MB")


if __name__ == "__main__":
    main()
