"""Checks `--lut` against FFmpeg's filters, and `--icc-profile` against Adobe RGB's definition."""

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.cli import main
from player.colour.lut3d import lattice
from player.colour.lut_files import for_monitor, read_cube
from player.colour.transfer import srgb_decode
from player.core.errors import InputError
from player.media.stills.image_files import read_picture
from tests.cli.test_lut import through_lut3d
from tests.tone import scenery

COLOURS = np.random.default_rng(5).random((40, 50, 3))


def rows(values):
    return "".join("{:.6f} {:.6f} {:.6f}\n".format(*row) for row in np.reshape(values, (-1, 3)))


def cube(folder, text, encoding="utf-8"):
    (folder / "look.cube").write_bytes(text.encode(encoding))
    return folder / "look.cube"


def wild(points):
    """Neighbouring knots differ so much that trilinear interpolation would be far off."""
    noise = np.random.default_rng(points).normal(0, 0.1, (points,) * 3 + (3,))
    return f"LUT_3D_SIZE {points}\n{rows((lattice(points) + noise).clip(0, 1))}"


@pytest.mark.parametrize(
    ("engine", "operator"), [("gl", "drago"), ("cpu", "drago"), ("reference", "drago"), ("cpu", "chiu")]
)
def test_every_engine_applies_it_as_ffmpeg_does(tmp_path, engine, operator):
    light = (scenery() * np.random.default_rng(1).random((96, 160, 3))).astype("<f4")
    (tmp_path / "a.pfm").write_bytes(b"PF\n160 96\n-1\n" + light.tobytes())
    command = ["render", str(tmp_path / "a.pfm"), "--engine", engine, "--operator", operator, "-o"]
    assert main([*command, str(tmp_path / "plain.png"), "--depth", "16"]) == 0
    assert main([*command, str(tmp_path / "graded.png"), "--lut", str(cube(tmp_path, wild(5)))]) == 0
    plain, graded = (read_picture(tmp_path / name)[..., :3] for name in ("plain.png", "graded.png"))
    assert np.abs(through_lut3d(tmp_path, plain / 65535) - graded).max() <= 1
    assert np.abs(plain / 257 - graded).mean() > 5


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: f'# Made by hand\nTITLE "Café #2"\n\n{text}\n\n', "latin-1"),
        (lambda text: text.replace("\n", " \r\n").replace(" ", "\t"), "utf-8-sig"),
        (lambda text: text.replace("\n", "\r").rstrip(), "utf-16"),
        (lambda text: text.replace("\n", " # size\nDOMAIN_MIN 0 0 0\nDOMAIN_MAX 1.0 1.0 1e0\n", 1), "ascii"),
        (lambda text: f"LUT_3D_INPUT_RANGE 0.0 1.0\n{text}", "ascii"),
    ],
)
def test_files_as_programs_save_them(tmp_path, change, encoding):
    assert read_cube(cube(tmp_path, wild(3))) == read_cube(cube(tmp_path, change(wild(3)), encoding))


@pytest.mark.parametrize(
    ("header", "table", "expected"),
    [
        ("LUT_3D_SIZE 2\nDOMAIN_MAX 2 4 1", rows(lattice(2)), [0.25, 0.125, 0.5]),
        ("LUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE -1 1", rows(lattice(2)), [0.75] * 3),
        ("LUT_1D_SIZE 3", "0 0 0\n.1 .2 .3\n1 1 1", [0.1, 0.2, 0.3]),
        (
            "LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 4",
            "0 0 0\n4 8 12\n" + rows(lattice(2)[..., ::-1]),
            [0.75, 0.5, 0.25],
        ),
        ("LUT_IN_VIDEO_RANGE\nLUT_3D_SIZE 2", rows(lattice(2)), [502 / 1023] * 3),
        ("LUT_OUT_VIDEO_RANGE\nLUT_3D_SIZE 2", rows(lattice(2)), [447.5 / 876] * 3),
    ],
)
def test_worked_examples_for_middle_grey(tmp_path, header, table, expected):
    lut = read_cube(cube(tmp_path, f"{header}\n{table}"))
    np.testing.assert_allclose(lut.apply(np.full(3, 0.5)), expected, atol=2e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("LUT_3D_SIZE 2\n0 0 0\n0,5 0 0\n", "line 3: expected 3 numbers"),
        ("LUT_3D_SIZE 2\n0 0 nan\n", "line 2: expected 3 numbers"),
        ("LUT_3D_SIZE 2\n\n0 0 0\n", "line 3: the file ends after 1 of 8"),
        ("LUT_3D_SIZE 2\n" + "0 0 0\n" * 9, "line 10: there are over 8"),
        ("LUT_3D_SIZE 999\n", "line 1: LUT_3D_SIZE must be"),
        ("0 0 0\n", "line 1: LUT_3D_SIZE must come first"),
        ("LUT_1D_SIZE 2\nDOMAIN_MAX 0 1 1\n0 0 0\n1 1 1", "domain"),
        ("", "not a .cube"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, capsys, text, cause):
    assert main(["render", "demo", "--lut", str(cube(tmp_path, text)), "-o", str(tmp_path / "a.mp4")]) == 1
    message = capsys.readouterr().err
    assert "look.cube: " in message and cause in message and not (tmp_path / "a.mp4").exists()


@given(st.integers(0, 200), st.integers(0, 30), st.binary(max_size=8))
def test_any_damage_gives_a_lut_or_an_input_error(tmp_path_factory, start, length, junk):
    data, path = wild(2).encode(), tmp_path_factory.getbasetemp() / "damaged.cube"
    path.write_bytes(data[:start] + junk + data[start + length :])
    try:
        codes = read_cube(path).apply(COLOURS[0])
    except InputError as error:
        assert error.path == str(path)
    else:
        assert ((codes >= 0) & (codes <= 1)).all()


def test_a_monitors_profile_follows_the_lut(tmp_path):
    (tmp_path / "monitor.icc").write_bytes(imagecodecs.cms_profile("adobergb"))
    swap = read_cube(cube(tmp_path, f"LUT_3D_SIZE 2\n{rows(lattice(2)[..., ::-1])}"))
    to_adobe = np.array([[0.71516, 0.28484, 0], [0, 1, 0], [0, 0.04117, 0.95883]])
    expected = (srgb_decode(COLOURS[..., ::-1]) @ to_adobe.T) ** (256 / 563)
    assert np.abs(for_monitor(tmp_path / "monitor.icc", swap).apply(COLOURS) - expected).max() <= 1 / 255


@pytest.mark.parametrize(("length", "cause"), [(20, "not an ICC"), (200, "damaged")])
def test_a_bad_profile_is_named(tmp_path, length, cause):
    (tmp_path / "monitor.icc").write_bytes(bytes(imagecodecs.cms_profile("adobergb"))[:length])
    with pytest.raises(InputError, match=f"monitor.icc: .*{cause}"):
        for_monitor(tmp_path / "monitor.icc")
