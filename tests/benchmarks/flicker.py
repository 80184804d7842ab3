"""How much the whole picture pumps from one frame of a real clip to the next, under each operator.

python -m tests.benchmarks flicker [OPERATOR...]

Pumping is the median change on screen of the pixels whose light has stayed the same. A local operator also
answers to what moves near a pixel, but that differs from place to place and so leaves the median alone.
"""

import sys

import numpy as np

from player.engines import create_engine
from player.engines.base import Decoding
from player.media import open_clip
from player.operators import names
from tests.corpus import CORPUS
from tests.tone import frame_of, play

CLIPS = (
    "video/hdr10plus_bike.mp4",
    "video/hdr10_sky.mp4",
    "video/hdr10_av1.mp4",
    "video/iphone16_hlg_spatial_audio.mov",
    "video/sparks_dovi_8.mp4",
    "sequences/blender_donut",
)
FRAMES, LONGER_SIDE = 48, 480
UNCHANGED = 0.01  # of a pixel's luminance


def small_frames(engine, source):
    """The frames, the pixels that each shares with the next, and what the operators know of the clip."""
    with open_clip(source) as clip:
        info = clip.info
        scale = min(LONGER_SIDE / max(info.display_size), 1)
        size = tuple(round(side * scale) for side in info.display_size)
        loaded = (engine.load(clip.read(number), Decoding(), size) for number in info.numbers[:FRAMES])
        lights = np.array([frame.draw_light().read() for frame in loaded])
    unchanged = np.abs(np.diff(lights[..., 3], axis=0)) < UNCHANGED * lights[1:, ..., 3]
    return (
        [frame_of(light[..., :3]) for light in lights],
        unchanged,
        {"transfer": info.transfer, "peak": info.peak},
    )


def pumping(engine, operator, frames, unchanged, info, **values):
    """For each frame after the first, in 8-bit codes."""
    shown = [
        255 * picture[..., 1] for picture in play(engine, frames, operator, depth=32, info=info, **values)
    ]
    steps = zip(shown[1:], shown, unchanged, strict=False)
    return [abs(np.median((now - before)[same])) for now, before, same in steps if same.any()]


def main():
    engine, reader = create_engine("gl"), create_engine("cpu")
    clips = [small_frames(reader, CORPUS / name) for name in CLIPS]
    print("| Operator | Mean | Worst |\n|---|---|---|")
    for operator in sys.argv[1:] or names():
        found = np.concatenate([pumping(engine, operator, *clip) for clip in clips])
        print(f"| `{operator}` | {found.mean():.2f} | {found.max():.1f} |", flush=True)


if __name__ == "__main__":
    main()
