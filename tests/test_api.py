import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import player
from player.operators import registry
from tests.export.support import ROOT, hdrplay, pixels, scene, wait_for, write_pfm, write_sequence


@pytest.fixture
def own_registry(monkeypatch):
    operators = dict(registry._operators())
    monkeypatch.setattr(registry, "_operators", lambda: operators)


def test_importing_loads_nothing_heavy_and_using_loads_no_gui():
    script = (
        "import sys, player\n"
        "assert not {'numpy', 'moderngl', 'llvmlite'} & set(sys.modules)\n"
        "[getattr(player, name) for name in player.__all__]\n"
        "assert not {'moderngl', 'llvmlite'} & set(sys.modules)\n"
        "player.tonemap([[1.0]])\n"
        "assert not {'glfw', 'slimgui', 'llvmlite'} & set(sys.modules)\n"
        "unfinished = player.Renderer().render_clip(player.open_clip('demo')); next(unfinished)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_manuals_examples_run(tmp_path, monkeypatch, own_registry):
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "knee.glsl").write_text(re.findall(r"```glsl\n(.*?)```", manual, re.S)[0])
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), {})
    assert {"knee", "gpu-knee", "base-layer"} <= set(player.operator_names())
    assert (tmp_path / "still.png").exists()
    assert all(f"`{name}" in manual for name in player.__all__)
    for value in (player.InputSpec, player.StatisticsSpec, player.OutputSpec, player.Analysis):
        assert all(f"\n| `{name}` |" in manual for name in value.__dataclass_fields__)


def test_tonemap_equals_the_command(tmp_path):
    source = write_pfm(tmp_path / "a.pfm", scene())
    hdrplay("render", source, "-o", tmp_path / "a.png", "--display-max", 80, "--set", "tiling=off")
    picture = player.tonemap(scene(), display_max=80, tiling=False)
    np.testing.assert_array_equal(picture, pixels(tmp_path / "a.png"), strict=True)


def test_one_is_diffuse_white():
    greys = np.array([[0.18, 0.5, 1.0]])
    for light, prescale in ((greys, 1), (203 * greys, 1 / 203)):
        coded = player.tonemap(light, "clip", dtype=np.float32, prescale=prescale)
        assert coded[0, :, 1] == pytest.approx([0.46136, 0.73536, 1], abs=1e-3)


def test_any_float_layout_gives_the_same_picture_and_is_left_unchanged():
    light = scene().astype(np.float16).astype(np.float32)
    light[0, 0] = np.nan, np.inf, -1
    kept, expected = light.copy(), player.tonemap(light)
    with_alpha = np.dstack([light, np.zeros(light.shape[:2])])
    for form in (
        light.astype(">f8"),
        light.astype(np.float16),
        np.asfortranarray(light),
        with_alpha,
        light.tolist(),
    ):
        np.testing.assert_array_equal(player.tonemap(form), expected)
    np.testing.assert_array_equal(player.tonemap(light[..., :1]), player.tonemap(light[..., [0, 0, 0]]))
    np.testing.assert_array_equal(light, kept)


@pytest.mark.parametrize(
    ("rgb", "keywords", "told"),
    [
        (np.zeros((4, 4, 3), np.uint8), {}, "floats, not uint8"),
        (np.zeros((4, 4, 3), complex), {}, "floats, not complex"),
        ("a.exr", {}, "floats"),
        ([[1.0], [1.0, 2.0]], {}, "not an array"),
        (np.zeros((3, 8, 8)), {}, "channels last"),
        (np.zeros((2, 8, 8, 3)), {}, r"shape \(H, W, 3\)"),
        (np.zeros((0, 8, 3)), {}, "from 1 to 16384"),
        (scene(), {"operator": "dargo"}, "nearest is drago"),
        (scene(), {"bais": 1}, "nearest is bias"),
        (scene(), {"bias": 3}, "nearest valid value is 1"),
        (scene(), {"dtype": np.int32}, "uint8, uint16, float32"),
        (scene(), {"size": (0, 4)}, "size cannot be"),
        (scene(), {"engine": "gpu"}, "no engine"),
    ],
)
def test_mistakes_are_explained(rgb, keywords, told):
    with pytest.raises(ValueError, match=told):
        player.tonemap(rgb, **keywords)


def test_a_renderer_adapts_as_the_command_does(tmp_path):
    shot = write_sequence(tmp_path / "shot", range(5, 13))
    hdrplay("render", shot, "-o", tmp_path / "#.png", "--bias", 0.7)
    expected = {number: pixels(tmp_path / f"{number}.png") for number in range(5, 13)}
    with player.open_clip(shot) as clip, player.Renderer(bias=0.7) as one, player.Renderer() as other:
        other.set(bias=0.7)
        for number in clip.numbers:
            np.testing.assert_array_equal(one.render(scene(number)), expected[number])
            other.render(scene(0))
        order = [11, 12, 6, 6, 9]
        np.testing.assert_array_equal(list(other.render_clip(clip, order)), [expected[n] for n in order])
        one.reset()
        np.testing.assert_array_equal(one.render(scene(5)), expected[5])
        assert one.render(scene(size=(9, 7))).shape == (7, 9, 3)


def test_a_clip_gives_light_and_names_its_faults(tmp_path):
    shot = write_sequence(tmp_path, [5, 6, 8])
    with player.open_clip(shot) as clip:
        assert (clip.width, clip.height, clip.numbers, len(clip), clip.time_of(8)) == (
            48,
            32,
            range(5, 9),
            4,
            1 / 8,
        )
        np.testing.assert_allclose(next(iter(clip)), scene(5), rtol=1e-6, strict=True)
        with pytest.raises(player.InputError, match="frame 7 is missing"):
            list(player.Renderer().render_clip(clip))
        with pytest.raises(player.UsageError, match="frames 5 to 8, not 0"):
            clip.read(0)
    with pytest.raises(player.UsageError, match="closed"):
        clip.read()
    wait_for(lambda: not any(thread.name.startswith("hdrplay-read") for thread in threading.enumerate()))


def test_threads_may_call_at_once():
    expected = [player.tonemap(scene(index)) for index in range(8)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(player.tonemap, map(scene, range(8)))), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="fork")
def test_a_forked_child_is_told_instead_of_hanging():
    script = (
        "import multiprocessing, player\n"
        "player.tonemap([[1.0]])\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool:\n"
        "    pool.apply_async(player.tonemap, [[[1.0]]], {'engine': 'gl'}).get(60)"
    )
    command = [sys.executable, "-W", "ignore:This process", "-c", script]  # Python warns of the fork too
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "GraphicsError: OpenGL does not survive fork" in result.stderr


def test_an_operator_with_numpy_alone(own_registry):
    class Mirror(player.Operator):
        name = "mirror"

        def map(self, light, job):
            return light[:, ::-1] / 203

    player.register_operator(Mirror())
    np.testing.assert_array_equal(
        player.tonemap(scene(), "mirror"), player.tonemap(scene(), "clip", engine="reference")[:, ::-1]
    )
    np.testing.assert_array_equal(
        player.tonemap(scene(), "mirror", engine="gl"), player.tonemap(scene(), "mirror")
    )
    for wrong, told in ((Mirror, "already an operator"), (dict, "not a player.Operator")):
        with pytest.raises(player.UsageError, match=told):
            player.register_operator(wrong)
