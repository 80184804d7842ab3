import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import pytest
from pytest import approx

from player.colour.display import Display
from player.colour.planar import PlanarFormat
from player.core.errors import GraphicsError
from player.core.frame import Box, ClipInfo, Frame, Layout, Transfer, scaling
from player.core.resources import SHADERS
from player.engines import create_engine
from player.engines.base import Decoding
from player.engines.black_bars import picture_box
from player.engines.gl.frame_textures import FrameTextures
from player.engines.gl.passes import Passes
from player.engines.gl.planar import PlanarPicture
from player.engines.gl.preprocessor import assemble
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.operators import make_settings, names
from player.operators.filters import poisson
from player.operators.filters.pyramid import Pyramid
from tests.engines.test_peak_detection import video
from tests.tone import (
    PHOTOGRAPHS,
    REFERENCE,
    first_frame,
    frame_of,
    mapped,
    options_of,
    photograph,
    play,
    scenery,
    show,
)


@pytest.fixture
def passes(gl):
    with gl.device:
        yield Passes(FrameTextures.upload(gl.device, frame_of([[1.0]]), Decoding()), Box(0, 0, 1, 1), {})


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_drago_and_its_tiles_on_photographs(gl, corpus, name):
    frame = first_frame(corpus / name)
    exact = show(gl, frame, tiling=False)
    assert np.abs(exact - show(REFERENCE, frame, tiling=False)).max() <= 1
    assert 0 < np.abs(show(gl, frame) - exact).max() <= 2


@pytest.mark.parametrize(
    ("name", "papers_percent"), [("memorial", 0.75), ("nave", 0.21), ("AtriumNight", 0.22)]
)
def test_tiling_error_is_under_the_papers(gl, corpus, name, papers_percent):
    light = photograph(corpus, f"radiance/{name}.hdr")
    linear = {"transfer": "power", "gamma": 1, "depth": 32}
    error = show(gl, light, **linear) - mapped("drago", light, tiling=False).clip(0, 1)
    assert 0 < 100 * np.sqrt(np.mean(error**2)) < papers_percent


def test_a_qualifying_tile_shares_one_bias_term(gl):
    light = np.full((6, 6), 20.0)
    light[:3, :3] = np.linspace(400, 480, 9).reshape(3, 3)
    light[5, 5] = 5000
    average = np.exp(np.log(light).mean())

    def spread_of_bias_terms(**values):
        shown = show(gl, light, transfer="power", gamma=1, depth=32, **values)[:3, :3, 0]
        terms = np.log1p(light[:3, :3] / average) / shown
        return terms.max() / terms.min() - 1

    assert spread_of_bias_terms() < 1e-5
    assert spread_of_bias_terms(tiling=False) > 1e-2


def test_fast_blur_example(passes):
    step = np.tile(np.repeat([1.0, 100.0], 512), (8, 1))
    blurred = passes.read(Pyramid(passes, passes.upload(step)).blur(20))
    assert blurred[0, [470, 511, 550]] == approx([2.8756, 49.512, 97.322], rel=2e-4)


@pytest.mark.parametrize("shape", [(2, 3), (170, 301), (3, 1500), (700, 1), (256, 256)])
def test_multigrid_solves_what_the_cosine_transform_does(passes, shape):
    truth = np.log(scenery(shape[1], shape[0])[..., 1])
    padded = np.pad(truth, 1, "edge")
    source = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:] - 4 * truth
    solved = passes.read(poisson.Multigrid(passes, shape[::-1]).solve(passes.upload(source)))
    assert np.abs(solved - solved.mean() - poisson.solve(source)).mean() < 0.01


@pytest.mark.parametrize("operator", names())
def test_nothing_is_allocated_or_compiled_per_frame(gl, operator):
    settings = make_settings(operator)
    counts = []
    with closing(ClipRenderer(gl, ClipInfo("", 160, 96, 99))) as renderer:
        for number in range(14):
            renderer.draw(number, frame_of(scenery(seed=number) * 3 ** (number % 9)), settings).read()
            counts.append(gl.object_count())
    # The pool is full once each of its rotating textures has had each role.
    assert len(set(counts[8:])) == 1, counts


@pytest.fixture
def hardware_path():
    """An engine that works as it would on a GPU: pixel buffers, plain uniforms and GLSL's own functions."""
    with closing(create_engine("gl")) as engine:
        engine.software = engine.device.software = False
        yield engine


def test_the_path_for_real_gpus_gives_the_same_pictures(gl, hardware_path):
    frames = [scenery(161, 95) * 2**n for n in range(3)]
    for operator, depth, white in (("drago", 8, 255), ("durand", 16, 65535), ("histogram", 32, 1)):
        ours, theirs = (
            np.array(play(engine, frames, operator, depth=depth)) for engine in (gl, hardware_path)
        )
        assert np.abs(ours - theirs).max() <= (1 if depth == 8 else 1e-4 * white)


