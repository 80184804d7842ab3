"""A two-hour film in the real window: the time to its first picture, seeks, and memory.

python -m tests.benchmarks window_film [--size 1920x1080]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

from tests.benchmarks.window_script import pause, run_script

SECONDS = 7200
PIECE = 10  # seconds that are encoded, and then repeated


def write_film(path, size):
    """10-bit PQ HEVC with a key frame every 2 s, 5.1 audio, a subtitle every 4 s and 24 chapters."""
    from player.media import ffmpeg
    from tests.ui.films import PQ_TAGS

    piece, audio, cues, chapters = (path.with_name(name) for name in ("v.mp4", "a.eac3", "s.srt", "c.txt"))
    video = f"-f lavfi -i testsrc2=s={size}:r=24:d={PIECE} -vf format=yuv420p10le,{PQ_TAGS} -c:v libx265"
    coding = "-preset ultrafast -crf 38 -x265-params keyint=48:open-gop=0:log-level=none"
    ffmpeg.run(*f"{video} {coding}".split(), piece)
    ffmpeg.run(*f"-f lavfi -i sine=r=48000:d={PIECE} -ac 6 -b:a 192k".split(), audio)
    audio.write_bytes(audio.read_bytes() * (SECONDS // PIECE))
    stamps = [time.strftime("%H:%M:%S,000", time.gmtime(second)) for second in range(SECONDS)]
    cues.write_text("".join(f"{stamps[n]} --> {stamps[n + 3]}\nLine {n}\n\n" for n in range(0, SECONDS, 4)))
    marks = (f"[CHAPTER]\nTIMEBASE=1/1\nSTART={n}\nEND={n + 300}\n" for n in range(0, SECONDS, 300))
    chapters.write_text(";FFMETADATA1\n" + "".join(marks))
    inputs = "-stream_loop", str(SECONDS // PIECE - 1), "-i", piece, "-i", audio, "-f", "srt", "-i", cues
    ffmpeg.run(*inputs, "-i", chapters, *f"-map_chapters 3 -c copy -t {SECONDS}".split(), path)
    return path


def until_shown(app, wanted):
    """Until a picture of one of those frames has been swapped to the screen."""
    while not ((result := app.session.result) and result.shown.number in wanted):
        yield


def watch(film, started, seeks):
    """In a new process, so that starting Python and its imports are timed too."""
    from player.cli.parser import parse
    from player.cli.play import options_from

    figures = {"seeks": [], "memory": []}

    def script(app):
        yield from until_shown(app, range(24))
        figures["first"] = time.time() - started
        places = random.Random(1)
        for _ in range(seeks):
            yield from pause(1)
            number, asked = places.randrange(24 * (SECONDS - 60)), time.perf_counter()
            app.session.playback.transport.seek(number)
            yield from until_shown(app, range(number, number + 24))
            figures["seeks"].append(time.perf_counter() - asked)
            figures["memory"].append(psutil.Process().memory_info().rss >> 20)

    run_script(
        None, options_from(parse([film, "--no-state", "--subtitles", "1", "--cache", "256"])[1]), script
    )
    print(json.dumps(figures))


def main():
    from tests.ui.desktop import environment, virtual_display

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="1920x1080")
    size = parser.parse_args().size
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        film = write_film(Path(scratch) / "film.mkv", size)
        print(f"{size}, {film.stat().st_size >> 20} MB, with a cache of 256 MB")

        variables = environment(display, OPENBLAS_NUM_THREADS="1")  # as the command sets it

        def run(seeks):
            code = f"from {__spec__.name} import watch; watch({str(film)!r}, {time.time()}, {seeks})"
            return json.loads(subprocess.check_output([sys.executable, "-c", code], env=variables))

        firsts = [run(0)["first"] for _ in range(5)]
        print(f"first picture: median {median(firsts):.2f} s, longest {max(firsts):.2f} s of 5")
        figures = run(40)
        print(f"seek: median {median(figures['seeks']):.2f} s, longest {max(figures['seeks']):.2f} s of 40")
        print("memory after 10, 20, 30 and 40 seeks:", *figures["memory"][9::10], "MB")


if __name__ == "__main__":
    main()
