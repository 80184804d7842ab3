"""Each operator's flicker over real clips, as `hdrplay compare --frames A-B` scores it.

python -m tests.benchmarks flicker [FLAG...]

Flags such as `--operators drago,film` and `--set adapt-ahead=12` are passed on.
"""

import json
import statistics
import subprocess
import sys
from collections import defaultdict

from tests.corpus import CORPUS

CLIPS = (
    "video/hdr10plus_bike.mp4",
    "video/hdr10_sky.mp4",
    "video/hdr10_av1.mp4",
    "video/iphone16_hlg_spatial_audio.mov",
    "video/sparks_dovi_8.mp4",
    "sequences/blender_donut",
)
FRAMES = 24


def hdrplay(*words):
    command = [sys.executable, "-m", "player", *map(str, words), "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main():
    found = defaultdict(list)
    for name in CLIPS:
        info = hdrplay("info", CORPUS / name)
        first, count = info["first_frame"], min(info["frames"], FRAMES)
        scores = hdrplay("compare", CORPUS / name, "--frames", f"{first}-{first + count - 1}", *sys.argv[1:])
        for score in scores["operators"]:
            found[score["name"]] += [score] if score["flicker"] is not None else []
    print("| Operator | Mean | Worst |\n|---|---|---|")
    for operator, scores in found.items():
        mean, worst = statistics.fmean(s["flicker"] for s in scores), max(s["worst_flicker"] for s in scores)
        print(f"| `{operator}` | {mean:.2f} | {worst:.1f} |")


if __name__ == "__main__":
    main()
