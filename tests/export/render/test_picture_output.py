"""`render` to pictures and raw frames."""

import csv
import io
import zipfile

import cv2
import numpy as np
import pytest

from player import engines, open_clip
from player.colour.linear_light import luminance
from player.core.errors import GraphicsError
from player.export.render import engine_selection as finding
from player.operators import get_operator, names
from tests.export.support import contents, hdrplay, pixels, scene, write_pfm


def test_a_sequence_keeps_its_numbers_and_raw_frames_equal_it(shot, out, capfdbinary):
    assert hdrplay("render", shot, "-o", out / "a.%05d.png") == 0
    assert sorted(contents(out)) == [f"a.0{number}.png" for number in range(1001, 1015)]
    assert hdrplay("render", shot, "-o", "-") == 0
    raw = np.frombuffer(capfdbinary.readouterr().out, np.uint8).reshape(14, 32, 48, 4)
    np.testing.assert_array_equal(raw[..., :3], [pixels(path) for path in sorted(out.iterdir())])
    assert (raw[..., 3] == 255).all()


def test_the_top_row_comes_first(tmp_path, capfdbinary):
    light = np.zeros((4, 2, 3))
    light[0] = 1, 0, 0
    hdrplay("render", write_pfm(tmp_path / "a.pfm", light), "-o", "-", "--operator", "clip")
    assert capfdbinary.readouterr().out == b"\xff\0\0\xff" * 2 + b"\0\0\0\xff" * 6


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_sixteen_bits_refine_the_eight(shot, out, name):
    hdrplay("render", shot, "--frames", 1003, "-o", out / "8.png")
    hdrplay("render", shot, "--frames", 1003, "-o", out / name, "--depth", 16)
    deep = cv2.imread(str(out / name), cv2.IMREAD_UNCHANGED)[..., ::-1]
    assert np.abs(deep / 257 - pixels(out / "8.png")).max() <= 0.51
    assert len(np.unique(deep)) > 1000


def test_dither_is_only_there_when_asked_for(tmp_path, out):
    flat = write_pfm(tmp_path / "flat.pfm", np.full((32, 32, 3), 0.18))  # code 117.65
    hdrplay("render", flat, "--operator", "clip", "-o", out / "plain.png")
    hdrplay("render", flat, "--operator", "clip", "-o", out / "fine.png", "--dither")
    assert (pixels(out / "plain.png") == 118).all()
    assert pixels(out / "fine.png").mean() == pytest.approx(117.65, abs=0.02)


@pytest.mark.parametrize(("size", "shape"), [("8x2", (2, 8)), ("8x", (4, 8)), ("x2", (2, 4))])
def test_size_resamples_in_linear_light(tmp_path, out, size, shape):
    stripes = np.zeros((8, 16, 3))
    stripes[:, ::2] = 1
    source = write_pfm(tmp_path / "a.pfm", stripes)
    hdrplay("render", source, "--operator", "clip", "--size", size, "-o", out / "a.png")
    np.testing.assert_array_equal(
        pixels(out / "a.png"), np.full((*shape, 3), 188)
    )  # 128 if averaged as codes


def middle_and_whole(shot, out, frames, *flags):
    assert hdrplay("render", shot, "-o", out / "whole" / "#.png", *flags) == 0
    assert hdrplay("render", shot, "-o", out / "middle" / "#.png", "--frames", frames, *flags) == 0
    return contents(out / "middle"), contents(out / "whole")


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--engine", "reference"],
        ["--engine", "cpu"],
        ["--set", "adapt-frames=12", "prescale=auto", "adaptation=centre"],
        *[["--operator", name] for name in names() if get_operator(name).statistics_spec.own][:2],
    ],
    ids=" ".join,
)
def test_a_range_from_the_middle_has_the_bytes_of_a_full_render(shot, out, flags):
    middle, whole = middle_and_whole(shot, out, "1009-1011", *flags)
    assert middle == {name: whole[name] for name in ("1009.png", "1010.png", "1011.png")}


