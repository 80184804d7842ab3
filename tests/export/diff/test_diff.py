import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import OpenEXR
import pytest

import player
from tests.export.support import ROOT, hdrplay, scene, write_pfm, write_sequence


def layers():
    rgb = scene().astype(np.float16)
    planes = {name: rgb[..., index].copy() for index, name in enumerate("RGB")}
    others = {"A": np.float16(1), "Z": np.float32(7), "id": np.uint32(2**31), "spec.R": np.float16(0.5)}
    return planes | {name: np.full((32, 48), value) for name, value in others.items()}


def write_exr(path, channels, **header):
    path.parent.mkdir(exist_ok=True)
    OpenEXR.File({"type": OpenEXR.scanlineimage, **header}, dict(channels)).write(str(path))
    return path


def changed(name, value):
    channels = layers()
    channels[name][5, 7] = value
    return channels


@pytest.fixture
def a(tmp_path):
    return write_exr(tmp_path / "a.exr", layers())


def failures(*sources, **keywords):
    return [each for frame in player.diff(*sources, **keywords).frames for each in frame.failures]


@pytest.mark.parametrize(
    ("name", "value"), [("G", 3), ("A", 0.5), ("Z", 8), ("id", 2**31 + 1), ("spec.R", 1)]
)
def test_one_pixel_of_any_channel_is_found(a, tmp_path, name, value):
    [found] = failures(a, write_exr(tmp_path / "b.exr", changed(name, value)), tolerance=0.01)
    assert (found.channel, found.x, found.y, found.pixels) == (name, 7, 5, 1)
    assert (found.a, found.b) == (layers()[name][5, 7], value)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_no_limit_excuses_a_new_nan_and_an_old_one_passes(a, tmp_path, value, capfd):
    b = write_exr(tmp_path / "b.exr", changed("R", value))
    assert hdrplay("diff", a, b, "--tolerance", 100, "--share", "50%", "--json") == 1
    [found] = json.loads(capfd.readouterr().out, parse_constant=pytest.fail)["frames"][0]["failures"]
    assert (found["kind"], found["b"]) == ("not finite", str(value))
    wide = {
        name: plane.astype(np.float32) if name == "R" else plane
        for name, plane in changed("R", value).items()
    }
    assert player.diff(b, write_exr(tmp_path / "c.exr", wide)).same


def test_the_tolerance_is_relative_with_a_floor(tmp_path):
    def error(first, second):
        pair = (
            write_pfm(tmp_path / f"{n}.pfm", np.full((2, 2, 3), v))
            for n, v in zip("ab", (first, second), strict=True)
        )
        return player.diff(*pair).frames[0].error

    assert [error(1000, 1010), error(0.1, 0.101), error(0, 1e-5)] == pytest.approx([0.01] * 3, rel=1e-4)


@pytest.mark.skipif(not shutil.which("idiff"), reason="needs OpenImageIO's idiff")
@pytest.mark.parametrize(("spoilt", "percent"), [(0, 0), (1, 0), (15, 1), (16, 1), (200, 10), (200, 20)])
def test_verdicts_and_counts_are_those_of_idiff(a, tmp_path, spoilt, percent):
    random, channels = np.random.default_rng(spoilt), layers()
    for place in random.choice(48 * 32, spoilt, replace=False):
        channels[random.choice(["R", "B", "A", "Z", "spec.R"])].flat[place] *= 1.5
    b = write_exr(tmp_path / "b.exr", channels, compression=OpenEXR.PIZ_COMPRESSION)
    limits = ["-fail", "0", "-warn", "1e9", "-failpercent", str(percent)]
    peer = subprocess.run(["idiff", *limits, a, b], capture_output=True, text=True)
    assert hdrplay("diff", a, b, "--share", f"{percent}%") == {0: 0, 2: 1}[peer.returncode]
    if peer.returncode:
        counted = re.findall(r"(\d+) pixels \(.*\) over 0\b", peer.stdout)
        assert sum(each.pixels for each in failures(a, b)) == int(counted[-1])


