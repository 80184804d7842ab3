"""Converting as people do: Y4M, many files at once, times, the encoder's speed and the choice of engine."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.export.support import contents, hdrplay, write_sequence
from tests.export.videos import decode, ffmpeg, raw_render, write_hdr10
from tests.media.video.support import UNEVEN, pattern


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return write_hdr10(tmp_path_factory.mktemp("film") / "film.mp4", 24, "gblur=sigma=3")


@pytest.fixture
def folder(tmp_path, film, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(film, "hdr.mov")
    pattern(tmp_path / "sdr.mov", frames=5)
    return tmp_path


def frames_in(y4m):
    return y4m.split(b"FRAME\n")[1:]


@pytest.mark.parametrize(("depth", "pixel_format"), [(8, "yuv420p"), (10, "yuv420p10le")])
def test_ffmpeg_reads_the_y4m_as_the_rendered_pictures(tmp_path, film, capfdbinary, depth, pixel_format):
    assert hdrplay("render", film, "-o", "-", "--set", "transfer=power", "--set", "gamma=2.4") == 0
    exact = raw_render(capfdbinary, (64, 96))
    assert hdrplay("render", film, "-o", "-", "--y4m", "--depth", depth) == 0
    piped, messages = capfdbinary.readouterr()
    assert b"audio track 1 (mono) is left out" in messages
    assert hdrplay("render", film, "-o", tmp_path / "a.y4m", "--depth", depth) == 0
    assert (tmp_path / "a.y4m").read_bytes() == piped

    to_rgb = "zscale=min=709:rin=limited:m=gbr:r=full:cin=left,format=gbrp"
    read = ffmpeg("-i", tmp_path / "a.y4m", "-vf", to_rgb, "-f", "rawvideo", "-")
    assert f"{pixel_format}(tv".encode() in read.stderr and b"29.97 fps" in read.stderr
    found = np.moveaxis(np.frombuffer(read.stdout, np.uint8).reshape(-1, 3, 64, 96)[:, [2, 0, 1]], 1, -1)
    assert np.abs(found - exact).mean() < 3


def test_y4m_says_what_it_cannot_hold(tmp_path, film, capfd):
    assert hdrplay("render", pattern(tmp_path / "a.mp4", UNEVEN, 20), "-o", tmp_path / "a.y4m") == 0
    assert "spaced at their mean" in capfd.readouterr().err
    assert hdrplay("render", film, "-o", tmp_path / "b.y4m", "--target-transfer", "pq", "--frames", 0) == 0
    assert "no colour tags" in capfd.readouterr().err and b"C420p10" in (tmp_path / "b.y4m").read_bytes()


def test_times_give_the_frames_of_a_full_render(film, capfdbinary):
    def rendered(*flags):
        assert hdrplay("render", film, "-o", "-", "--y4m", *flags) == 0
        return frames_in(capfdbinary.readouterr().out)

    whole = rendered()
    assert len(whole) == 24
    assert rendered("--start", "0.25", "--end", "0:00.5") == whole[7:15]
    assert rendered("--start", "50%") == whole[12:] == rendered("--start", "f12", "--end", "1:00:00")
    assert rendered("--end", "f3") == whole[:4] == rendered("--end", str(4 * 1001 / 30000))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o a.mp4 --start 0.5 --end 0.2", "must come after"),
        ("-o a.mp4 --start 9", "ends at"),
        ("-o a.mp4 --start 0 --frames 3", "choose one"),
        ("-o a.mp4 --y4m", "goes with -o -"),
        ("-o a.y4m --depth 16", "8 or 10"),
        ("-o a.y4m --speed fast", "encoder"),
        ("-o a.mov --codec prores --speed fast", "one speed"),
        ("sdr.mov -o {name}.mp4 --stats a.csv", "needs {name}"),
    ],
)
def test_wrong_usage(folder, capfd, flags, cause):
    before = contents(folder)
    assert hdrplay("render", "hdr.mov", *flags.split()) == 2
    assert cause in capfd.readouterr().err and contents(folder) == before


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1"])
def test_speed_reaches_the_encoder(folder, codec):
    for speed in ("slow", "fastest"):
        flags = "--codec", codec, "--speed", speed, "--mute", "--end", "f9"
        assert hdrplay("render", "hdr.mov", "-o", f"{speed}.mp4", *flags) == 0
    slow, fastest = (
        ffmpeg("-i", f"{speed}.mp4", "-f", "rawvideo", "-").stdout for speed in ("slow", "fastest")
    )
    assert len(slow) == len(fastest) and slow != fastest
    if codec != "hevc":  # at one CRF, x265's fast presets give up quality, not size
        assert Path("slow.mp4").stat().st_size < Path("fastest.mp4").stat().st_size


def test_without_a_gpu_only_video_goes_to_the_cpu_engine(gl, folder, capfd):
    if not gl.software:
        pytest.skip("this machine has a GPU")

    def engine(*flags):
        assert hdrplay("render", "hdr.mov", "--frames", 0, "--overwrite", *flags) == 0
        return "cpu" if "with compiled kernels" in capfd.readouterr().err else "gl"

    assert engine("-o", "a.mp4") == engine("-o", "a.y4m", "--operator", "drago") == "cpu"
    assert engine("-o", "a.png") == engine("-o", "a.mp4", "--check", "a.png") == "gl"
    assert engine("-o", "a.mp4", "--engine", "gl") == engine("-o", "a.mp4", "--operator", "durand") == "gl"


def test_render_prints_its_route(folder, capfd):
    assert hdrplay("render", "hdr.mov", "--frames", 0, "--engine", "cpu", "-o", "a.y4m") == 0
    assert "; colour in 2x2 blocks\n" in capfd.readouterr().err


def test_a_batch_gives_each_source_its_operator_and_passes_over_a_bad_one(folder, capfd):
    Path("bad.mov").write_bytes(b"not a film")
    assert hdrplay("render", "*.mov", "-o", "out/{name}.mp4") == 1
    messages = capfd.readouterr().err
    assert "rendering film" in messages and "rendering clip" in messages
    assert "bad.mov: is neither" in messages and "rendered 2 of 3 sources; failed: bad.mov" in messages
    assert [len(decode(f"out/{name}.mp4").frames) for name in ("hdr", "sdr")] == [24, 5]

    finished = contents("out")
    assert hdrplay("render", "hdr.mov", "sdr.mov", "-o", "out/{name}.mp4") == 1
    assert "already exists" in capfd.readouterr().err
    Path("out/sdr.mp4").unlink()
    assert hdrplay("render", "hdr.mov", "sdr.mov", "-o", "out/{name}.mp4", "--resume") == 0
    messages = capfd.readouterr().err
    assert "rendering film" not in messages and "1 already there" in messages and contents("out") == finished


def test_a_batch_refuses_one_name_for_two_and_never_replaces_a_source(folder, capfd):
    shutil.copy("hdr.mov", "HDR.mkv")
    shutil.copy("hdr.mov", "sdr-small.mov")
    before = contents(folder)
    assert hdrplay("render", "sdr.mov", "hdr.mov", "HDR.mkv", "-o", "out/{name}.mp4") == 2
    assert "hdr.mov and HDR.mkv would both" in capfd.readouterr().err
    assert hdrplay("render", "sdr.mov", "sdr-small.mov", "-o", "{name}-small.mov", "--overwrite") == 1
    assert "is a source" in capfd.readouterr().err and contents(folder) == before


def test_a_batch_names_sequences_and_writes_pictures(folder):
    frames = sorted(write_sequence(folder / "renders", range(3)).iterdir())
    shutil.copy("hdr.mov", "take#2.mov")
    assert hdrplay("render", *frames, "take#2.mov", "-o", "out/{name}.png", "--frames", 1) == 0
    assert sorted(contents("out")) == ["shot.png", "take_2.png"]
