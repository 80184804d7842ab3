"""Scores pictures of graded films, ours beside libplacebo's, which is mpv's renderer.

python -m tests.benchmarks film [--operators film,bt2390,drago] [--sheets FOLDER] [--each]

It needs the corpus, and a Vulkan driver such as Mesa's lavapipe.
"""

import argparse
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image

from player.colour.linear_light import luminance, to_light
from player.colour.oklab import to_oklab
from player.colour.primaries import from_rec709
from player.colour.transfer import srgb_decode
from player.core.errors import InputError
from player.core.frame import REFERENCE_WHITE
from player.engines import create_engine
from player.engines.reference import resize
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import open_clip
from player.operators import make_settings
from tests.benchmarks.footage import FFMPEG, FOLDER, LIBPLACEBO
from tests.corpus import CORPUS
from tests.itp import to_itp

SCORES = ("grade error", "detail kept", "colour kept", "hue error", "vivid hue error", "reversed edges, %")
HIGHER_IS_BETTER = np.array([False, True, True, False, False, False])
BLACK = 0.203
FRAME = 8  # where a clip has so many, so that both have adapted


def gradient(itp):
    across, down = itp[1:-1, 2:] - itp[1:-1, :-2], itp[2:, 1:-1] - itp[:-2, 1:-1]
    return np.pad(np.sqrt((across**2 + down**2).sum(axis=-1)) / 2, 1)


def mean(values, counted, weights=None):
    if counted.mean() < 0.002:
        return np.nan
    return np.average(values[counted], weights=None if weights is None else weights[counted] + 1e-9)


def vivid_hue_error(source, shown):
    before, after = (to_oklab(light / REFERENCE_WHITE) for light in (source, shown))
    chroma, kept = (lab[..., 1] + 1j * lab[..., 2] for lab in (before, after))
    largest = (source @ from_rec709("bt2020").T).max(axis=-1)
    vivid = (np.abs(chroma) > 0.3 * before[..., 0]) & (largest > 5) & (largest < 200)
    return mean(np.degrees(np.abs(np.angle(kept * chroma.conj()))), vivid)


def reversed_edges(source, shown):
    outcomes, levels = [], np.stack([luminance(source), luminance(shown)])
    for pairs in (levels, levels.swapaxes(1, 2)):
        for brighter, darker in ((pairs[:, 8:], pairs[:, :-8]), (pairs[:, :-8], pairs[:, 8:])):
            counted = (brighter[0] >= darker[0] * 2 ** (1 / 3)) & (brighter[0] > 100)
            outcomes += [(brighter[1] < darker[1])[counted]]
    outcomes = np.concatenate(outcomes)
    return 100 * outcomes.mean() if outcomes.size >= 200 else np.nan


def scores(light, picture, reduction=4):
    """From the source's wide light and 8-bit sRGB codes. NaN where under 0.2 % of the pixels count."""
    height, width = light.shape[:2]
    shown = BLACK + (REFERENCE_WHITE - BLACK) * srgb_decode(np.arange(256) / 255)[picture]
    small, small_shown = (resize(each, (width // reduction, height // reduction)) for each in (light, shown))
    narrow = [resize(each, (480, round(480 * height / width))) for each in (light, shown)]
    source, result = to_itp(small), to_itp(small_shown)
    level, bright = luminance(small), small.max(axis=-1) > 150
    chroma, kept = (itp[..., 1] + 1j * itp[..., 2] for itp in (source, result))
    steep, colourful = gradient(source), np.abs(chroma) > 15
    return (
        mean(np.abs(result - source)[..., 0], ~bright & (level > 2) & (level < 50)),
        mean(np.minimum(gradient(result) / np.maximum(steep, 1), 1), bright & (steep > 1)),
        mean(np.minimum(np.abs(kept) / np.maximum(np.abs(chroma), 1), 1), bright & colourful),
        mean(np.degrees(np.abs(np.angle(kept * chroma.conj()))), colourful & (level > 2), np.abs(kept)),
        vivid_hue_error(*narrow),
        reversed_edges(*narrow),
    )


def libplacebo(path, number):
    kept = FOLDER / "libplacebo" / f"{path.name}.{number}.png"
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        chain = f"{LIBPLACEBO},select=eq(n\\,{number})"
        flags = ["-vf", chain, "-fps_mode", "passthrough", "-frames:v", "1", "-pix_fmt", "rgb24"]
        subprocess.run([*FFMPEG, "-init_hw_device", "vulkan", "-i", path, *flags, kept], capture_output=True)
    return np.asarray(Image.open(kept)) if kept.exists() else None


def films():
    for path in sorted([*(CORPUS / "film").iterdir(), *(CORPUS / "video").iterdir()]):
        try:
            with open_clip(path) as clip:
                if clip.info.graded and "untagged" not in path.name:  # libplacebo takes that for SDR
                    yield path, clip
        except InputError as error:
            print(f"left out: {error}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--operators", default="film,bt2390,drago")
    parser.add_argument("--sheets", type=Path, help="writes each frame's pictures side by side")
    parser.add_argument("--each", action="store_true", help="prints each frame's scores")
    arguments = parser.parse_args()
    names, engine, rows = arguments.operators.split(","), create_engine("cpu"), []
    for path, clip in films():
        number = min(FRAME, clip.info.last_frame)
        frames = {n: clip.read(n) for n in range(max(number - 4, 0), number + 1)}
        light, theirs = to_light(frames[number], wide=True), libplacebo(path, number)
        if theirs is None or theirs.shape != light.shape:
            print(f"left out: libplacebo gave no such picture of {path.name}")
            continue
        with closing(ClipRenderer(engine, clip.info)) as renderer:
            target = RenderTarget(frames[number].size)
            pictures = [
                renderer.render(number, frames.get, make_settings(name), target)[..., :3] for name in names
            ]
        rows.append([scores(light, picture) for picture in (*pictures, theirs)])
        if arguments.each:
            print(
                f"{path.name:34}",
                " | ".join(" ".join(f"{s:6.2f}" for s in row) for row in rows[-1]),
                flush=True,
            )
        if arguments.sheets:
            arguments.sheets.mkdir(parents=True, exist_ok=True)
            Image.fromarray(np.hstack([*pictures, theirs])).save(
                arguments.sheets / f"{path.stem}.png", compress_level=1
            )
    for title, part in (("All", rows), ("The held-out half, every second one", rows[1::2])):
        report(f"{title}: {len(part)} frames", [*names, "libplacebo"], np.array(part))


def report(title, names, rows):
    print(f"\n{title}. The mean, and the worst frame\n\n| | {' | '.join(SCORES)} |\n{'|---' * 7}|")
    worst = np.where(HIGHER_IS_BETTER, np.nanmin(rows, axis=0), np.nanmax(rows, axis=0))
    for name, means, worsts in zip(names, np.nanmean(rows, axis=0), worst, strict=True):
        print(f"| {name} | {' | '.join(f'{a:.3f} ({b:.2f})' for a, b in zip(means, worsts, strict=True))} |")
    behind = np.nanmax(rows[:, 0, 4:] - rows[:, -1, 4:], axis=0)
    print(
        f"\nOn any frame, {names[0]} is at most {behind[0]:.2f}° and {behind[1]:.2f} points behind libplacebo"
    )


if __name__ == "__main__":
    main()
