"""Inputs and ways of running the command, for the tests of batch work."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

from player.cli import main

COMMAND = [sys.executable, "-m", "player"]
ROOT = Path(__file__).parents[2]


def scene(index=0, size=(48, 32)):
    """Four decades of textured light whose level changes with each frame, so that adaptation shows."""
    width, height = size
    y, x = np.mgrid[:height, :width]
    decades = 4 * x / width - 2.5 + 0.25 * np.sin(x * 0.9 + index / 3) * np.cos(y * 0.7)
    level = 10 ** (decades + 0.4 * np.sin(index * 1.3))
    return (level[..., None] * (1.0, 0.8, 0.6)).astype(np.float32)


def write_pfm(path, rgb):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"PF\n%d %d\n-1\n" % rgb.shape[1::-1] + rgb[::-1].astype("<f4").tobytes())
    return path


def write_sequence(folder, numbers, size=(48, 32)):
    for number in numbers:
        write_pfm(folder / f"shot.{number:04d}.pfm", scene(number, size))
    return folder


def hdrplay(*words):
    """Runs a command line in this process and gives its status."""
    return main([str(word) for word in words])


def start(*words, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options}
    return subprocess.Popen([*COMMAND, *map(str, words)], **options)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image)


def contents(folder):
    """Every file in a folder, hidden ones included."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in Path(folder).iterdir()}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
    return result
