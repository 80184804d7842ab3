"""How far the lower half of a still picture jumps as a lamp, and then a black object, cross the top.

python -m tests.benchmarks steadiness [OPERATOR...]

The figure is the largest change of its mean from one frame to the next, in 8-bit codes.
"""

import statistics
import sys

from player.engines import create_engine
from player.engines.reference import resize
from player.operators import get_operator, names
from tests.corpus import CORPUS
from tests.tone import PHOTOGRAPHS, disturbed, largest_jump, photograph

LONGER_SIDE = 256


def main():
    engine, clips = create_engine("gl"), []
    for name in PHOTOGRAPHS:
        light = photograph(CORPUS, name)
        scale = LONGER_SIDE / max(light.shape)
        clips.append(disturbed(resize(light, (round(light.shape[1] * scale), round(light.shape[0] * scale)))))
    print("| Operator | Median photograph | Worst | Worst with `statistics=plain` |\n|---|---|---|---|")
    for operator in sys.argv[1:] or names():
        jumps, plain = [largest_jump(engine, clip, operator) for clip in clips], ""
        if get_operator(operator).statistics_spec.robust:
            plain = f"{max(largest_jump(engine, clip, operator, statistics='plain') for clip in clips):.1f}"
        print(f"| `{operator}` | {statistics.median(jumps):.1f} | {max(jumps):.1f} | {plain} |", flush=True)


if __name__ == "__main__":
    main()