def test_earlier_frames_do_matter(shot, out):
    hdrplay("render", shot, "--frames", 1009, "-o", out / "adapted.png")
    hdrplay("render", shot, "--frames", 1009, "-o", out / "alone.png", "--set", "adapt-frames=1")
    assert np.abs(pixels(out / "adapted.png").astype(int) - pixels(out / "alone.png")).max() > 5


@pytest.fixture
def faulty(shot):
    (shot / "shot.1001.pfm").write_bytes(b"")
    (shot / "shot.1007.pfm").unlink()
    write_pfm(shot / "shot.1008.pfm", scene(size=(5, 5)))
    (shot / "shot.1011.pfm").write_bytes((shot / "shot.1011.pfm").read_bytes()[:99])
    return shot


@pytest.mark.parametrize("first", [1001, 1008, 1009, 1011])
@pytest.mark.parametrize("missing", ["hold", "skip"])
def test_faulty_frames_do_not_make_ranges_differ(faulty, out, missing, first):
    middle, whole = middle_and_whole(faulty, out, f"{first}-1012", "--missing", missing)
    assert middle == {name: data for name, data in whole.items() if first <= int(name[:4]) <= 1012}
    stand_ins = {1001: 1002, 1007: 1006, 1008: 1006, 1011: 1010}
    assert len(whole) == (14 if missing == "hold" else 10)
    for number, shown in stand_ins.items():
        if missing == "hold":
            assert np.array_equal(*(pixels(out / "whole" / f"{each}.png") for each in (number, shown)))
        else:
            assert f"{number}.png" not in whole


def test_a_damaged_movie_frame_does_not_make_ranges_differ(shot, out):
    """Its statistics are stored apart from it, so only a render that meets the frame learns of the damage."""
    assert hdrplay("convert", shot, "-o", out / "film.hdrm") == 0
    with zipfile.ZipFile(out / "film.hdrm") as archive:
        seventh = [entry for entry in archive.infolist() if entry.filename.endswith(".hdr")][6]
    with (out / "film.hdrm").open("r+b") as film:
        film.seek(seventh.header_offset + 400)
        film.write(b"damage")
    with open_clip(out / "film.hdrm") as clip:
        span = f"{clip.numbers[8]}-"
    middle, whole = middle_and_whole(out / "film.hdrm", out, span, "--missing", "skip")
    assert (len(whole), len(middle)) == (13, 6)
    assert middle.items() <= whole.items()


def test_a_faulty_frame_stops_the_render_after_the_good_ones(faulty, out, capfd):
    assert hdrplay("render", faulty, "--frames", "1002-", "-o", out / "#.png") == 1
    assert "shot.1007.pfm: frame 1007 is missing" in capfd.readouterr().err.splitlines()[-1]
    assert sorted(contents(out)) == [f"{number}.png" for number in range(1002, 1007)]


def test_skipping_every_frame_is_a_failure(faulty, out):
    assert hdrplay("render", faulty, "--frames", "1007-1008", "--missing", "skip", "-o", out / "#.png") == 1


