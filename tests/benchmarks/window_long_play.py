"""Plays a small film with audio for a long time: growth of memory over many seeks, then drift without any.

python -m tests.benchmarks window_long_play [--minutes 30]
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import psutil

from player.media import ffmpeg
from tests.benchmarks.window_script import pause, run_script
from tests.ui.desktop import virtual_display
from tests.ui.films import PQ_TAGS

REPORTS, SEEKING_REPORTS, SEEKS_A_REPORT = 10, 7, 20


def write_film(folder, minutes):
    inputs = "-f lavfi -i testsrc2=s=160x90:r=24000/1001:d=20.02 -f lavfi -i sine=d=20.02"
    options = f"-vf format=yuv420p10le,{PQ_TAGS} -c:v libx264 -g 48 -c:a pcm_s16le"
    ffmpeg.run(*inputs.split(), *options.split(), folder / "part.mov")
    ffmpeg.run(
        "-stream_loop",
        str(int(3 * minutes) + 1),
        "-i",
        folder / "part.mov",
        "-c",
        "copy",
        folder / "film.mkv",
    )
    return folder / "film.mkv"


def soak(app, minutes):
    session, chance, stretch = app.session, random.Random(1), minutes * 60 / REPORTS
    yield from pause(3)
    playback, process, origin = session.playback, psutil.Process(), None
    for report in range(REPORTS):
        for _ in range(SEEKS_A_REPORT):
            if report < SEEKING_REPORTS:
                playback.transport.seek(chance.randrange(playback.clip.info.frames // 2))
            yield from pause(stretch / SEEKS_A_REPORT)
        while not playback.transport.running:
            yield
        picture = time.perf_counter() - float(playback.clip.time_of(playback.visible_number))
        origin = picture if report < SEEKING_REPORTS else origin
        megabytes = sum(each.memory_info().rss for each in (process, *process.children())) / 1e6
        print(
            f"{(report + 1) * stretch / 60:4.1f} min: {megabytes:.0f} MB; {session.counts};",
            f"{session.pacer.offset * 1000:+.0f} ms behind the audio clock",
            f"and {(picture - origin) * 1000:+.0f} ms behind the wall clock" * (report >= SEEKING_REPORTS),
            flush=True,
        )


def main():
    from player.cli.parser import parse
    from player.cli.play import options_from

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=30)
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as folder, virtual_display((320, 240)) as display:
        options = options_from(parse([str(write_film(Path(folder), minutes)), "--no-state"])[1])
        run_script(display, options, lambda app: soak(app, minutes))


if __name__ == "__main__":
    main()
