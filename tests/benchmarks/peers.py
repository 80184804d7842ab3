"""Times whole processes that write raw frames to nowhere, hdrplay's and its peers' in turn.

python -m tests.benchmarks.peers [curves] [local] [start] [scaling] [--rounds 3]
"""

import argparse
import os
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.footage import FFMPEG, FOLDER, ULTRA_HD, footage, repeated

HDRPLAY = Path(sys.executable).with_name("hdrplay")
FRAMES = 240
LOCAL_FRAMES = 48
# Ours, pfstmo's, the frames that it is given, and the ratio to reach.
LOCAL_OPERATORS = (
    ("photographic-local", "reinhard02 --scales", 6, 1.5),
    ("durand", "durand02 --quiet", 3, 5),
    ("fattal", "fattal02", 4, 2),
    ("tstm-contrast", "ferradans11", 1, 8),
)


class Run(NamedTuple):
    seconds: float
    megabytes: float


def warm(command):
    """Reads the command's footage, so that no one is timed on the disk."""
    for word in command:
        for name in re.findall(rf"{re.escape(str(FOLDER))}/[^/]+", str(word)):
            for file in {path.stat().st_ino: path for path in Path(name).iterdir()}.values():
                file.read_bytes()


def run(command):
    warm(command)
    with tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, status
        if status:
            log.seek(0)
            sys.exit(f"{shlex.join(map(str, command))} failed:\n{log.read().decode()}")
    return Run(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def in_turn(commands, rounds):
    """The median time of each, and its most memory."""
    rows = [[run(command) for command in commands] for _ in range(rounds)]
    return [
        Run(statistics.median(one.seconds for one in runs), max(one.megabytes for one in runs))
        for runs in zip(*rows, strict=True)
    ]


def ours(source, engine, frames, operator="drago"):
    flags = f"--engine {engine} --operator {operator} --frames 0-{frames - 1} -o -"
    return [HDRPLAY, "render", source, *flags.split()]


def ffmpeg(source):
    """Its documented chain, ending in planar 8-bit RGB, which spares it a packing step."""
    to_linear = "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=bt709," if source.suffix == ".mp4" else ""
    chain = f"{to_linear}tonemap=hable:desat=0,zscale=tin=linear:t=bt709:pin=709:p=709,format=gbrp"
    return [*FFMPEG, "-i", source, "-vf", chain, "-f", "rawvideo", "-"]


def pfstmo(source, operator, frames):
    pipeline = f"pfsinrgbe {shlex.quote(str(source))} --frames 0:{frames - 1} | pfstmo_{operator}"
    return ["bash", "-o", "pipefail", "-c", pipeline]


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def against(ratio, target):
    return f"{ratio:.2f}×", "" if target is None else f"{target:g}×" + " missed" * (ratio < target)


def curves(rounds):
    targets = {
        "rgbe": {("gl", "FFmpeg"): 1, ("gl", "OpenCV"): 1.5, ("cpu", "FFmpeg"): 3.5},
        "exr": {("cpu", "FFmpeg"): 1.8},
        "pq": {("cpu", "FFmpeg"): 1},
    }
    sources = {kind: footage(kind, FRAMES) for kind in targets}
    heading("Source", "Engine", "Frames/s", "Peer", "Its frames/s", "Ratio", "Target")
    for kind, source in sources.items():
        commands = {engine: ours(source, engine, FRAMES) for engine in ("gl", "cpu")}
        for engine in commands:
            run(ours(source, engine, 8))  # fills the caches of compiled code
        peers = {"FFmpeg": ffmpeg(source)}
        if kind == "rgbe":
            peers["OpenCV"] = [
                sys.executable,
                Path(__file__).with_name("opencv_drago.py"),
                source,
                str(FRAMES),
            ]
        everyone = commands | peers
        runs = zip(everyone, in_turn(everyone.values(), rounds), strict=True)
        rates = {name: FRAMES / found.seconds for name, found in runs}
        for engine in commands:
            for peer in peers:
                verdict = against(rates[engine] / rates[peer], targets[kind].get((engine, peer)))
                row(kind.upper(), f"`{engine}`", f"{rates[engine]:.1f}", peer, f"{rates[peer]:.1f}", *verdict)


def local(rounds):
    source = footage("rgbe", FRAMES)
    heading("Operator", "ms a frame", "pfstmo", "Its ms", "Ratio", "Target")
    for operator, peer, frames, target in LOCAL_OPERATORS:
        run(ours(source, "gl", 2, operator))
        own, theirs = in_turn(
            [ours(source, "gl", LOCAL_FRAMES, operator), pfstmo(source, peer, frames)], rounds
        )
        own_ms, their_ms = 1000 * own.seconds / LOCAL_FRAMES, 1000 * theirs.seconds / frames
        name = peer.removesuffix(" --quiet")
        row(
            f"`{operator}`",
            f"{own_ms:.0f}",
            f"`{name}`",
            f"{their_ms:.0f}",
            *against(their_ms / own_ms, target),
        )


def start(rounds):
    stills = {kind: Path(str(footage(kind, FRAMES)) % 0) for kind in ("rgbe", "exr")}
    heading("Command", "Seconds", "Target")
    with tempfile.TemporaryDirectory() as folder:
        cases = {"`--help`": ([HDRPLAY, "--help"], 0.3)}
        for kind, still in stills.items():
            for engine in ("gl", "cpu"):
                command = [
                    HDRPLAY,
                    "render",
                    still,
                    "--engine",
                    engine,
                    "--overwrite",
                    "-o",
                    f"{folder}/a.png",
                ]
                cases[f"a 1080p {kind.upper()} still to PNG, `{engine}`"] = command, 1.5
        for name, (command, target) in cases.items():
            run(command)
            (found,) = in_turn([command], rounds + 2)
            row(name, f"{found.seconds:.2f}", f"under {target}" + " missed" * (found.seconds >= target))


def scaling(rounds):
    source, large = footage("rgbe", FRAMES), footage("rgbe", FRAMES // 4, ULTRA_HD)
    clips = {
        "1080p, 240 frames": (source, FRAMES, 1),
        "1080p, 2,400 frames": (repeated(source, 10), 10 * FRAMES, 10),
        "4K, 240 frames": (repeated(large, 4), FRAMES, 4),
    }
    heading("Engine", "Clip", "Work", "Seconds", "Time", "Peak MB")
    for engine in ("gl", "cpu"):
        runs = in_turn([ours(clip, engine, frames) for clip, frames, _ in clips.values()], 1)
        for (name, (_, _, work)), found in zip(clips.items(), runs, strict=True):
            ratio = found.seconds / runs[0].seconds
            row(
                f"`{engine}`",
                name,
                f"{work}×",
                f"{found.seconds:.1f}",
                f"{ratio:.1f}×",
                f"{found.megabytes:.0f}",
            )


def main():
    parts = {part.__name__: part for part in (curves, local, start, scaling)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (all)")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}")
    for name in arguments.parts or parts:
        parts[name](arguments.rounds)


if __name__ == "__main__":
    main()