def test_stats_hold_the_measured_and_the_smoothed_levels(shot, out):
    (shot / "shot.1013.pfm").unlink()
    flags = ["--frames", "1008-", "--missing", "hold", "--fps", 25, "--set", "cuts=off"]
    assert hdrplay("render", shot, "--stats", out / "s.csv", *flags) == 0
    rows = list(csv.DictReader(io.StringIO((out / "s.csv").read_text())))
    levels = [203 * luminance(scene(number)) for number in range(1008, 1003, -1)]
    logarithms = [np.log(level + 1e-4).mean() for level in levels]
    expected = {"frame": 1008, "time": 7 / 25, "counted_pixels": 48 * 32, "maximum": levels[0].max()}
    expected |= {"mean": levels[0].mean(), "log_average": np.exp(logarithms[0])}
    expected["smoothed_log_average"] = np.exp(np.average(logarithms, weights=[5, 4, 3, 2, 1]))
    assert {name: float(rows[0][name]) for name in expected} == pytest.approx(expected, rel=1e-3)
    assert [row["frame"] for row in rows] == [str(number) for number in range(1008, 1015)]
    assert rows[5]["mean"] == ""


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif"])
@pytest.mark.parametrize("stats", [False, True])
def test_resume_finishes_a_sequence_and_leaves_the_rest_alone(shot, out, suffix, stats):
    command = ["render", shot, "-o", out / f"#.{suffix}", *(["--stats", out / "s.csv"] if stats else [])]
    hdrplay(*command)
    whole = contents(out)
    for number in (1004, 1013, 1014):
        (out / f"{number}.{suffix}").unlink()
    (out / f"1001.{suffix}").write_bytes(b"")
    (out / f"1010.{suffix}").write_bytes(whole[f"1010.{suffix}"][:-30])
    untouched = (out / f"1005.{suffix}").stat().st_ino
    assert hdrplay(*command) == 1
    assert hdrplay(*command, "--resume", "--size", "10x10") == 1
    assert hdrplay(*command, "--resume") == 0
    assert contents(out) == whole
    assert (out / f"1005.{suffix}").stat().st_ino == untouched
    assert hdrplay(*command, "--resume") == 0


def test_nothing_is_replaced_unasked_and_a_source_never(shot, out, capfd):
    (out / "1014.png").write_bytes(b"precious")
    assert hdrplay("render", shot, "-o", out / "#.png") == 1
    assert "1014.png: already exists; add --overwrite" in capfd.readouterr().err
    assert contents(out) == {"1014.png": b"precious"}
    assert hdrplay("render", shot, "-o", out / "#.png", "--overwrite") == 0
    assert pixels(out / "1014.png").shape == (32, 48, 3)

    source = write_pfm(out / "disguised.png", scene())
    before = contents(out)
    assert hdrplay("render", source, "-o", source, "--overwrite") == 1
    assert hdrplay("render", source, "--stats", source, "--overwrite") == 1
    assert hdrplay("render", source, "-o", out / "1001.png", "--check", out / "1001.png", "--overwrite") == 1
    assert contents(out) == before


def test_without_opengl_the_cpu_engine_takes_over_unless_gl_was_named(shot, out, monkeypatch, capfd):
    def create_engine(name, device=None):
        if name == "gl":
            raise GraphicsError("OpenGL is not available; install libegl1")
        return engines.create_engine(name)

    monkeypatch.setattr(finding, "create_engine", create_engine)
    assert hdrplay("render", shot, "--frames", 1001, "-o", out / "a.png") == 0
    assert "install libegl1. Carrying on with the cpu engine" in capfd.readouterr().err
    assert hdrplay("render", shot, "--frames", 1001, "-o", out / "b.png", "--engine", "gl") == 1
    assert capfd.readouterr().err == "hdrplay: OpenGL is not available; install libegl1\n"
    assert list(contents(out)) == ["a.png"]


def test_the_renderer_is_named_and_a_software_one_points_to_the_cpu_engine(shot, out, capfd):
    engine = engines.create_engine("gl")
    engine.close()
    assert hdrplay("render", shot, "-o", out / "#.png", "--device", 0) == 0
    told = capfd.readouterr().err
    assert (told.count(engine.description), told.count("--engine cpu is faster")) == (1, engine.software)
    assert hdrplay("render", shot, "-o", out / "x#.png", "--device", "no such card") == 1


def test_the_cpu_engine_is_suggested_for_a_clip_but_not_for_one_picture(shot, out, gl, capfd):
    assert hdrplay("render", shot, "-o", out / "a.####.png") == 0
    assert ("--engine cpu is faster" in capfd.readouterr().err) == gl.software
    assert hdrplay("render", shot, "--frames", 1001, "-o", out / "b.png") == 0
    assert "--engine cpu" not in capfd.readouterr().err
