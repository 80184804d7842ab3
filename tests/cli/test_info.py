import json
import subprocess
import sys

import numpy as np
import pytest
from imagecodecs import avif_encode

from player.cli import main
from player.media import ffmpeg
from tests.export.support import hdrplay
from tests.media.samples import write_exr


def info(capsys, *words):
    assert main(["info", *map(str, words)]) == 0
    return capsys.readouterr().out


@pytest.fixture
def shot(tmp_path):
    grey = np.float32([[1, 100, 0, np.nan]])
    for number in (1001, 1002, 1005):
        write_exr(tmp_path / f"a.{number}.exr", {"Y": grey, "depth.Z": grey * 2}, pixelAspectRatio=2.0)
    return tmp_path


def test_json_has_the_promised_fields_and_the_measured_light(shot, capsys):
    facts = json.loads(info(capsys, shot, "--json"))
    assert [facts[name] for name in ("width", "height", "frames", "first_frame", "fps")] == [
        4,
        1,
        5,
        1001,
        24,
    ]
    assert (facts["layers"], facts["missing_frames"]) == (["Y", "depth"], "1003-1004")
    light = facts["luminance"]
    assert [light["minimum"], light["log_average"], light["maximum"]] == pytest.approx(
        [203, 2030, 20300], 1e-4
    )
    assert (light["measured_frames"], light["not_finite_pixels"]) == ([1001, 1005], 2)


def test_text_tells_what_was_found_and_what_was_guessed(shot, capsys):
    text = " ".join(info(capsys, shot).split())
    for expected in (
        "shown as 8×1",
        "5 (1001-1005)",
        "layers Y, depth",
        "2.0 decades",
        "frame 1003 is missing",
    ):
        assert expected in text
    assert "guessed 24 frames a second" in text and "guessed Rec.709" in text
    text = info(capsys, shot, "--fps", "25", "--layer", "depth", "--input-primaries", "p3")
    assert "406 to" in text and text.count("guessed") == 1


def test_a_black_picture_has_no_range(tmp_path, capsys):
    path = write_exr(tmp_path / "black.exr", {"Y": np.zeros((1, 1), np.float16)})
    assert "luminance black" in " ".join(info(capsys, path).split())
    assert json.loads(info(capsys, path, "--json"))["luminance"]["maximum"] == 0


@pytest.mark.parametrize(
    "content", [None, b"", b"#?RADIANCE\n\n-Y 2 +X 9\n" + b"\x80" * 40, b"v/1\x01\x02\0\0\0ch"]
)
def test_a_bad_file_gets_one_line_and_status_1(tmp_path, content):
    path = tmp_path / "bad.hdr"
    if content is not None:
        path.write_bytes(content)
    done = subprocess.run([sys.executable, "-m", "player", "info", path], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert str(path) in done.stderr


@pytest.mark.parametrize(
    ("layout", "bits", "expected"), [("444", 10, "yuv444p10le"), ("420", 8, "yuv420p"), ("422", 8, "yuv422p")]
)
def test_avif_keeps_the_keys_that_it_had_as_video(tmp_path, capsys, layout, bits, expected):
    codes = np.full((16, 16, 3), 100, np.uint8 if bits == 8 else np.uint16)
    (tmp_path / "a.avif").write_bytes(avif_encode(codes, 80, bitspersample=bits, pixelformat=f"yuv{layout}"))
    facts = json.loads(info(capsys, tmp_path / "a.avif", "--json"))
    assert (facts["pixel_format"], facts["variable_rate"], facts["notices"]) == (expected, False, [])


def test_a_colour_space_replaces_what_the_file_says_of_its_light(shot, capsys):
    pytest.importorskip("PyOpenColorIO")
    text = " ".join(info(capsys, shot, "--input-colourspace", "ACEScg").split())
    assert "colourspace ACEScg" in text
    assert not any(word in text for word in ("transfer", "primaries", "1.0 is", "stored 1.0"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such names")
def test_names_and_titles_cannot_drive_the_terminal(tmp_path, capsys):
    path = tmp_path / "a\x1b[2J\nb.mkv"
    sources = "-f lavfi -i color=s=16x16:d=0.1 -f lavfi -i sine=d=0.1 -c:v ffv1 -c:a flac"
    ffmpeg.run(*sources.split(), "-metadata:s:a", "title=\x1b]0;x\x07", path)
    assert (
        hdrplay("info", path) == hdrplay("bench", path, "--engine", "reference", "--operators", "clip") == 0
    )
    printed = capsys.readouterr().out
    assert printed.count(r"a\x1b[2J\nb.mkv") == 2 and r"\x1b]0;x\x07" in printed and "\x1b" not in printed