def test_missing_channels_frames_and_other_sizes_differ_and_damage_is_trouble(a, tmp_path):
    b = write_exr(tmp_path / "b.exr", {name: plane for name, plane in layers().items() if name != "A"})
    assert [each.message for each in failures(a, b)] == ["channel A is missing from B"]
    first, second = (
        write_sequence(tmp_path / "x", range(1, 7)),
        write_sequence(tmp_path / "y", [1, 2, 4, 5, 6, 7]),
    )
    write_pfm(second / "shot.0005.pfm", scene(size=(8, 8)))
    assert [each.kind for each in failures(first, second)] == ["missing frame", "size", "missing frame"]
    assert hdrplay("diff", first, second) == 1
    assert hdrplay("diff", first, second, "--frames", "1-2") == 0
    (second / "shot.0002.pfm").write_bytes(b"PF\n48 32\n-1\n")
    assert hdrplay("diff", first, second) == hdrplay("diff", first, tmp_path / "absent") == 2


def test_other_parts_and_overscan_are_compared(tmp_path):
    def write(name, depth, corner):
        window = {"displayWindow": (np.int32([2, 2]), np.int32([45, 29]))}
        beauty = {each: layers()[each] for each in "RGB"}
        beauty["R"][0, 0] = corner
        parts = [
            OpenEXR.Part(dict(window), beauty, "rgb"),
            OpenEXR.Part(dict(window), {"Z": changed("Z", depth)["Z"]}, "depth"),
        ]
        OpenEXR.File(parts).write(str(tmp_path / name))
        return tmp_path / name

    a, b = write("a.exr", 1, 1), write("b.exr", 2, 2)
    assert [(each.channel, each.x, each.y) for each in failures(a, b)] == [("R", -2, -2), ("Z", 5, 3)]
    assert [each.channel for each in failures(a, b, layer="depth")] == ["Z"]


def test_light_is_compared_across_formats_and_units(a, tmp_path):
    plain = write_pfm(tmp_path / "b.pfm", scene().astype(np.float16))
    assert {each.channel for each in failures(a, plain)} == {"A", "Z", "id", "spec.R"}
    assert [each.channel for each in failures(a, plain, layer="RGB")] == ["A"]
    brighter = write_exr(tmp_path / "c.exr", layers(), whiteLuminance=406.0)
    assert player.diff(a, brighter).summary.endswith("B is 1.0 stops brighter")
    greys = [write_exr(tmp_path / f"{n}.exr", {"Y": layers()["G"]}, whiteLuminance=n) for n in (100.0, 200.0)]
    assert not player.diff(*greys).same


def test_a_video_is_paired_with_a_sequence_in_order(shot, out):
    assert (
        hdrplay("render", shot, "-o", out / "a.mkv")
        == hdrplay("convert", out / "a.mkv", "-o", out / "x/#.pfm")
        == 0
    )
    for path in list((out / "x").iterdir()):
        path.rename(path.with_stem(str(int(path.stem) + 100)))
    assert player.diff(out / "a.mkv", out / "a.mkv").same
    result = player.diff(out / "a.mkv", out / "x", tolerance=1e-3)
    assert result.same and [frame.number for frame in result.frames] == list(range(100, 114))


@pytest.fixture
def brighter(tmp_path):
    for number in range(1001, 1015):
        write_pfm(tmp_path / "brighter" / f"shot.{number}.pfm", scene(number) * 4)
    return tmp_path / "brighter"


def test_a_uniform_change_is_put_plainly(shot, brighter):
    result = player.diff(shot, brighter)
    assert repr(result).startswith(
        "<14 of 14 frames failed: 1001-1014; B is 2.0 stops brighter; frame 1001: "
    )
    assert len(repr(result)) < 240
    with pytest.raises(player.UsageError, match="same"):
        bool(result)


def test_reports_keep_names_as_text_and_replace_nothing(a, out):
    name = "<script>\x01&"
    b = write_exr(out / "b.exr", changed("R", 9) | {name: layers()["Z"]})
    flags = "--junit", out / "r.xml", "--report", out / "r.html"
    assert hdrplay("diff", a, b, *flags) == 1
    assert "<script>\\x01&" in ElementTree.parse(out / "r.xml").find("*/testcase/failure").text
    page = (out / "r.html").read_text("utf-8")
    assert page.count("<script>") == 1 and "&lt;script&gt;" in page and page.count("data:image/png") == 2
    assert hdrplay("diff", a, a, *flags) == hdrplay("diff", a, b, "--junit", b, "--overwrite") == 2
    assert hdrplay("diff", a, a, *flags, "--overwrite") == 0


