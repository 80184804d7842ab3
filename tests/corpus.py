"""Where the tests and the benchmarks look for public files."""

import os
from pathlib import Path

CORPUS = Path(os.environ.get("HDRPLAY_CORPUS", Path(__file__).parents[2] / "shared" / "corpus")).resolve()
