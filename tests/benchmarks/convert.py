"""Times HDR to SDR conversion with no flags, beside Jellyfin's `tonemapx`, on real footage.

python -m tests.benchmarks convert [--rounds 3] [--only WORD]

It needs the corpus. HDRPLAY_TONEMAPX names a build of Jellyfin's FFmpeg; without it the peer is left out.
Decoding alone, by FFmpeg's program, is always timed.
"""

import argparse
import math
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import player
from player.colour.planar import PlanarFormat
from player.engines import create_engine
from player.engines.cpu.planar import to_planar
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.export.video.codecs import choose_encoding
from player.media import open_clip
from player.operators import make_settings
from tests.benchmarks.footage import FFMPEG, FOLDER
from tests.benchmarks.peers import heading, in_turn, row
from tests.corpus import CORPUS

FRAMES = 700
TONEMAPX = "tonemapx=tonemap=bt2390:desat=0:peak=100:t=bt709:m=bt709:p=bt709:format=yuv420p"
HDRPLAY = [sys.executable, "-m", "player", "render"]
# The corpus has no moving 4K footage, so a 1080p clip is enlarged and encoded again.
TO_4K = "-vf scale=3840:2160 -c:v libx265 -preset ultrafast -crf 22 -x265-params log-level=none"
TO_TINY = TO_4K.replace("3840:2160", "160:90")
FOR_ERRORS = ("video/hdr10_sky.mp4", "video/hdr10plus_bike.mp4", "video/iphone16_hlg_spatial_audio.mov")
FOR_ERRORS += tuple(f"film/{name}.hevc" for name in ("01themeg", "02lalaland-skin", "lightning", "blue"))


def looped(name, recode="", suffix="-4k"):
    """The clip's pictures over and over, with no rotation, which the peer's build cannot apply."""
    path = FOLDER / "convert" / f"{Path(name).stem}{suffix * bool(recode)}.mp4"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        once, coding = path.with_suffix(".once.mp4"), (recode or "-c copy").split()
        source = ["-display_rotation", "0", "-i", CORPUS / name, "-map", "0:v:0"]
        subprocess.run([*FFMPEG, "-y", *source, *coding, once], check=True)
        with player.open_clip(once) as clip:
            loops = str(math.ceil(FRAMES / len(clip)) - 1)
        subprocess.run([*FFMPEG, "-stream_loop", loops, "-i", once, "-c", "copy", path], check=True)
    return path


def decoding(source, *options):
    return [*FFMPEG, *options, "-i", source, "-f", "null", "-"]


def peer(source, *filters):
    every_frame = ["-fps_mode", "passthrough", "-f", "rawvideo", "-"]
    return [os.environ["HDRPLAY_TONEMAPX"], "-v", "error", "-i", source, *filters, *every_frame]


def to_h264(source, folder):
    """Both whole jobs, with the same encoder and settings."""
    with player.open_clip(source) as clip:
        size, rate = (clip.width, clip.height), clip.fps
    raw = f"-f rawvideo -pix_fmt yuv420p -s {size[0]}x{size[1]} -r {rate} -i pipe:0".split()
    encoder = [
        *FFMPEG,
        "-y",
        *raw,
        *choose_encoding(Path("a.mp4")).video_arguments(size, True),
        folder / "b.mp4",
    ]
    piped = " | ".join(shlex.join(map(str, command)) for command in (peer(source, "-vf", TONEMAPX), encoder))
    return ["bash", "-o", "pipefail", "-c", piped]


def speeds(rounds, only):
    sky = "video/hdr10_sky.mp4"
    cases = {
        "PQ, 1080p, `film`": (sky, "", []),
        "HLG, 1080p, `film`": ("video/iphone16_hlg_spatial_audio.mov", "", []),
        "PQ, 1080p, `drago`": (sky, "", ["--operator", "drago"]),
        "PQ, 4K, `film`": (sky, TO_4K, []),
        "PQ, 1080p, `film`, to H.264": (sky, "", None),
    }
    heading(
        "Work",
        "Frames",
        "Frames/s",
        "Peak memory",
        "Time over decoding alone",
        "Processor time over that",
        "`tonemapx`",
        "Ratio",
    )
    for title, (name, recode, flags) in cases.items():
        if only not in title:
            continue
        source = looped(name, recode)
        with player.open_clip(source) as clip, tempfile.TemporaryDirectory() as folder:
            output = (
                ["-o", f"{folder}/a.mp4", "--overwrite"] if flags is None else [*flags, "-o", "-", "--y4m"]
            )
            commands, frames = [[*HDRPLAY, source, *output], decoding(source)], len(clip)
            if "HDRPLAY_TONEMAPX" in os.environ:
                commands.append(
                    to_h264(source, Path(folder)) if flags is None else peer(source, "-vf", TONEMAPX)
                )
            ours, decoded, *theirs = in_turn(commands, rounds)
        beside = [f"{frames / run.seconds:.1f} | {run.seconds / ours.seconds:.2f}×" for run in theirs] or [
            "|"
        ]
        own = (
            f"{frames / ours.seconds:.1f}",
            f"{ours.megabytes:.0f} MB",
            f"{ours.seconds / decoded.seconds:.2f}×",
        )
        row(title, str(frames), *own, f"{ours.processor_seconds / decoded.processor_seconds:.2f}×", *beside)


def fixed_cost(rounds):
    """So small a frame leaves only what does not grow with it. The short run takes away the start."""
    sky = "video/hdr10_sky.mp4"
    small, large = looped(sky, TO_TINY, "-tiny"), looped(sky)
    runs = [[*HDRPLAY, small, "--frames", f"0-{last}", "-o", "-", "--y4m"] for last in (9, FRAMES - 1)]
    short, long, decoded = in_turn([*runs, decoding(large, "-threads", "1")], rounds)
    with player.open_clip(large) as clip:
        one_decoded = decoded.processor_seconds / len(clip)
    each = (long.processor_seconds - short.processor_seconds) / (FRAMES - 10)
    heading("Each further 160×90 frame, processor ms", "Decoding a 1080p frame", "Ratio")
    row(f"{1e3 * each:.2f}", f"{1e3 * one_decoded:.1f}", f"{each / one_decoded:.2f}")


def errors():
    heading("Frame", "Mean and worst luma error, `film`", "`drago`")
    engine, planar = create_engine("cpu"), PlanarFormat()
    for name in FOR_ERRORS:
        with open_clip(CORPUS / name) as clip:
            frame, renderer, found = clip.read(0), ClipRenderer(engine, clip.info), []
        for settings in map(make_settings, ("film", "drago")):
            exact = to_planar(
                renderer.draw(0, frame, settings, RenderTarget(pixel_format=16)).read(), planar
            ).astype(int)
            difference = np.abs(
                renderer.draw(0, frame, settings, RenderTarget(pixel_format=planar)).read() - exact
            )
            luma = planar.planes(difference, frame.size)[0]
            found.append(f"{luma.mean():.2f}, {luma.max()}")
        row(name, *found)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the rows whose title holds this, `fixed` or `errors`")
    arguments = parser.parse_args()
    if not (CORPUS / "video").is_dir():
        print(f"skipped: there is no corpus at {CORPUS}; set HDRPLAY_CORPUS")
        return
    if arguments.only in ("", "fixed"):
        fixed_cost(arguments.rounds)
    if arguments.only not in ("errors", "fixed"):
        speeds(arguments.rounds, arguments.only)
    if arguments.only in ("", "errors"):
        errors()


if __name__ == "__main__":
    main()
