"""Plays a source once in a 1280×720 window: the frames dropped, how they were drawn, and their cost.

python -m tests.benchmarks window_rates [--operators A,B | local] SOURCE [FLAGS OF PLAY]
"""

import argparse
import os
import time
from collections import Counter
from statistics import median

from tests.benchmarks.window_script import run_script


def measure(display, words):
    from player.cli.parser import parse
    from player.cli.play import options_from

    drawn, costs = {}, []

    def script(app):
        while True:
            used = time.perf_counter()
            yield
            if result := app.session.result:
                if result.shown.number not in drawn:
                    costs.append(time.perf_counter() - used)
                reduction = f" at reduction {result.route.reduction}" * (result.route.reduction > 1)
                drawn[result.shown.number] = "{}×{}".format(*result.size) + reduction

    counts = run_script(display, options_from(parse([*words, "--once", "--no-state"])[1]), script)
    ways = ", ".join(f"{count} of {way}" for way, count in Counter(drawn.values()).most_common())
    share = counts.dropped / (counts.shown + counts.dropped)
    return f"{share:5.1%} dropped; {1000 * median(costs):.0f} ms a picture; {ways}"


def main():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command does, before NumPy loads
    from player.operators import get_operator, names
    from tests.ui.desktop import virtual_display

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operators", default="")
    arguments, words = parser.parse_known_args()
    local = [name for name in names() if get_operator(name).local]
    with virtual_display() as display:
        for name in local if arguments.operators == "local" else arguments.operators.split(","):
            print(f"{name or 'default':<20}{measure(display, words + ['--operator', name] * bool(name))}")


if __name__ == "__main__":
    main()
