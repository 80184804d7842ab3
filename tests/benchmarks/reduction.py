"""How far `reduction` moves each local operator's picture of six photographs, in 8-bit codes.

python -m tests.benchmarks reduction [FACTOR]
"""

import sys

import numpy as np

from player.engines import create_engine
from tests.corpus import CORPUS
from tests.tone import LOCAL, PHOTOGRAPHS, first_frame, show


def main():
    engine, factor = create_engine("gl"), int(sys.argv[1]) if sys.argv[1:] else 4
    frames = [first_frame(CORPUS / name) for name in PHOTOGRAPHS]
    print("| Operator | Mean error | Worst photograph |\n|---|---|---|")
    for operator in LOCAL:
        errors = [
            np.abs(show(engine, f, operator, reduction=factor) - show(engine, f, operator)).mean()
            for f in frames
        ]
        print(f"| `{operator}` | {np.mean(errors):.1f} | {max(errors):.1f} |", flush=True)


if __name__ == "__main__":
    main()