@pytest.mark.parametrize(("transfer", "gamma"), [("srgb", 2.2), ("drago", 1), ("drago", 2.2), ("drago", 3)])
def test_display_curves_hold_at_16_bits(gl, transfer, gamma):
    ramp = 203 * np.linspace(0, 1, 2000)[None] ** 3
    shaded = show(gl, ramp, "clip", depth=16, transfer=transfer, gamma=gamma)
    exact = show(REFERENCE, ramp, "clip", depth=32, transfer=transfer, gamma=gamma)
    assert np.abs(shaded - 65535 * exact).max() <= 0.5 + 0.01 * 257  # rounding, and 0.01 of an 8-bit code
    assert (shaded[0, 0, 0], shaded[0, -1, 0]) == (0, 65535)


def test_engines_coexist_and_move_between_threads(gl):
    expected = show(gl, scenery())
    with closing(create_engine("gl")) as other, ThreadPoolExecutor(1) as thread:
        assert np.array_equal(thread.submit(show, other, scenery()).result(), expected)
        assert np.array_equal(show(gl, scenery()), expected)
        assert np.array_equal(show(other, scenery()), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="choosing needs EGL")
def test_choosing_a_device(gl):
    with closing(create_engine("gl", gl.description[:5].upper())) as chosen:
        assert chosen.description == gl.description
    with pytest.raises(GraphicsError, match="there are 0: "):
        create_engine("gl", "no such card")


def test_black_around_an_object_is_not_a_bar():
    y, x = np.mgrid[0:1080, 0:1920]
    disc = np.hypot(x - 900, y - 500) < 400
    assert picture_box(disc.sum(axis=0), disc.sum(axis=1)) == Box(0, 0, 1920, 1080)
    window = (abs(x - 900) <= 700) & (abs(y - 500) <= 400)
    assert picture_box(window.sum(axis=0), window.sum(axis=1)) == Box(200, 100, 1401, 801)


@pytest.mark.skipif(not shutil.which("glslangValidator"), reason="glslang-tools is not installed")
def test_every_shader_passes_the_reference_compiler(gl, tmp_path):
    light = scenery(130, 70)
    for operator in names():
        for values in ({}, *options_of(operator)):
            show(gl, light, operator, **values)
    show(gl, np.pad(light, ((9, 9), (0, 0), (0, 0))), "fattal", post_exponent=0.5, size=(99, 50))
    show(gl, light, "durand", reduction=2)
    for transfer in ("pq", "hlg"):
        show(gl, light, "biswas", target=Display.of(transfer), gamut="compress")
    rgbe = Frame(Layout.RGBE, (np.ones((2, 2, 4), np.uint8),), scaling(1))
    show(gl, rgbe, highlights="keep-hue", transfer="power")
    for transfer in Transfer:
        show(gl, video([[[500]]] * 3, transfer, chroma_step=(1 + (transfer is Transfer.PQ), 1)))
    for planes, step, target in (
        ([[[500]]] * 3, (1, 1), RenderTarget((2, 2), preview=True)),
        ([[[500] * 2] * 2, [[500]], [[500]]], (2, 2), RenderTarget(sharp_chroma=True)),
    ):
        frame = video(planes, Transfer.PQ, chroma_step=step)
        ClipRenderer(gl, ClipInfo("", *frame.size)).draw(0, frame, make_settings("film"), target)
    with gl.device:
        PlanarPicture(gl.device, gl.device.pool.image((2, 2), 4), PlanarFormat())
    pairs = [program.sources for program in gl.device.programs.compiled.values()]
    pairs += [[text.replace("#define SOFTWARE 1", "#define SOFTWARE 0") for text in pair] for pair in pairs]

    sources = {(text, stage) for pair in pairs for text, stage in zip(pair, ("vert", "frag"), strict=True)}
    for path in (SHADERS / "view").glob("*.[fv]*"):
        files = (f"view/{path.name}",)
        for switch in ("NONE", *re.findall(r"defined\((\w+)\)", path.read_text())):
            sources.add((assemble(files, [(switch, 1)]), path.suffix[1:]))
    for path in SHADERS.rglob("*.*"):
        if path.name == "ocio.glsl" and not find_spec("PyOpenColorIO"):
            continue  # OpenColorIO writes the rest of that shader
        passage = max(re.split(r"(?m)^#.*$", path.read_text()), key=len).strip()
        assert any(passage in text for text, _ in sources), f"{path} was not tried"
    files = [tmp_path / f"{index}.{stage}" for index, (_, stage) in enumerate(sources)]
    for file, (text, _) in zip(files, sources, strict=True):
        file.write_text(text)
    checked = subprocess.run(["glslangValidator", *files], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_includes_are_expanded_once():
    source = assemble(("lib/operator.glsl", "lib/common.glsl"), [("TILING", True)])
    assert source.startswith("#version 330 core\n#define TILING 1\n")
    assert source.count("const float EPSILON") == 1
