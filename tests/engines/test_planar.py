"""Planar Y'CbCr from every engine, and the cpu engine's colour work on 2×2 blocks."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.planar import PlanarFormat
from player.colour.primaries import from_rec709
from player.colour.transfer import hlg_signal, pq_encode
from player.colour.ycbcr import ycbcr_to_rgb
from player.core.frame import ClipInfo, Transfer
from player.engines.cpu import CpuEngine
from player.engines.cpu.planar import to_planar
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.operators import get_operator, make_settings, names
from player.operators.derived import has_kernel
from tests.tone import REFERENCE, first_and_thorough, first_frame, frame_of, scenery, video_frame

FORMATS = [PlanarFormat(8), PlanarFormat(10, "bt2020"), PlanarFormat(10, "bt709", (2, 1))]
FORMATS += [PlanarFormat(10, "bt709", (1, 1))]
IN_BLOCKS = [name for name in names() if has_kernel(get_operator(name), make_settings(name))]


def as_video(light, transfer=Transfer.PQ):
    wide = light @ from_rec709("bt2020").T
    signal = pq_encode(wide) if transfer is Transfer.PQ else hlg_signal(np.minimum(wide / 1000, 1))
    luma, blue, red = np.moveaxis(signal @ np.linalg.inv(ycbcr_to_rgb("bt2020")).T, -1, 0)
    chroma = (512 + 448 * (plane[::2, ::2] + plane[1::2, ::2]) for plane in (blue, red))
    return video_frame(64 + 876 * luma, *chroma, transfer)


def drawn(engine, frame, operator="film", planar=FORMATS[0], preview=False, **values):
    renderer = ClipRenderer(engine, ClipInfo("", *frame.size, transfer=Transfer.PQ))
    target = RenderTarget(pixel_format=planar, preview=preview)
    return renderer.draw(0, frame, make_settings(operator, values), target).read().astype(int)


def errors(engine, frame, operator="film", planar=FORMATS[0], **values):
    """Against the reference, for each plane, in 8-bit codes."""
    found, exact = (drawn(each, frame, operator, planar, **values) for each in (engine, REFERENCE))
    return planar.planes(np.abs(found - exact) / 2 ** (planar.depth - 8), frame.size)


def test_bt709s_colour_bars():
    """The standard codes of 100 % bars: white, yellow, cyan, green, magenta, red, blue, black."""
    bars = np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
    planar = PlanarFormat(10, "bt709", (1, 1))
    assert planar.encode(bars[None]).reshape(3, 8).tolist() == [
        [940, 877, 754, 691, 313, 250, 127, 64],
        [512, 64, 615, 167, 857, 409, 960, 512],
        [512, 553, 64, 105, 919, 960, 471, 512],
    ]


@given(
    st.integers(1, 50), st.integers(1, 7), st.sampled_from(FORMATS), st.sampled_from([np.uint8, np.uint16])
)
def test_the_kernel_converts_as_the_reference_does(width, height, planar, dtype):
    top = np.iinfo(dtype).max
    pixels = np.random.default_rng(0).integers(0, top, (height, width, 4), dtype, endpoint=True)
    difference = np.abs(to_planar(pixels, planar).astype(int) - planar.encode(pixels[..., :3] / top))
    assert difference.max() <= 1 and difference.sum() <= 2


@pytest.mark.parametrize("planar", FORMATS, ids=str)
@pytest.mark.parametrize("size", [(64, 36), (51, 27)])
def test_every_engine_gives_the_references_planes(gl, cpu, monkeypatch, planar, size):
    frame = frame_of(scenery(*size))
    assert max(plane.max() for plane in errors(cpu, frame, "photographic", planar)) <= 1
    for software in (True, False):  # as a GPU does it too
        monkeypatch.setattr(gl.device, "software", software)
        assert max(plane.max() for plane in errors(gl, frame, "photographic", planar)) <= 1


def test_gl_stays_exact_on_video(gl):
    assert errors(gl, as_video(scenery() * 5))[0].max() <= 1


@pytest.mark.parametrize("operator", IN_BLOCKS)
def test_blocks_come_close_to_the_exact_picture(cpu, operator):
    """The scene is small and full of coloured edges, which makes it harder than real footage."""
    values = {"tiling": False} if operator == "drago" else {}
    luma, *chroma = errors(cpu, as_video(scenery() * 5), operator, **values)
    assert 0 < luma.mean() < 1 and np.percentile(luma, 99) <= 6
    assert max(plane.mean() for plane in chroma) < 1


@pytest.mark.parametrize(
    ("operator", "values", "flat", "edge"), [("film", {}, 4, 35), ("drago", {"tiling": False}, 13, 80)]
)
def test_the_worst_error_of_blocks_is_bounded_and_stays_on_the_edge(cpu, operator, values, flat, edge):
    """Pure colours at 20 and 1,000 cd/m² meet in every pair, between two blocks and inside one."""
    pure = [np.array(colour) * level for colour in product((0, 1), repeat=3) for level in (20, 1000)]
    pairs = np.array(list(combinations([np.full(3, 0.05), *pure[2:]], 2)))
    light = np.repeat(np.repeat(pairs[:, [0, 1, 0]], (16, 17, 15), axis=1), 8, axis=0)
    luma, *chroma = errors(cpu, as_video(light), operator, **values)
    assert luma.max() <= edge and max(plane.max() for plane in chroma) <= 50
    assert np.delete(luma.reshape(-1, 8, 48)[:, 3:5], [15, 31, 32, 33], axis=2).max() <= flat


@pytest.mark.parametrize("origin", [(0, 0), (0.5, 0.5), (0.5, 1), (1, 0.5)])
@pytest.mark.parametrize("transfer", [Transfer.PQ, Transfer.HLG])
def test_blocks_follow_the_chroma_siting(cpu, origin, transfer):
    y, x = np.mgrid[:64, :96]
    light = 50 * np.stack([1 + 0.6 * np.sin(x / 8), np.ones(x.shape), 1 + 0.6 * np.sin(y / 8)], axis=-1)
    frame = as_video(light, transfer)
    frame = replace(frame, signal=replace(frame.signal, chroma_origin=origin))
    assert max(plane.mean() for plane in errors(cpu, frame, planar=FORMATS[1])) < 0.2


def test_a_grey_ramp_has_no_band_and_no_tint(cpu):
    frame, planar = video_frame(np.tile(np.arange(64.0, 940), (16, 1))), FORMATS[1]
    luma, *chroma = errors(cpu, frame, planar=planar, detail=0)
    assert luma.max() <= 0.25 and max(plane.max() for plane in chroma) == 0


def test_luma_below_black_cancels_chroma(cpu):
    chroma = np.full((8, 16), 512)
    assert (
        max(plane.max() for plane in errors(cpu, video_frame(np.full((16, 32), 10), chroma + 60, chroma)))
        <= 1
    )


@given(st.integers(8, 40), st.integers(1, 5), st.integers(0, 2**32 - 1), st.sampled_from([1023, 65535]))
def test_any_codes_stay_inside_the_tables(cpu, blocks, rows, seed, top):
    random = np.random.default_rng(seed)
    low, high = np.sort(random.integers(0, top, 2, endpoint=True))
    planes = (random.integers(low, high, (n * rows, n * blocks), endpoint=True) for n in (2, 1, 1))
    picture = drawn(cpu, video_frame(*planes))
    assert picture.min() >= 16 and picture.max() <= 240


def test_the_number_of_threads_changes_nothing():
    frame = as_video(scenery(960, 540) * 5)
    assert np.array_equal(*(drawn(CpuEngine(threads), frame) for threads in (1, 2)))


def test_an_approximate_rgba_picture_is_close_too(cpu):
    frame = as_video(scenery(1600, 800) * 5)
    difference = np.abs(drawn(cpu, frame, planar=8, preview=True) - drawn(cpu, frame, planar=8))
    assert 0 < difference.mean() < 1


@pytest.mark.parametrize(
    "name", first_and_thorough(["video/sparks_dovi_8.mp4", "video/hdr10_sky.mp4", "video/hdr10plus_bike.mp4"])
)
def test_blocks_on_real_footage(cpu, corpus, name):
    assert errors(cpu, first_frame(corpus / name))[0].mean() <= 0.8
