"""Loops in the window while switching operators and sources, and reports memory and GL objects.

python -m tests.benchmarks window_soak [--minutes 10]

A round visits every operator once, over all the sources. Each round ends in the same state, which is
where it is measured. Shaders are compiled on first use, so the first rounds grow. The status is 1 if
anything grew in the second half.
"""

import argparse
import ctypes
import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from player.media import ffmpeg
from player.operators import make_settings, names
from player.ui.commands.table import COMMANDS
from player.ui.session.options import PlayOptions
from tests.benchmarks.window_script import pause, run_script, until_exact
from tests.ui.desktop import virtual_display
from tests.ui.scenes import write_frame, write_sequence

GL_KINDS = ("Texture", "Buffer", "Framebuffer", "VertexArray", "Program", "Shader", "Sampler")
HIGHEST_NAME = 200_000
MEMORY_SLACK = 1.05  # the allocator's own drift
EXTRAS = ("compare", "false-colour", "false-colour", "clipping", "compare", "clipping")


def gl_objects():
    """Asks the driver itself which names are alive, so that nothing depends on our own bookkeeping."""
    import glfw

    signature = ctypes.CFUNCTYPE(ctypes.c_ubyte, ctypes.c_uint)
    tests = [signature(glfw.get_proc_address(f"glIs{kind}")) for kind in GL_KINDS]
    return sum(sum(map(exists, range(1, HIGHEST_NAME))) for exists in tests)


def make_sources(folder):
    video = folder / "video.mp4"
    picture, audio = ("-f", "lavfi", "-i", "testsrc2=s=480x270:r=24:d=2"), ("-f", "lavfi", "-i", "sine=d=2")
    ffmpeg.run(*picture, *audio, "-pix_fmt", "yuv420p", video)
    still = write_frame(folder / "still.hdr", 3, (500, 400))
    return [str(write_sequence(folder / "shot", range(24), (640, 360))), str(video), str(still)]


def switch(session, entry):
    session.playlist.open([entry])
    while session.playlist.opening:
        yield


def one_round(session):
    entries, extras = itertools.cycle(session.playlist.entries), itertools.cycle(EXTRAS)
    for index, operator in enumerate(names()):
        if index % 4 == 0:
            yield from switch(session, next(entries))
            COMMANDS["shuttle-forward"].run(session)
        session.tuning.choose(operator)
        COMMANDS[next(extras)].run(session)
        yield from pause(0.8)
    for _ in range(-len(names()) % len(EXTRAS)):
        COMMANDS[next(extras)].run(session)
    session.tuning.choose("drago")
    yield from switch(session, session.playlist.entries[-1])
    yield from until_exact(session)
    yield from pause(1)


def soak(app, seconds, rows):
    session, process, started = app.session, psutil.Process(), time.monotonic()
    while session.file is None:
        yield
    COMMANDS["repeat"].run(session)
    print("seconds  memory MB  GL objects  threads  descriptors  frames shown")
    while time.monotonic() - started < seconds or len(rows) < 3:
        yield from one_round(session)
        rows.append((process.memory_info().rss >> 20, gl_objects(), process.num_threads(), process.num_fds()))
        figures = (time.monotonic() - started, *rows[-1], session.counts.shown)
        print("{:7.0f}  {:9}  {:10}  {:7}  {:11}  {:12}".format(*figures), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    seconds, rows = parser.parse_args().minutes * 60, []
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        options = PlayOptions(make_sources(Path(scratch)), make_settings("drago"), lambda _: "drago")
        run_script(display, options, lambda app: soak(app, seconds, rows))
    middle = len(rows) // 2 + 1
    earlier, later = np.max(rows[:middle], axis=0), np.max(rows[middle:], axis=0)
    flat = later[0] <= earlier[0] * MEMORY_SLACK and (later[1:] <= earlier[1:]).all()
    print("flat" if flat else "GROWING")
    return 0 if flat else 1


if __name__ == "__main__":
    sys.exit(main())
