"""Times opening a clip and reading its last frame: 30 minutes against one minute, in each container.

python -m tests.benchmarks video_seek [--minutes 30]
"""

import argparse
import tempfile
import time
from pathlib import Path

from player.media import ffmpeg
from player.media.clip import OpenOptions
from player.media.video import open_video

CONTAINERS = ("mp4", "mkv", "ts", "flv", "avi", "h264")
ROUNDS = 7


def open_and_seek(path):
    began = time.perf_counter()
    with open_video(path, OpenOptions()) as clip:
        clip.read(clip.info.last_frame)
    return time.perf_counter() - began, clip.info.frames


def make_clips(folder, minutes):
    picture, audio = folder / "picture.mp4", folder / "audio.m4a"
    ffmpeg.run("-f", "lavfi", "-i", "testsrc2=s=160x90:r=24:d=60", "-crf", "35", "-g", "48", picture)
    ffmpeg.run("-f", "lavfi", "-i", "sine=d=60:r=48000", "-b:a", "16k", audio)
    for container in CONTAINERS:
        paths = folder / f"short.{container}", folder / f"long.{container}"
        for path, repeats in zip(paths, (0, minutes - 1), strict=True):
            looped = ("-stream_loop", str(repeats), "-i")
            ffmpeg.run(*looped, picture, *looped, audio, "-c", "copy", path)
        yield container, paths


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=int, default=30)
    minutes = parser.parse_args().minutes
    print(f"container  1 min  {minutes:3} min  ratio  frames   (best of {ROUNDS}, alternating)")
    with tempfile.TemporaryDirectory() as folder:
        for container, paths in make_clips(Path(folder), minutes):
            rounds = [[open_and_seek(path) for path in paths] for _ in range(ROUNDS)]
            (short, _), (long, frames) = (min(runs) for runs in zip(*rounds, strict=True))
            print(
                f"{container:8} {short * 1e3:4.0f} ms  {long * 1e3:4.0f} ms  {long / short:5.2f}  {frames:6}"
            )


if __name__ == "__main__":
    main()
