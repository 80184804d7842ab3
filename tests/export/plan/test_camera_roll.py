"""`render DCIM/ -o sdr/`, and `--max-size`."""

import json
import os
import shutil

import pytest
from PIL import Image

from player.core.file_sizes import parse_size
from player.export.video import size_limit
from tests.export.support import hdrplay, write_sequence
from tests.export.videos import beep_and_length, decode, ffmpeg

TAKEN = 1_683_331_200


def photograph(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    exif = Image.Exif()
    exif[0x8769] = {0x9003: "2023:05:06 10:00:00"}
    Image.new("RGB", (64, 48), "teal").save(path, exif=exif)


def tree(folder):
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    """Two seconds of noise, coded coarsely, with 256 kbit/s of audio."""
    path = tmp_path_factory.mktemp("noisy") / "noisy.mov"
    ffmpeg(
        *("-f", "lavfi", "-i", "testsrc2=s=320x180:r=15:d=2,noise=alls=60:allf=t"),
        *("-f", "lavfi", "-i", "anoisesrc=d=2:seed=1", "-ac", 2, "-b:a", "256k", "-pix_fmt", "yuv420p"),
        *("-crf", 32, "-preset", "ultrafast", "-metadata", "creation_time=2023-05-06T10:00:00Z", path),
    )
    return path


@pytest.fixture
def roll(tmp_path, noisy):
    roll = tmp_path / "DCIM"
    for name in ("100APPLE/IMG_1.JPG", "100APPLE/IMG_1.PNG", "a#b/deep/x.1.jpg", "a#b/deep/x.2.jpg"):
        photograph(roll / name)
    shutil.copy(noisy, roll / "100APPLE/IMG_1.MOV")
    (roll / "100APPLE/IMG_1.AAE").write_text("<plist/>")
    for path in tree(roll).values():
        os.utime(path, (TAKEN, TAKEN))
    return roll


def test_the_tree_is_mirrored_and_resumed(roll, capfd):
    out = roll / "sdr"
    words = "render", roll, "-o", f"{out}/", "--fit", "32x32", "--speed", "fastest"
    assert hdrplay(*words) == 0
    made = tree(out)
    assert set(made) == {
        *("100APPLE/IMG_1.jpg", "100APPLE/IMG_1-png.jpg", "100APPLE/IMG_1.mp4"),
        *("a#b/deep/x.1.jpg", "a#b/deep/x.2.jpg"),
    }
    assert {path.stat().st_mtime for path in made.values()} == {TAKEN}
    with Image.open(made["100APPLE/IMG_1.jpg"]) as image:
        assert (image.size, image.getexif().get_ifd(0x8769)[0x9003]) == ((32, 24), "2023:05:06 10:00:00")
    assert "2023-05-06T10:00:00" in decode(made["100APPLE/IMG_1.mp4"]).log
    assert capfd.readouterr().err.count("IMG_1.AAE") == 1

    photograph(roll / "101APPLE/IMG_2.JPG")
    assert hdrplay(*words) == 1
    assert "--resume" in capfd.readouterr().err
    assert hdrplay(*words, "--resume") == 0
    assert "rendered 1 of 6 sources; 5 already there" in capfd.readouterr().err
    assert set(tree(out)) - set(made) == {"101APPLE/IMG_2.jpg"}


def test_what_cannot_be_read_fails_and_the_rest_carry_on(tmp_path, out, capfd):
    photograph(tmp_path / "roll/a/good.jpg")
    (tmp_path / "roll/a/cut.mov").write_bytes(b"\0\0\0\x14ftypqt  " + bytes(50))
    assert hdrplay("render", tmp_path / "roll", "-o", out) == 1
    assert set(tree(out)) == {"a/good.jpg"}
    assert "cut.mov" in capfd.readouterr().err.splitlines()[-1]


def test_several_folders_keep_their_names_and_a_sequence_is_one_video(tmp_path, out, capfd):
    photograph(tmp_path / "a/1.jpg")
    write_sequence(tmp_path / "b", range(3))
    if os.name == "posix":
        (tmp_path / "a/loop").symlink_to(tmp_path / "a")
    assert hdrplay("render", tmp_path / "a", tmp_path / "b", "-o", out, "--dry-run", "--json") == 0
    sources = json.loads(capfd.readouterr().out)["sources"]
    assert [each["writes"] for each in sources] == [[str(out / "a/1.jpg")], [str(out / "b/shot.mp4")]]


def test_a_copy_that_is_larger_says_so(noisy, out, capfd):
    assert hdrplay("render", noisy, "-o", out / "a.mp4") == 0
    times = (out / "a.mp4").stat().st_size / noisy.stat().st_size
    said = capfd.readouterr().err
    assert f"{times:.1f} times the size of the original" in said
    assert "--quality 55" in said


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_max_size_holds_and_keeps_every_frame(noisy, out, capfd, codec):
    words = "render", noisy, "-o", out / "a.mp4", "--codec", codec
    assert hdrplay(*words, "--max-size", "100kB") == 0
    assert 50_000 < (out / "a.mp4").stat().st_size <= 100_000
    assert "to fit --max-size" in capfd.readouterr().err
    assert len(decode(out / "a.mp4").times) == 30
    assert beep_and_length(out / "a.mp4")[1] == pytest.approx(2, abs=0.05)
    assert hdrplay(*words, "--max-size", "100kB", "--resume") == 0
    assert hdrplay(*words, "--max-size", "50kB", "--resume") == 1


def test_a_limit_that_cannot_be_met_is_a_failure(noisy, out, capfd, monkeypatch):
    assert hdrplay("render", noisy, "-o", out / "a.mp4", "--max-size", "10kB") == 1
    assert "cannot hold 2.0 s" in capfd.readouterr().err
    assert not tree(out)
    monkeypatch.setattr(size_limit, "_MARGIN", 3)
    assert hdrplay("render", noisy, "-o", out / "a.mp4", "--max-size", "100kB") == 1
    assert "over --max-size" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("text", "size"),
    [("25MB", 25_000_000), ("1.5 g", 1_500_000_000), ("8MiB", 8 << 20), ("25", None), ("0MB", None)],
)
def test_sizes(text, size):
    assert parse_size(text) == size
