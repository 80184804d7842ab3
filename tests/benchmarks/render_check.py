"""What planning a video and checking it afterwards cost, as shares of its render.

python -m tests.benchmarks render_check [FILM...]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

from player.cli import main as hdrplay
from player.export.plan import planning
from player.export.video import verification
from tests.corpus import CORPUS


def timed(module, name, spent):
    function = getattr(module, name)

    def wrapper(*arguments):
        began = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            spent[name] += time.perf_counter() - began

    return patch.object(module, name, wrapper)


def main():
    films = sys.argv[1:] or [CORPUS / "video/iphone14_hlg_dv84.MOV", CORPUS / "video/hdr10_sky.mp4"]
    for film in films:
        spent, began = Counter(), time.perf_counter()
        with (
            tempfile.TemporaryDirectory() as folder,
            timed(planning, "_plan_source", spent),
            timed(verification, "find_losses", spent),
        ):
            assert hdrplay(["render", str(film), "-o", f"{folder}/out.mp4"]) == 0
        whole = time.perf_counter() - began
        shares = spent["_plan_source"] / whole, spent["find_losses"] / whole
        print(f"{Path(film).name}: {whole:.1f} s; the plan {shares[0]:.1%}, the check {shares[1]:.1%}")


if __name__ == "__main__":
    main()
