import shutil
from pathlib import Path

import numpy as np
import pytest

from player.cli import main
from player.core.errors import InputError
from player.media.stills.image_files import read_picture
from player.operators import get_operator, names, plugins, registry
from tests.export.support import hdrplay, write_sequence
from tests.tone import REFERENCE, scenery, show

EXAMPLE = Path(__file__).parents[2] / "assets" / "example"


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    before = registry.registered()
    monkeypatch.setattr(plugins, "_plugins", {})
    monkeypatch.setattr(plugins, "_installed", set())
    yield shutil.copytree(EXAMPLE, tmp_path / "example", copy_function=shutil.copy) / "softknee.py"
    registry.restore(before)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def render(tmp_path, *flags, name="a.png"):
    return main(
        [
            "render",
            "demo",
            "--frames",
            "3",
            "--operator",
            "softknee",
            *map(str, flags),
            "-o",
            str(tmp_path / name),
        ]
    )


def test_the_example_renders_alike_by_its_shader_and_without_one(plugin, tmp_path, capsys):
    assert render(tmp_path, "--plugin", plugin) == 0
    edit(plugin, "    shader =", "    # shader =")
    assert render(tmp_path, "--plugin", plugin, name="b.png") == 0
    assert np.abs(read_picture(tmp_path / "a.png").astype(int) - read_picture(tmp_path / "b.png")).max() <= 1
    assert main(["operators", "softknee", "--plugin", str(plugin)]) == 0
    assert "softness=4" in capsys.readouterr().out


def test_saving_either_file_changes_the_picture(plugin, gl):
    assert plugins.load_plugin(plugin) == ["softknee"]
    assert set(plugins.watched_files()) == {plugin.resolve(), plugin.with_suffix(".glsl").resolve()}
    first = show(gl, scenery(), "softknee")
    edit(plugin.with_suffix(".glsl"), "u_softness *", "2.0 * u_softness *")
    gl.forget_shaders()
    edit(plugin, 'job["softness"] *', '2 * job["softness"] *')
    plugins.load_plugin(plugin)
    second = show(gl, scenery(), "softknee")
    assert second.mean() < first.mean() - 10
    assert np.abs(show(REFERENCE, scenery(), "softknee") - second).max() <= 1


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("class SoftKnee(", "class SoftKnee((", r"softknee.py:14: SyntaxError"),
        ('title = "A soft knee"', "title = nothing", r"softknee.py:16: NameError"),
        ('name = "softknee"', 'name = "drago"', r"softknee.py:1\d: there is already"),
        ("@player.register_operator", "", "adds no operator"),
        ("import player", "raise SystemExit(3)", "softknee.py:10: SystemExit"),
    ],
)
def test_a_bad_save_is_located_and_leaves_the_last_good_operator(plugin, old, new, told):
    plugins.load_plugin(plugin)
    good = get_operator("softknee")
    edit(plugin, old, new)
    with pytest.raises(InputError, match=told):
        plugins.load_plugin(plugin)
    assert get_operator("softknee") is good


def test_a_fault_while_mapping_is_located(plugin, tmp_path, capsys):
    edit(plugin, "job.scene.log_average", "job.scene.average")
    assert render(tmp_path, "--plugin", plugin, "--engine", "cpu") == 1
    assert "softknee.py:21: AttributeError" in capsys.readouterr().err


def test_an_installed_package_is_found_and_a_broken_one_left_out(plugin, tmp_path, monkeypatch, capsys):
    (about := plugin.parent / "knees-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: knees\nVersion: 1\n")
    (about / "entry_points.txt").write_text(
        "[hdrplay.operators]\nknee = softknee:SoftKnee\nlost = no_such_module\n"
    )
    monkeypatch.syspath_prepend(plugin.parent)
    assert render(tmp_path) == 0
    assert "no_such_module is left out" in capsys.readouterr().err


def test_neither_a_preset_nor_a_source_loads_code(plugin, tmp_path):
    (preset := plugin.with_suffix(".toml")).write_text('version = 1\noperator = "softknee"\n')
    for source in (["demo", "--preset", str(preset)], [str(plugin)]):
        assert main(["render", *source, "--frames", "0", "-o", str(tmp_path / "a.png")]) != 0
    assert "softknee" not in names()


def test_cluster_workers_load_it(plugin, tmp_path):
    pytest.importorskip("distributed")
    flags = "--plugin", plugin, "--engine", "cpu"
    assert render(tmp_path, *flags) == render(tmp_path, *flags, "--cluster", "local", name="b.png") == 0
    assert np.array_equal(read_picture(tmp_path / "a.png"), read_picture(tmp_path / "b.png"))


@pytest.mark.parametrize("faulty", ["plugin", "frame"])
def test_on_a_cluster_missing_is_suggested_only_for_a_faulty_frame(plugin, tmp_path, capsys, faulty):
    pytest.importorskip("distributed")
    if faulty == "plugin":
        edit(plugin, "job.scene.log_average", "job.scene.average")
    write_sequence(tmp_path / "shot", [1, 2] if faulty == "plugin" else [1, 3])
    flags = "--plugin", plugin, "--operator", "softknee", "--engine", "cpu", "--cluster", "local"
    assert hdrplay("render", tmp_path / "shot", "-o", tmp_path / "#.png", *flags) == 1
    assert ("--missing" in capsys.readouterr().err) == (faulty == "frame")


@pytest.mark.parametrize(
    ("result", "named"), [("None", "NoneType"), ("light[..., 0]", "an array of shape (432, 768)")]
)
def test_a_result_of_the_wrong_shape_names_the_file(plugin, tmp_path, capsys, result, named):
    plugin.write_text(
        "import player\n@player.register_operator\nclass Odd(player.Operator):\n    name = 'softknee'\n"
        f"    def map(self, light, job):\n        return {result}\n"
    )
    assert render(tmp_path, "--plugin", plugin) == 1
    said = capsys.readouterr().err
    assert "softknee.py: `map` must return" in said and f"not {named}" in said
