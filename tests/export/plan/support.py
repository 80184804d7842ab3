"""Small sources of each kind, made with FFmpeg's program and Pillow."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from PIL import Image

from tests.export.support import hdrplay
from tests.export.videos import ffmpeg

DATE = "2024:05:06 07:08:09"


def render(*words):
    return hdrplay("render", *words, "--engine", "cpu")


def put(path, data):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(data)
    return Path(path)


@cache
def _video(suffix, colour, seconds, audio, delay, more):
    picture = ["-itsoffset", delay, "-f", "lavfi", "-i", f"color={colour}:s=32x32:r=10:d={seconds}"]
    tone = ["-f", "lavfi", "-i", f"sine=440:d={audio}:r=48000"] * bool(audio)
    tags = ["-vf", "format=yuv420p,setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=bt709"]
    with TemporaryDirectory() as folder:
        ffmpeg(*picture, *tone, *more, *tags, "-fps_mode", "passthrough", path := Path(folder, f"a{suffix}"))
        return path.read_bytes()


def video(path, colour="red", seconds=1, audio=1, delay=0, more=()):
    """The picture begins `delay` seconds after the audio."""
    return put(path, _video(Path(path).suffix, colour, seconds, audio, delay, more))


def photograph(path, seed=0, dated=False, size=(32, 24)):
    exif = Image.Exif()
    if dated:
        exif.update({0x10F: "Maker", 0x112: 6, 0x13B: "Zoë".encode(), 0x8769: {0x9003: DATE}})
        exif[0x8825] = {1: "N", 2: (48.0, 51.0, 27.0)}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    blocks = np.random.default_rng(seed).integers(0, 256, (3, 4, 3), np.uint8)
    Image.fromarray(blocks).resize(size, Image.Resampling.NEAREST).save(path, exif=exif.tobytes())
    return Path(path)


def spans(path):
    """Gives the first and last moment of each kind of track, by decoding it."""
    found = {}
    with av.open(str(path)) as file:
        for frame in file.decode(*file.streams.video, *file.streams.audio):
            kind = "audio" if isinstance(frame, av.AudioFrame) else "video"
            end = frame.time + (frame.samples / frame.sample_rate if kind == "audio" else 0.1)
            found[kind] = found.get(kind, (frame.time,))[0], end
    return found


def tree(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
