"""A 1080p HDR10 film in a 1280×720 window beside mpv: dropped frames, peak memory and start-up time.

python -m tests.benchmarks window_mpv [FILM] [--rounds 3] [--no-mpv] [FLAGS OF PLAY]

The film is by default `hdr10_sky.mp4` of the corpus, six times over. Memory is that of all a player's
processes together, with shared pages counted in each.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

from player.media import ffmpeg, open_clip
from tests.corpus import CORPUS
from tests.ui.desktop import environment, virtual_display

MPV = [
    "mpv",
    "--no-config",
    "--geometry=1280x720",
    "--ao=null",
    "--term-status-msg=${frame-drop-count} dropped",
]
PLAYERS = {
    "hdrplay": [sys.executable, "-m", "player", "--once", "--no-state"],
    "mpv, shaders": [*MPV, "--vo=gpu", "--gpu-context=x11egl", "--gpu-sw"],
    "mpv --vo=x11": [*MPV, "--vo=x11"],
}


def run(command, display, watch=True):
    """Seconds, processor seconds, peak megabytes and dropped frames."""
    with tempfile.TemporaryFile("w+") as log:
        started, before, peak = time.perf_counter(), os.times(), 0
        process = subprocess.Popen(
            command, env=environment(display), stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        while watch and process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                peak = max(peak, sum(each.memory_info().rss for each in (parent, *parent.children(True))))
            time.sleep(0.25)
        process.wait()
        seconds, used = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
        log.seek(0)
        dropped = re.findall(r"(\d+) dropped", printed := log.read())
    assert dropped or not watch, printed
    return seconds, used, peak / 1e6, int(dropped[-1]) if dropped else 0


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("film", nargs="?", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-mpv", action="store_true")
    arguments, flags = parser.parse_known_args()
    PLAYERS["hdrplay"] += flags
    names = list(PLAYERS)[: None if shutil.which("mpv") and not arguments.no_mpv else 1]
    with tempfile.TemporaryDirectory() as folder, virtual_display() as display:
        source = arguments.film or CORPUS / "video" / "hdr10_sky.mp4"
        film, opening, two = (Path(folder) / f"{name}.mp4" for name in ("film", "opening", "two"))
        ffmpeg.run("-stream_loop", "0" if arguments.film else "5", "-i", source, "-c", "copy", film)
        ffmpeg.run("-i", film, "-t", "4", "-c", "copy", opening)
        ffmpeg.run("-i", film, "-frames:v", "2", "-an", "-c", "copy", two)
        with open_clip(film) as whole, open_clip(opening) as first:
            frames = whole.info.frames, first.info.frames
        starts = [[run([*PLAYERS[name], two], display, False)[0] for name in names] for _ in range(5)]
        for name, seconds in zip(names, zip(*starts, strict=True), strict=True):
            print(f"{name:<14}start, two frames and exit: {median(seconds):.2f} s", flush=True)
        for index in range(arguments.rounds):
            for name in names[: 1 if index else None]:
                psutil.cpu_percent()
                seconds, used, peak, dropped = run([*PLAYERS[name], film], display)
                others = psutil.cpu_percent() / 100 * psutil.cpu_count() - used / seconds
                early = run([*PLAYERS[name], opening], display)[3]
                print(
                    f"{name:<14}{dropped / frames[0]:5.1%} dropped,",
                    f"{early / frames[1]:5.1%} in the first 4 s;",
                    f"{peak:.0f} MB; {used / seconds:.2f} cores, and {others:.2f} for all else",
                    flush=True,
                )


if __name__ == "__main__":
    main()