def test_flip_passes_noise_but_not_a_change_of_exposure(tmp_path):
    pytest.importorskip("flip_evaluator")
    noise = np.random.default_rng(1).normal(1, 0.02, (32, 48, 3))
    pictures = scene(), scene() * noise, scene() * 2, scene() * 0
    clean, noisy, bright, black = (
        write_pfm(tmp_path / f"{n}.pfm", p) for n, p in zip("abcd", pictures, strict=True)
    )
    assert player.diff(clean, noisy, flip=0.05).same and not player.diff(clean, noisy).same
    assert [each.kind for each in failures(clean, bright, flip=0.05) + failures(black, clean, flip=0.05)] == [
        "flip"
    ] * 2


def test_check_sees_a_brighter_source_only_under_a_stored_lock(shot, brighter, out, capfd):
    look, stored = out / "look.toml", out / "#.png"
    assert hdrplay("render", shot, "--lock", 1005, "--save-preset", look, "-o", stored) == 0
    for flags, is_blind in (((), True), (("--lock", 1005), True), (("--preset", look), False)):
        hdrplay("render", brighter, "--check", stored, "--dry-run", *flags)
        assert ("cannot see" in capfd.readouterr().out) == is_blind
    flags = (
        "--preset",
        look,
        "--check",
        stored,
        "--json",
        "--junit",
        out / "r.xml",
        "--report",
        out / "r.html",
    )
    assert hdrplay("render", brighter, *flags) == 1
    assert len(json.loads(capfd.readouterr().out)["frames"]) == 14
    assert ElementTree.parse(out / "r.xml").find("testsuite").get("failures") == "14"
    assert (out / "r.html").read_text("utf-8").count("<figure") == 4
    assert hdrplay("render", shot, *flags) == 1 and "already exists" in capfd.readouterr().err
    assert hdrplay("render", shot, *flags, "-o", out / "a.y4m", "--resume") == 0
    assert json.loads(capfd.readouterr().out)["same"]
    (shot / "shot.1010.pfm").unlink()
    assert hdrplay("render", shot, *flags, "--overwrite") == 1
    assert ElementTree.parse(out / "r.xml").find("testsuite").get("errors") == "5"


def test_stats_count_nans_and_resume_knows_the_earlier_header(shot, out):
    picture, table = scene(), out / "s.csv"
    picture[0, :3] = picture[1, 0, 2] = np.nan
    write_pfm(shot / "shot.1002.pfm", picture)
    words = "render", shot, "--frames", "1001-1002", "-o", out / "#.png", "--stats", table, "--resume"
    assert hdrplay(*words) == 0
    rows = [row.rpartition(",") for row in table.read_text().splitlines()]
    assert [row[2] for row in rows] == ["nan_pixels", "0", "4"]
    table.write_text("".join(row[0] + "\n" for row in rows[:2]))
    assert hdrplay(*words) == 0 and table.read_text().endswith(",4\n")


def test_the_manuals_recipe_passes_the_same_light_and_fails_a_brighter_one(
    shot, brighter, tmp_path, monkeypatch
):
    manual = (ROOT / "docs" / "checking.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    for name in ("approved", "render"):
        shutil.copytree(shot, name, copy_function=shutil.copy)  # Wine 8 lacks what copy2 calls.
    for line in "".join(re.findall(r"```sh\n(.*?)```", manual, re.S)).splitlines():
        assert hdrplay(*line.split()[1:]) == 0, line
    example = {}
    exec(re.findall(r"```python\n(.*?)```", manual, re.S)[0], example)
    tests = [value for name, value in example.items() if name.startswith("test_")]
    assert [test() for test in tests] == [None, None]
    shutil.copytree(brighter, "render", dirs_exist_ok=True, copy_function=shutil.copy)
    for test in tests:
        with pytest.raises(AssertionError):
            test()
