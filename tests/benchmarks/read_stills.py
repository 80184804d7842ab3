"""Times reading 1080p Radiance and EXR frames beside peers, and opening short and long .hdrm movies."""

import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import OpenEXR

from player.colour.linear_light import to_light
from player.core.frame import Array, ClipInfo, Frame, Layout, scaling
from player.engines import measure_frame
from player.media import open_clip
from player.media.hdrm.writer import write_movie
from player.media.stills.exr.writer import encode_exr
from player.media.stills.radiance import encode_radiance, to_rgbe


def best_milliseconds(work: Callable[[], object], runs: int = 15) -> float:
    """Processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(runs):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return 1000 * min(times)


def noisy_picture() -> Array:
    values = cv2.resize(to_light(open_clip("demo").read(33)) / 203, (1920, 1080))
    return values * np.random.default_rng(0).lognormal(0, 0.03, values.shape)


def time_frames(folder: Path) -> None:
    values = noisy_picture()
    cases = (
        ("RGBE", encode_radiance(to_rgbe(values)), "OpenCV", lambda path: cv2.imread(path, -1)),
        ("ZIP half EXR", encode_exr(values.astype(np.float16)), "OpenEXR alone", OpenEXR.File),
    )
    for label, content, peer, read in cases:
        path = folder / label
        path.write_bytes(content)
        ours = best_milliseconds(partial(open_clip(path).read, 0))
        theirs = best_milliseconds(partial(read, str(path)))
        print(f"1080p {label}: {ours:.1f} ms; {peer} {theirs:.1f} ms; {theirs / ours:.1f}× as fast")


def read_last_frame(path: Path) -> None:
    with open_clip(path) as movie:
        movie.stored_measurement(movie.info.last_frame)
        movie.read(movie.info.last_frame)


def time_movies(folder: Path) -> None:
    pixels = to_rgbe(np.ones((4, 4, 3)))
    picture, measured = encode_radiance(pixels), measure_frame(Frame(Layout.RGBE, (pixels,), scaling(179)))
    for minutes in (1, 30, 120):
        path = folder / f"{minutes}.hdrm"
        with write_movie(path, ClipInfo("", 4, 4), Fraction(60 * minutes)) as movie:
            for number in range(24 * 60 * minutes):
                movie.add(picture, measured, Fraction(number, 24))
        taken = best_milliseconds(partial(read_last_frame, path))
        print(f"open a movie of {minutes} min and read its last frame: {taken:.1f} ms")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        time_frames(Path(scratch))
        time_movies(Path(scratch))


if __name__ == "__main__":
    main()
