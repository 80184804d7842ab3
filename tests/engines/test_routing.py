"""The choice of engine and shortcuts, as a table."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from player.colour.display import Display
from player.colour.planar import PlanarFormat
from player.core.frame import Box, ClipInfo, Frame, Layout, Signal, Transfer, scaling
from player.core.settings import Parameter
from player.engines.renderer import ClipRenderer
from player.engines.routing import Machine, available_steps, choose_route, cpu_outruns_software
from player.engines.target import RenderTarget
from player.operators import get_operator, make_settings, register, registry
from tests.tone import frame_of, scenery

HD = 1920, 1080


def video(size=HD, step=(2, 2)):
    chroma = np.zeros((-(-size[1] // step[1]), -(-size[0] // step[0])), np.uint8)
    planes = np.zeros(size[::-1], np.uint8), chroma, chroma
    return Frame(Layout.VIDEO, planes, scaling(1), Signal(scaling(1), (0, 0, 0), Transfer.PQ, step))


VIDEO, STILL = video(), Frame(Layout.FLOAT, (np.zeros(HD[::-1], np.float16),) * 3, scaling(1))
GPU, SOFTWARE = Machine("gl", may_use_cpu=True), Machine("gl", software=True, may_use_cpu=True)
PINNED, CPU = Machine("gl", software=True), Machine("cpu")
PAUSED, ENCODED = RenderTarget(HD, pixel_format=16), RenderTarget(HD, pixel_format=PlanarFormat())
PLAYING = replace(PAUSED, preview=True)
BLOCKS = "colour in 2x2 blocks"


@pytest.fixture
def plugins(tmp_path):
    class OwnShader(type(get_operator("ward"))):
        name, shader = "own-shader", tmp_path / "own.glsl"

    class OwnReduction(type(get_operator("chiu"))):
        name, parameters = "own-reduction", (Parameter("reduction", 0.5, "It means something else."),)

    before = registry.registered()
    register(OwnShader()), register(OwnReduction())
    yield
    registry.restore(before)


@pytest.mark.parametrize(
    ("operators", "frame", "target", "machine", "step", "engine", "size", "shortcuts"),
    [
        ("film", VIDEO, PLAYING, GPU, 1, "gl", HD, []),
        ("film", VIDEO, PLAYING, GPU, 1.125, "gl", (1708, 960), ["1/1.125 size"]),
        ("film", VIDEO, PLAYING, SOFTWARE, 1, "cpu", HD, [BLOCKS]),
        ("film", VIDEO, PLAYING, SOFTWARE, 1.25, "cpu", (1536, 864), [BLOCKS, "1/1.25 size"]),
        ("film", VIDEO, PLAYING, SOFTWARE, 2, "cpu", (960, 540), ["1/2 size"]),
        ("film", VIDEO, replace(PLAYING, display=Display.of("pq")), SOFTWARE, 1, "cpu", HD, []),
        ("film", VIDEO, PAUSED, PINNED, 1, "gl", HD, []),
        ("film", VIDEO, ENCODED, GPU, 1, "gl", HD, []),
        ("film", VIDEO, ENCODED, SOFTWARE, 1, "cpu", HD, [BLOCKS]),
        ("film", VIDEO, ENCODED, PINNED, 1, "gl", HD, []),
        ("film", VIDEO, ENCODED, CPU, 1, "cpu", HD, [BLOCKS]),
        ("film", VIDEO, RenderTarget(HD), CPU, 1, "cpu", HD, []),
        ("film", VIDEO, replace(ENCODED, size=(960, 540)), CPU, 1, "cpu", (960, 540), []),
        ("film", video(step=(2, 1)), ENCODED, CPU, 1, "cpu", HD, []),
        ("film", video((99, 54)), replace(ENCODED, size=(99, 54)), CPU, 1, "cpu", (99, 54), []),
        ("film", video((8, 8)), replace(ENCODED, size=(8, 8)), CPU, 1, "cpu", (8, 8), []),
        ("drago", STILL, PLAYING, SOFTWARE, 3, "cpu", (640, 360), ["1/3 size"]),
        ("chiu", VIDEO, ENCODED, SOFTWARE, 1, "gl", HD, []),
        ("chiu", VIDEO, ENCODED, CPU, 1, "cpu", HD, []),
        ("chiu", VIDEO, PLAYING, SOFTWARE, 4, "cpu", HD, ["reduction 4"]),
        ("chiu", VIDEO, PLAYING, GPU, 16, "gl", (960, 540), ["reduction 8", "1/2 size"]),
        ("film chiu", VIDEO, PLAYING, SOFTWARE, 1, "gl", HD, []),
        ("film chiu", VIDEO, PLAYING, SOFTWARE, 2, "cpu", HD, ["reduction 2"]),
        ("own-shader", VIDEO, PLAYING, SOFTWARE, 1, "gl", HD, []),
        ("own-reduction", STILL, PLAYING, SOFTWARE, 4, "gl", (480, 270), ["1/4 size"]),
    ],
)
def test_routes(plugins, operators, frame, target, machine, step, engine, size, shortcuts):
    looks = [make_settings(name) for name in operators.split()]
    assert step in available_steps(looks, frame, target)
    route = choose_route(looks, frame, target, machine, step)
    assert (route.engine, route.target.size, route.shortcuts) == (engine, size, shortcuts)
    assert bool(route.reason) == (machine is SOFTWARE)
    assert route.decimate == (frame is STILL)


def test_a_reduction_is_raised_but_never_lowered_and_a_plugin_keeps_its_own(plugins):
    def reduction(operator, **values):
        look = make_settings(operator, values)
        return choose_route([look], STILL, PLAYING, GPU, 4).settings(look)["reduction"]

    assert [reduction("chiu"), reduction("chiu", reduction=8), reduction("own-reduction")] == [4, 8, 0.5]


def test_the_engine_is_known_before_any_frame():
    assert cpu_outruns_software(make_settings("film"), make_settings("clip"))
    assert not cpu_outruns_software(make_settings("film"), make_settings("chiu"))


def test_one_target_leaves_no_trace_on_the_next(cpu):
    frame, settings = frame_of(scenery()), make_settings("drago")
    renderer = ClipRenderer(cpu, info := ClipInfo("", *frame.size))
    other = RenderTarget((80, 48), Display.of("pq"), 16, Box(16, 16, 32, 16), preview=True)
    assert renderer.draw(0, frame, settings, other).region == other.region
    picture = renderer.draw(0, frame, settings)
    assert picture.region is None
    assert np.array_equal(picture.read(), ClipRenderer(cpu, info).draw(0, frame, settings).read())
    with pytest.raises(FrozenInstanceError):
        other.size = None
