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
from tests.ui.desktop import SLIDER_HEIGHTS, virtual_display, xdotool
from tests.ui.scenes import write_sequence

FPS = 24
SLIDER_TRAVEL = range(1010, 1250, 24)


def options(folder, **flags):
    return PlayOptions([str(folder)], make_settings("drago"), lambda _: "drago", **flags)


def measure_dropping(display, folder):
    steps = {}

    def script(app):
        while True:
            if app.session.presenter and (result := app.session.presenter.result):
                steps[result.shown.number] = result.step
            yield

    counts = run_script(display, options(folder, once=True), script)
    share = counts.dropped / (counts.shown + counts.dropped)
    reduced = sum(step > 1 for step in steps.values())
    print(f"play: {counts} ({share:.1%} dropped); {reduced} shown at a reduced size")


def measure_paused(app):
    session, display = app.session, os.environ["DISPLAY"]
    yield from until_exact(session)
    session.playback.transport.seek(FPS // 2)
    yield from until_exact(session)
    yield from pause(3)  # for the reading ahead to end
    decoded, pictures = session.playback.decoders.decoded, set()
    for height in SLIDER_HEIGHTS.values():
        xdotool(display, "mousemove", SLIDER_TRAVEL[0], height, "mousedown", 1)
        for x in SLIDER_TRAVEL:
            xdotool(display, "mousemove", x, height)
            yield from pause(0.05)
            pictures.add(tuple(session.presenter.result.request.looks[0][name] for name in SLIDER_HEIGHTS))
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
