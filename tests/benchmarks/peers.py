"""Times whole processes that write raw frames to nowhere, hdrplay's and its peers' in turn.

python -m tests.benchmarks peers [curves] [local] [start] [scaling] [--rounds 3]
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
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.footage import FFMPEG, FOLDER, LIBPLACEBO, ULTRA_HD, footage, repeated

HDRPLAY = Path(sys.executable).with_name("hdrplay")
FRAMES = 240
LOCAL = (
    *("ashikhmin", "biswas-local", "chiu", "durand", "fattal", "gain-control", "icam", "observer"),
    *("photographic-local", "retinex", "tstm-contrast", "yee"),
)
# For each of ours, pfstmo's, and the frames that it is given.
PFSTMO = {
    "photographic-local": ("reinhard02 --scales", 6),
    "durand": ("durand02 --quiet", 2),
    "fattal": ("fattal02", 4),
    "tstm-contrast": ("ferradans11", 1),
}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float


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
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(seconds, megabytes, usage.ru_utime + usage.ru_stime)


def in_turn(commands, rounds):
    """The median time of each, and its most memory."""
    rows = [[run(command) for command in commands] for _ in range(rounds)]
    return [
        Run(
            statistics.median(one.seconds for one in runs),
            max(one.megabytes for one in runs),
            statistics.median(one.processor_seconds for one in runs),
        )
        for runs in zip(*rows, strict=True)
    ]


def ours(source, engine, frames, operator="drago", *settings):
    flags = f"--engine {engine} --operator {operator} --frames 0-{frames - 1} -o -"
    return [HDRPLAY, "render", source, *flags.split(), *(f"--set={setting}" for setting in settings)]


def libplacebo(source, frames):
    flags = ["-vf", LIBPLACEBO, "-frames:v", str(frames), "-f", "rawvideo", "-"]
    return [*FFMPEG, "-init_hw_device", "vulkan", "-i", source, *flags]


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


def rates(commands, rounds):
    """Frames a second, from commands by name with the frames that each makes."""
    runs = in_turn([command for command, _ in commands.values()], rounds)
    return {
        name: frames / found.seconds
        for (name, (_, frames)), found in zip(commands.items(), runs, strict=True)
    }


def curves(rounds):
    clips = {
        "PQ": (footage("pq", FRAMES), FRAMES, ("drago", "film")),
        "PQ, 4K": (footage("pq", FRAMES // 4, ULTRA_HD), FRAMES // 4, ("film",)),
        "RGBE": (footage("rgbe", FRAMES), FRAMES, ("drago",)),
        "EXR": (footage("exr", FRAMES), FRAMES, ("drago",)),
    }
    heading("Source", "Tone mapper", "Frames/s", "Against FFmpeg's `tonemap`")
    for kind, (source, frames, operators) in clips.items():
        commands = {"FFmpeg's `tonemap`": (ffmpeg(source), frames)}
        for operator, engine in product(operators, ("gl", "cpu")):
            run(ours(source, engine, 2, operator))  # fills the driver's cache of shaders
            commands[f"`{operator}` on `{engine}`"] = ours(source, engine, frames, operator), frames
        if kind == "PQ":
            run(libplacebo(source, 1))
            commands["libplacebo"] = libplacebo(source, frames // 10), frames // 10
        if kind == "RGBE":
            script = Path(__file__).with_name("opencv_drago.py")
            commands["OpenCV's Drago"] = [sys.executable, script, source, str(frames // 4)], frames // 4
        found = rates(commands, rounds)
        for name, rate in found.items():
            row(kind, name, f"{rate:.1f}", f"{rate / next(iter(found.values())):.2f}×")


def milliseconds(makers, frames, rounds):
    """What each further frame adds to each of these processes, so without its start."""
    runs = in_turn([make(count) for make in makers for count in (1, 1 + frames)], rounds)
    return [
        1000 * (many.seconds - few.seconds) / frames for few, many in zip(runs[::2], runs[1::2], strict=True)
    ]


def local(rounds):
    source = footage("rgbe", FRAMES)

    def maker(operator, engine, reduction):
        def make(count):
            return ours(source, engine, count, operator, f"reduction={reduction}")

        if engine == "gl":
            run(make(2))  # fills the driver's cache of shaders
        return make

    heading("Operator", "`gl`", "Reduced", "Over `drago`", "`cpu`", "Reduced", "pfstmo")
    for operator in LOCAL:
        (full,) = milliseconds([maker(operator, "gl", 1)], 6, 1)
        drago, reduced = milliseconds([maker(name, "gl", 4) for name in ("drago", operator)], 72, rounds)
        theirs = ""
        if operator in PFSTMO:
            peer, frames = PFSTMO[operator]
            peer_ms = 1000 * in_turn([pfstmo(source, peer, frames)], rounds)[0].seconds / frames
            theirs = f"{peer_ms:.0f}, {peer_ms / reduced:.0f}× the reduced `gl`"
        slow, bare = in_turn([ours(source, "cpu", 1, name) for name in (operator, "clip")], 1)
        on_cpu = [1000 * (slow.seconds - bare.seconds), *milliseconds([maker(operator, "cpu", 4)], 24, 1)]
        cells = [f"{full:.0f}", f"{reduced:.0f}", f"{reduced / drago:.1f}×", *(f"{ms:.0f}" for ms in on_cpu)]
        row(f"`{operator}`", *cells, theirs)


def start(rounds):
    sources = {
        kind: Path(str(footage(kind, FRAMES)).replace("%04d", "0000")) for kind in ("rgbe", "exr", "pq")
    }
    heading("One 1080p frame to PNG", "`gl`", "`cpu`")
    with tempfile.TemporaryDirectory() as folder:
        for kind, source in sources.items():
            uncached = ["env", "MESA_SHADER_CACHE_DISABLE=true", "HDRPLAY_KERNEL_CACHE=off"]
            flags = ["render", source, "--frames", "0", "--overwrite", "-o", f"{folder}/a.png", "--engine"]
            commands = [[*uncached, HDRPLAY, *flags, engine] for engine in ("gl", "cpu")]
            row(kind.upper(), *(f"{found.seconds:.1f} s" for found in in_turn(commands, rounds)))
    print(f"\n`--help`: {in_turn([[HDRPLAY, '--help']], rounds)[0].seconds:.2f} s")


def scaling(rounds):
    source, large = footage("rgbe", FRAMES), footage("pq", FRAMES // 4, ULTRA_HD)
    clips = {
        "1080p RGBE, 240 frames": (source, FRAMES, "drago"),
        "1080p RGBE, 960 frames": (repeated(source, 4), 4 * FRAMES, "drago"),
        "4K PQ with `film`, 60 frames": (large, FRAMES // 4, "film"),
    }
    heading("Clip", "`gl`", "Its peak memory", "`cpu`", "Its peak memory")
    for name, (clip, frames, operator) in clips.items():
        runs = in_turn([ours(clip, engine, frames, operator) for engine in ("gl", "cpu")], 1)
        row(
            name,
            *(cell for found in runs for cell in (f"{found.seconds:.1f} s", f"{found.megabytes:.0f} MB")),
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
