"""How far the lower half of a still picture jumps as a lamp, and then a black object, cross the top.

python -m tests.benchmarks.steadiness [OPERATOR...]

The figure is the largest change of its mean from one frame to the next, in 8-bit codes.
"""

import sys

from player.engines import create_engine
from player.engines.reference import resize
from player.operators import names
from tests.corpus import CORPUS
from tests.tone import PHOTOGRAPHS, disturbed, largest_jump, photograph

LONGER_SIDE = 384


def main():
    engine, clips = create_engine("gl"), []
    for name in PHOTOGRAPHS:
        light = photograph(CORPUS, name)
        scale = LONGER_SIDE / max(light.shape)
        clips.append(disturbed(resize(light, (round(light.shape[1] * scale), round(light.shape[0] * scale)))))
    print("| Operator | `statistics=plain` | Default |\n|---|---|---|")
    for operator in sys.argv[1:] or names():
        jumps = [
            max(largest_jump(engine, clip, operator, statistics=way) for clip in clips)
            for way in ("plain", "auto")
        ]
        print(f"| `{operator}` | {jumps[0]:.1f} | {jumps[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
