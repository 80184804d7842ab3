"""What Drago's 3×3 tiles and Padé logarithm gain or cost in the shader, and the error that they bring.

python -m tests.benchmarks tiling [PICTURE...]
"""

import statistics
import sys
from pathlib import Path

import numpy as np

from player.engines import create_engine
from player.export.compare.timing import time_stages
from player.media import open_clip
from player.operators import make_settings
from tests.benchmarks.footage import footage
from tests.corpus import CORPUS
from tests.tone import show

PICTURES = ("memorial", "nave", "AtriumNight")
ROUNDS = 5


def milliseconds(engine, clip):
    """Of the operator's passes, with tiling off and on."""
    both = [make_settings("drago", {"tiling": tiling}) for tiling in (False, True)]
    size = clip.info.display_size
    rounds = [[time_stages(engine, clip, look, size)["operator"] for look in both] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def main():
    usual = [*(CORPUS / "radiance" / f"{name}.hdr" for name in PICTURES), str(footage("rgbe")) % 100]
    engine = create_engine("gl")
    print("| Picture | Pixels | Exact, ms | Tiled, ms | Speed-up | RMS error, % | Worst, codes |")
    print("|---" * 7 + "|")
    for source in map(Path, sys.argv[1:] or usual):
        with open_clip(source) as clip:
            frame = clip.read(clip.info.first_frame)
            exact, tiled = milliseconds(engine, clip)
        linear = {"transfer": "power", "gamma": 1, "depth": 32}
        error = show(engine, frame, **linear) - show(engine, frame, tiling=False, **linear)
        worst = np.abs(show(engine, frame) - show(engine, frame, tiling=False)).max()
        print(
            f"| {source.stem} | {frame.size[0]}×{frame.size[1]} | {exact:.1f} | {tiled:.1f} "
            f"| {exact / tiled:.2f} | {100 * np.sqrt(np.mean(error**2)):.2f} | {worst} |"
        )


if __name__ == "__main__":
    main()
