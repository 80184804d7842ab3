"""A 12-megapixel phone picture in the real window: the time until it is on screen, and the peak of memory.

Without a GPU a draft comes first, and the full-size picture once the window has been at rest for a moment.

python -m tests.benchmarks window_photograph [PICTURE...]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.window_script import run_script, until_exact

RUNS = 5


def write_pictures(folder):
    """Both have a gain map, and are stored on their side as a phone held upright stores them."""
    import numpy as np
    from PIL import Image

    from tests.media.stills.support import box, heic, iso_numbers, saved, with_segments, written

    chance, name = np.random.default_rng(0), b"urn:iso:std:iso:ts:21496:-1\0"
    shapes = Image.fromarray(chance.integers(20, 230, (60, 80, 3), np.uint8)).resize((4032, 3024))
    picture = np.asarray(shapes) + chance.integers(0, 8, (3024, 4032, 1), np.uint8)
    exif = Image.Exif()
    exif[0x112] = 6
    base = with_segments(saved(picture, "JPEG", quality=95, exif=exif), (0xE2, name + bytes(4)))
    gain = with_segments(saved(picture[::4, ::4, 1], "JPEG"), (0xE2, name + iso_numbers(0, 2, 0, 2)))
    tiled = heic([box(b"irot", b"\3")], apple_gain=(1.5, 1), picture=picture, side=512)
    return [written(folder / "android.jpg", base + gain), written(folder / "iphone.heic", tiled)]


def watch(path, started):
    """In a new process, so that starting Python and its imports are timed too."""
    from player.cli.parser import parse
    from player.cli.play import options_from

    figures = []

    def script(app):
        while not (app.session.result):
            yield
        yield
        figures.append(time.time() - started)
        yield from until_exact(app.session)
        yield
        figures.append(time.time() - started)

    run_script(None, options_from(parse([path, "--no-state"])[1]), script)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak
    print(json.dumps([*figures, int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6]))


def main():
    from tests.ui.desktop import environment, virtual_display

    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:

        def run(path):
            code = f"from {__spec__.name} import watch; watch({str(path)!r}, {time.time()})"
            return json.loads(subprocess.check_output([sys.executable, "-c", code], env=environment(display)))

        for path in map(Path, sys.argv[1:] or write_pictures(Path(scratch))):
            first, exact, megabytes = zip(*(run(path) for _ in range(RUNS)), strict=True)
            times = f"on screen in {median(first):.2f} s, with every pixel in {median(exact):.2f} s"
            print(f"{path.name}: {times} (medians of {RUNS}), at most {max(megabytes):.0f} MB")


if __name__ == "__main__":
    main()
