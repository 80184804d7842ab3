"""Shows that `hdrplay render` needs no more memory at frame 1,000 than at frame 100.

python -m tests.benchmarks render_memory [--size 1920x1080] [--frames 1000] [--engine gl] [--output -]
"""

import argparse
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np
import psutil

from tests.export.support import scene, start

DISTINCT = 12
MOST_GROWTH = 1.1


def make_sequence(folder, size, frames):
    """Run-length RGBE from OpenCV. The later names are links to the first few, to spare the disk."""
    random = np.random.default_rng(0)
    for number in range(frames):
        path = folder / f"{number:05d}.hdr"
        if number < DISTINCT:
            noise = random.lognormal(0, 0.03, (size[1], size[0], 3)).astype(np.float32)
            cv2.imwrite(str(path), scene(number, size) * noise)
        else:
            path.hardlink_to(folder / f"{number % DISTINCT:05d}.hdr")


def resident_megabytes(process):
    """Samples of the process's memory, ten a second, until it ends."""
    samples, watched = [], psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error):
            samples.append(watched.memory_info().rss / 1e6)
        time.sleep(0.1)
    if process.returncode:
        sys.exit(process.stderr.read().decode())
    return samples


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--engine", default="gl")
    parser.add_argument("--output", default="-", help="- for raw frames, or a name such as a.mp4 or ####.jpg")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        make_sequence(Path(scratch), tuple(map(int, arguments.size.split("x"))), arguments.frames)
        output = "-" if arguments.output == "-" else Path(scratch, "out", arguments.output)
        with start("render", scratch, "-o", output, "--engine", arguments.engine) as process:
            peaks = [part.max() for part in np.array_split(np.array(resident_megabytes(process)), 10)]
            print(process.stderr.read().decode().splitlines()[-1])
    print("peak MB in each tenth of the run:", *(f"{peak:.0f}" for peak in peaks))
    growth = max(peaks[5:]) / max(peaks[:3])
    print(f"the second half peaks at {growth:.2f} times the first three tenths")
    return int(growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
