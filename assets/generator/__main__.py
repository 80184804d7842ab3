"""`python -m assets.generator [FOLDER]` renders the demo, in about eight minutes of one core."""

import argparse
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR

from player.core.resources import DEMO

from .camera import FPS, FRAMES, photograph
from .vectors import Array
from .world import World

SEED = 1
BOUNCE_SAMPLES = (400_000, 1_000_000, 4_000_000)
DWA_LEVEL = 5400.0  # lossy, to keep the clip under 8 MB


def write_frame(path: Path, light: Array) -> None:
    # DWA is logarithmic only above a stored 1.0, so each frame is scaled as high as half floats allow.
    unit = 2.0 ** math.ceil(math.log2(light.max() / 20000))
    header = {
        "compression": OpenEXR.DWAB_COMPRESSION,
        "dwaCompressionLevel": DWA_LEVEL,
        "framesPerSecond": Fraction(FPS),
        "whiteLuminance": unit,
        "chromaticities": (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290),
    }
    OpenEXR.File(header, {"RGB": (light / unit).astype(np.float16, order="C")}).write(str(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DEMO)
    parser.add_argument("--frames", nargs="+", type=int, default=range(FRAMES), help="only these")
    arguments = parser.parse_args()
    rng = np.random.default_rng(SEED)
    world = World(rng)
    for samples in BOUNCE_SAMPLES:
        world.bake(rng, samples)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for frame in arguments.frames:
        path = arguments.folder / f"arcade.{frame:04d}.exr"
        write_frame(path, photograph(world, frame))
        print(path, flush=True)


if __name__ == "__main__":
    main()
