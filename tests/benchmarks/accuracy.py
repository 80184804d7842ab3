"""How far the shaders and the compiled kernels lie from the reference on photographs, in 8-bit codes.

python -m tests.benchmarks accuracy [PICTURE...]
"""

import sys

import numpy as np

from player.engines import create_engine
from tests.corpus import CORPUS
from tests.tone import GLOBAL, LOCAL, PHOTOGRAPHS, REFERENCE, first_frame, show


def errors(engines, operator, frame):
    """The mean, the 99th percentile and the maximum, for each engine."""
    values = {"tiling": False} if operator == "drago" else {}
    exact = show(REFERENCE, frame, operator, **values)
    differences = (np.abs(show(engine, frame, operator, **values) - exact) for engine in engines)
    return [(found.mean(), np.percentile(found, 99), found.max()) for found in differences]


def main():
    frames = [first_frame(source) for source in sys.argv[1:] or [CORPUS / name for name in PHOTOGRAPHS]]
    gl, cpu = create_engine("gl"), create_engine("cpu")
    print("| Operators | Engine | Mean | 99th percentile | Maximum |")
    print("|---" * 5 + "|")
    for kind, operators, engines in (("global", GLOBAL, (gl, cpu)), ("local", LOCAL, (gl,))):
        worst = np.max([errors(engines, name, frame) for name in operators for frame in frames], axis=0)
        for engine, (mean, high, most) in zip(engines, worst, strict=True):
            print(f"| {kind} | `{engine.name}` | {mean:.2f} | {high:.0f} | {most:.0f} |", flush=True)


if __name__ == "__main__":
    main()
