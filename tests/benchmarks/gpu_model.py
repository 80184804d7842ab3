"""Models what a 4K PQ frame costs on a Steam Deck's GPU, with no GPU at hand.

python -m tests.benchmarks gpu_model [--passes] [OPERATOR...]

It needs a C compiler, glslang, Vulkan's headers and Mesa's RADV driver. Each pass of the code path for GPUs
is recorded, and RADV compiles its shader for that chip. A pass takes the longer of two times: the compiler's
estimate of its arithmetic, and moving its targets and textures once each.

This is a model and no measurement. The compiler guesses how often a loop runs, a texture that is read
sparsely counts in full, and uploads, readbacks and the processor's work are left out.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from player.colour.transfer import pq_encode
from player.core.frame import ClipInfo, Transfer
from player.engines import create_engine
from player.engines.gl.programs import Program
from player.engines.renderer import ClipRenderer
from player.engines.routing import has_shader
from player.engines.target import RenderTarget
from player.operators import get_operator, make_settings, names
from tests.benchmarks.footage import ULTRA_HD, frames
from tests.engines.test_peak_detection import video

WAVES_A_SECOND = 16 * 1.6e9  # Its 16 SIMDs run at 1.6 GHz, if a wave takes one cycle.
WAVE = 64  # pixels
BYTES_A_SECOND = 60e9  # The GPU gets about two thirds of the 88 GB/s that it shares with the processor.
LEAST_SECONDS = 5e-6  # Even the smallest pass drains the pipeline.
MOST_BYTES_A_PIXEL = 1024  # No pass reads more than this of one texture.


class Pass(NamedTuple):
    name: str
    sources: tuple[str, str]
    pixels: int
    moved: int  # bytes


class Compiler:
    def __init__(self, folder):
        self._folder = folder
        source = Path(__file__).with_name("radv_statistics.c")
        self._run("cc", source, "-o", "statistics", "-lvulkan")
        self.statistics = cache(self._statistics)

    def _statistics(self, sources):
        for name, text in zip(("pass.vert", "pass.frag"), sources, strict=True):
            Path(self._folder, name).write_text(text.replace("#version 330 core", "#version 450"))
        relaxed = "-V -R --auto-map-bindings --auto-map-locations --shift-texture-binding 2 --ssb 2 -l"
        self._run("glslangValidator", *relaxed.split(), "pass.vert", "pass.frag")
        driver = next(Path("/usr/share/vulkan/icd.d").glob("radeon_icd*.json"))
        chip = {"RADV_FORCE_FAMILY": "vangogh", "VK_ICD_FILENAMES": str(driver)}
        lines = self._run("./statistics", "vert.spv", "frag.spv", **chip).splitlines()
        return {name: int(value) for name, value in (line.split("=") for line in lines)}

    def _run(self, *command, **variables):
        return subprocess.check_output(command, cwd=self._folder, env=os.environ | variables, text=True)


def pq_frame():
    signal = pq_encode(next(frames(1, ULTRA_HD)).clip(0, 20) * 203)
    luma = signal @ np.float32([0.2627, 0.678, 0.0593])
    chroma = [(signal[::2, ::2, n] - luma[::2, ::2]) * 500 + 512 for n in (2, 0)]
    return video([luma * 876 + 64, *chroma], Transfer.PQ, 10, chroma_step=(2, 2), chroma_origin=(0, 0.5))


def texel_bytes(texture):
    return texture.components * int(texture.dtype[-1])


def recorded_passes(frame, operator):
    passes = []
    with closing(create_engine("gl")) as engine:
        engine.software = engine.device.software = False
        device_draw, program_draw, current = engine.device.draw, Program.draw, {}

        def draw_pass(fragment, targets, inputs, *others):
            current.update(name=pass_name(fragment, inputs), targets=targets)
            device_draw(fragment, targets, inputs, *others)
            current.clear()

        def draw_program(program, inputs):
            pixels = np.prod(current["targets"][0].size)
            textures = {inputs[name].texture for name in program._samplers}
            read = [np.prod(texture.size) * texel_bytes(texture) for texture in textures]
            moved = sum(min(size, pixels * MOST_BYTES_A_PIXEL) for size in read)
            moved += sum(pixels * texel_bytes(image.texture) for image in current["targets"])
            passes.append(Pass(current["name"], program.sources, pixels, moved))
            program_draw(program, inputs)

        engine.device.draw = draw_pass
        with mock.patch.object(Program, "draw", draw_program):
            renderer, settings = ClipRenderer(engine, ClipInfo("", *ULTRA_HD, 2)), make_settings(operator)
            renderer.observe(0, frame, settings)
            renderer.draw(0, frame, settings, RenderTarget(ULTRA_HD))
    return passes


def pass_name(fragment, inputs):
    steps = [name.removeprefix("PASS_").lower() for name in inputs if name.startswith("PASS_")]
    return " ".join([getattr(fragment[0], "stem", str(fragment[0])[:20]), *steps])


def main():
    chosen = [word for word in sys.argv[1:] if word != "--passes"]
    frame = pq_frame()
    print("| Operator | Modelled ms | MB moved | Passes | Spilled registers |", "|---" * 5 + "|", sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        compiler = Compiler(folder)
        for operator in chosen or [name for name in names() if has_shader(get_operator(name))]:
            passes, total, spills = recorded_passes(frame, operator), 0, 0
            for each in passes:
                statistics = compiler.statistics(each.sources)
                arithmetic = statistics["Inverse Throughput"] * -(-each.pixels // WAVE) / WAVES_A_SECOND
                memory = each.moved / BYTES_A_SECOND
                total += max(arithmetic, memory, LEAST_SECONDS)
                spills += statistics["Spilled VGPRs"]
                if "--passes" in sys.argv and max(arithmetic, memory) > 1e-4:
                    times = f"{1e3 * arithmetic:5.2f} ms of arithmetic, {1e3 * memory:5.2f} of memory"
                    print(f"    {each.name:28}{each.pixels:8} pixels: {times}")
            moved = sum(each.moved for each in passes) / 1e6
            print(
                f"| `{operator}` | {1e3 * total:.1f} | {moved:.0f} | {len(passes)} | {spills} |", flush=True
            )


if __name__ == "__main__":
    main()
