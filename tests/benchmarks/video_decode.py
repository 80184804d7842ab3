"""Processor time to open and read 1080p 10-bit HEVC, against FFmpeg decoding it to nowhere.

python -m tests.benchmarks video_decode [VIDEO]
"""

import os
import sys
import tempfile
from pathlib import Path

from player.media import ffmpeg
from player.media.clip import OpenOptions
from player.media.video import open_video

ROUNDS = 5


def processor_seconds(work):
    began = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - began


def read_all(path):
    with open_video(path, OpenOptions()) as clip:
        for number in clip.info.numbers:
            clip.read(number)


def make_clip(folder):
    second, path = folder / "second.mp4", folder / "clip.mp4"
    noisy = ("-f", "lavfi", "-i", "testsrc2=s=1920x1080:r=24:d=1,noise=alls=6:allf=t,format=yuv420p10le")
    ffmpeg.run(*noisy, "-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=none", second)
    ffmpeg.run("-stream_loop", "9", "-i", second, "-c", "copy", path)
    return path


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(sys.argv[1]) if sys.argv[1:] else make_clip(Path(folder))
        works = (lambda: read_all(path), lambda: ffmpeg.run("-i", path, "-an", "-f", "null", "-"))
        rounds = [[processor_seconds(work) for work in works] for _ in range(ROUNDS)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    print(
        f"hdrplay {ours:.2f} s, decoding alone {theirs:.2f} s, ratio {ours / theirs:.2f} (best of {ROUNDS})"
    )


if __name__ == "__main__":
    main()
