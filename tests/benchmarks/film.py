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

from player.colour.linear_light import to_light
from player.colour.transfer import pq_encode
from player.core.errors import InputError
from player.engines import create_engine
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import open_clip
from player.operators import make_settings
from tests.benchmarks.footage import FFMPEG, FOLDER, LIBPLACEBO
from tests.corpus import CORPUS
from tests.film_scores import SHADOW_RAMP, Scores, scores, shadow_steps

# The worst turn and lightness of fire are taken as the least, which is the salmon end.
LOWER_IS_WORSE = [name.startswith("fire") or name.endswith("kept") for name in Scores._fields]
FRAME = 8  # A clip that is long enough is scored here, so that both have adapted.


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


def shadow_ramp():
    """Writes the ramp as lossless PQ video, so that both read the same file."""
    path = FOLDER / "shadow-ramp.mkv"
    path.parent.mkdir(parents=True, exist_ok=True)
    luma = np.tile(np.rint(64 + 876 * pq_encode(SHADOW_RAMP)), (144, 1))
    tags = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc:range=tv"
    source = ["-f", "rawvideo", "-pix_fmt", "yuv444p10le", "-s", f"{len(SHADOW_RAMP)}x144", "-i", "-"]
    planes = np.stack([luma, *np.full((2, *luma.shape), 512)]).astype("<u2").tobytes()
    subprocess.run([*FFMPEG, "-y", *source, "-vf", tags, "-c:v", "ffv1", path], input=planes, check=True)
    return path


def light_and_pictures(path, clip, names, engine):
    """Gives the source's light, and a picture by each operator and then by libplacebo, if it made one."""
    number = min(FRAME, clip.info.last_frame)
    frames = {n: clip.read(n) for n in range(max(number - 4, 0), number + 1)}
    light, theirs = to_light(frames[number], wide=True).astype(np.float32), libplacebo(path, number)
    if theirs is None or theirs.shape != light.shape:
        print(f"left out: libplacebo gave no such picture of {path.name}")
        return light, []
    with closing(ClipRenderer(engine, clip.info)) as renderer:
        target = RenderTarget(frames[number].size)
        ours = [renderer.render(number, frames.get, make_settings(name), target)[..., :3] for name in names]
    return light, [*ours, theirs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--operators", default="film,bt2390,drago")
    parser.add_argument("--sheets", type=Path, help="writes each frame's pictures side by side")
    parser.add_argument("--each", action="store_true", help="prints each frame's scores")
    arguments = parser.parse_args()
    names, engine, rows = arguments.operators.split(","), create_engine("cpu"), []
    for path, clip in films():
        light, pictures = light_and_pictures(path, clip, names, engine)
        if not pictures:
            continue
        rows.append([scores(light, picture) for picture in pictures])
        if arguments.each:
            cells = (" ".join(f"{score:6.2f}" for score in row) for row in rows[-1])
            print(f"{path.name:34}", " | ".join(cells), flush=True)
        if arguments.sheets:
            arguments.sheets.mkdir(parents=True, exist_ok=True)
            Image.fromarray(np.hstack(pictures)).save(arguments.sheets / f"{path.stem}.png", compress_level=1)
    everyone = [*names, "libplacebo"]
    for title, part in (("All", rows), ("The held-out half, every second one", rows[1::2])):
        report(f"{title}: {len(part)} frames", everyone, np.array(part))
    with open_clip(ramp := shadow_ramp()) as clip:
        steps = map(shadow_steps, light_and_pictures(ramp, clip, names, engine)[1])
        print("\nShadow steps:", ", ".join(map("{} {}".format, everyone, steps)))


def report(title, names, rows):
    """`rows` holds each frame's scores for each of `names`."""
    columns = " | ".join(name.replace("_", " ") for name in Scores._fields)
    print(f"\n{title}. The mean, and the worst frame\n\n| | {columns} |\n{'|---' * (rows.shape[2] + 1)}|")
    worst = np.where(LOWER_IS_WORSE, np.nanmin(rows, axis=0), np.nanmax(rows, axis=0))
    for name, means, worsts in zip(names, np.nanmean(rows, axis=0), worst, strict=True):
        print(f"| {name} | {' | '.join(f'{a:.3f} ({b:.2f})' for a, b in zip(means, worsts, strict=True))} |")
    ours, theirs = (Scores(*rows[:, index].T) for index in (0, -1))
    hue, edges = ours.vivid_hue_error - theirs.vivid_hue_error, ours.reversed_edges - theirs.reversed_edges
    turns = (ours.fire_turn >= theirs.fire_turn / 2) & (ours.fire_turn <= theirs.fire_turn + 8)
    lightnesses = np.abs(ours.fire_lightness - theirs.fire_lightness) <= 0.03
    print(
        f"\nOn any frame, {names[0]} is at most {np.nanmax(hue):.2f}° of vivid hue and "
        f"{np.nanmax(edges):.2f} points of reversed edges behind libplacebo.\n"
        f"Of {np.isfinite(ours.fire_turn).sum()} frames with bright, warm light, {turns.sum()} turn by half "
        f"of libplacebo's angle to 8° more, and {lightnesses.sum()} are within 0.03 of its lightness."
    )


if __name__ == "__main__":
    main()
