"""The window in a private Xvfb: dropped frames, decoding per slider change, and CPU while idle.

python -m tests.benchmarks window_playback [--seconds 10] [--size 640x360]
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from player.operators import make_settings
from player.ui.session.options import PlayOptions
from tests.benchmarks.window_script import pause, run_script, until_exact
from tests.ui.controls import point_in, watch_controls
from tests.ui.desktop import virtual_display, xdotool
from tests.ui.scenes import write_sequence

FPS = 24
SLIDERS = "exposure", "bias", "display-max"


def options(folder, **flags):
    return PlayOptions([str(folder)], make_settings("drago"), lambda _: "drago", **flags)


def measure_dropping(display, folder):
    steps = {}

    def script(app):
        while True:
            if result := app.session.result:
                steps[result.shown.number] = result.route.step
            yield

    counts = run_script(display, options(folder, once=True), script)
    share = counts.dropped / (counts.shown + counts.dropped)
    reduced = sum(step > 1 for step in steps.values())
    print(f"play: {counts} ({share:.1%} dropped); {reduced} shown at a reduced size")


def measure_paused(app):
    session, display, places = app.session, os.environ["DISPLAY"], watch_controls()
    yield from until_exact(session)
    session.playback.transport.seek(FPS // 2)
    yield from until_exact(session)
    yield from pause(3)  # for the reading ahead to end
    decoded, pictures = session.playback.decoders.decoded, set()
    for name in SLIDERS:
        travel = [point_in(places[f"{name} slider"], tenth / 10) for tenth in range(10)]
        xdotool(display, "mousemove", *travel[0], "mousedown", 1)
        for point in travel:
            xdotool(display, "mousemove", *point)
            yield from pause(0.05)
            pictures.add(tuple(session.result.request.looks[0][name] for name in SLIDERS))
        xdotool(display, "mouseup", 1)
    yield from until_exact(session)
    print(
        f"sliders: {session.playback.decoders.decoded - decoded} frames decoded for {len(pictures)} changes"
    )
    yield from pause(2)
    started, used = time.monotonic(), time.process_time()
    yield from pause(5)
    print(
        f"paused and untouched: {(time.process_time() - used) / (time.monotonic() - started):.2%} of one core"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--size", default="640x360")
    arguments = parser.parse_args()
    size = tuple(map(int, arguments.size.split("x")))
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        folder = write_sequence(Path(scratch), range(arguments.seconds * FPS), size)
        print(f"{arguments.size} RGBE at {FPS} frames a second through drago, in a 1280x720 window")
        measure_dropping(display, folder)
        run_script(display, options(folder, paused=True), measure_paused)


if __name__ == "__main__":
    main()
