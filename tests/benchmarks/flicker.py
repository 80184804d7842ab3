"""Flicker of each operator on real clips: how far a fixed input level moves on screen from frame to frame.

python -m tests.benchmarks.flicker [SOURCE...]

Small grey patches of fixed luminance are pasted into every frame, and read back after tone mapping.
"""

import sys

import numpy as np

from player.core.statistics import EPSILON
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
LEVELS = (0.25, 1, 2)  # times the first frame's log average
PATCH = 5  # pixels a side


def probed_frames(engine, source):
    """The frames, the rows and columns of the patches' centres, and what the operators know of the clip."""
    with open_clip(source) as clip:
        info = clip.info
        scale = min(LONGER_SIDE / max(info.display_size), 1)
        size = tuple(round(side * scale) for side in info.display_size)
        loaded = (engine.load(clip.read(number), Decoding(), size) for number in info.numbers[:FRAMES])
        lights = np.array([frame.draw_light().read() for frame in loaded])
    first = lights[0, ..., 3]
    average = np.exp(np.log(first[first > EPSILON]).mean())
    rows, columns = np.mgrid[1:4, 1:4].reshape(2, -1) * np.array([[size[1]], [size[0]]]) // 4
    for index, (row, column) in enumerate(zip(rows, columns, strict=True)):
        top, left = row - PATCH // 2, column - PATCH // 2
        lights[:, top : top + PATCH, left : left + PATCH] = average * LEVELS[(index + index // 3) % 3]
    frames = [frame_of(light[..., :3]) for light in lights]
    return frames, (rows, columns), {"transfer": info.transfer, "peak": info.peak}


def steps(engine, operator, frames, centres, info, adapt_frames):
    """Each patch's change from one frame to the next, in 8-bit codes."""
    pictures = play(engine, frames, operator, depth=32, info=info, adapt_frames=adapt_frames)
    shown = np.array([255 * picture[centres].mean(axis=-1) for picture in pictures])
    return np.abs(np.diff(shown, axis=0)).ravel()


def main():
    sources = sys.argv[1:] or [CORPUS / name for name in CLIPS]
    engine = create_engine("gl")
    clips = [probed_frames(engine, source) for source in sources]
    print("| Operator | Mean, unsmoothed | Mean, five frames | Worst, unsmoothed | Worst, five frames |")
    print("|---" * 5 + "|")
    for operator in names():
        both = [
            np.concatenate([steps(engine, operator, *clip, length) for clip in clips]) for length in (1, 5)
        ]
        cells = [f"{found.mean():.2f}" for found in both] + [f"{found.max():.1f}" for found in both]
        print(f"| `{operator}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
