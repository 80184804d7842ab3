import errno
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import OpenEXR
import pytest

from player.cli import main
from player.colour import primaries
from player.colour.linear_light import to_light, unclipped_light
from player.core.frame import Transfer
from player.engines import create_engine
from player.engines.renderer import ClipRenderer
from player.media import ffmpeg, open_clip
from player.operators import make_settings
from tests.media.samples import light, picture, radiance_bytes, read, rgbe_pixels, write_exr, write_pfm

SUFFIXES = ["exr", "pfm", "hdr", "hdrm"]


def convert(source, target, *flags):
    return main(["convert", str(source), "-o", str(target), *flags])


def assert_same_light(actual, expected, suffix, tolerance=1e-6):
    if suffix.startswith("hdr"):  # RGBE has no sign, and eight bits for the largest channel
        expected, tolerance = expected.clip(0), 1 / 255
    assert (abs(actual - expected) <= tolerance * abs(expected).max(axis=-1, keepdims=True) + 1e-4).all()


@pytest.fixture
def shot(tmp_path):
    (tmp_path / "shot").mkdir()
    for number in range(10, 18):
        write_pfm(tmp_path / "shot" / f"a.{number}.pfm", picture(18, 32) * number**2)
    return tmp_path / "shot"


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """PQ, with frames at 0, 0.04, 0.16 and 0.36 s, and taller than one band of the conversion."""
    path = tmp_path_factory.mktemp("convert") / "pq.mkv"
    tags = "setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc:range=tv"
    source = f"testsrc2=s=256x200:r=25:d=0.16,format=yuv420p10le,setpts=N*N,{tags}"
    ffmpeg.run("-f", "lavfi", "-i", source, "-fps_mode", "passthrough", "-c:v", "ffv1", path)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_wide_gamut_and_a_bright_sun_read_back_as_the_same_light(tmp_path, suffix):
    values = picture()
    values[0, 0] = 222208
    header = {"chromaticities": primaries.NAMED["aces"], "whiteLuminance": 300.0, "pixelAspectRatio": 2.0}
    source, target = write_exr(tmp_path / "in.exr", {"RGB": values}, **header), tmp_path / f"out.{suffix}"
    assert convert(source, target) == 0
    assert_same_light(light(target), light(source), suffix)
    with open_clip(target) as clip:
        assert clip.info.pixel_aspect == (1 if suffix == "pfm" else 2)


def test_other_programs_see_the_stated_units(tmp_path):
    source = tmp_path / "in.hdr"
    source.write_bytes(
        radiance_bytes(rgbe_pixels(9, 9), header="#?RADIANCE\nEXPOSURE=3\n\n", resolution="+X 9 +Y 9\n")
    )
    for suffix in ("exr", "pfm", "hdr"):
        assert convert(source, tmp_path / f"out.{suffix}") == 0
    exr = OpenEXR.File(str(tmp_path / "out.exr")).channels()["RGB"].pixels
    pfm, hdr = (cv2.imread(str(tmp_path / name), -1)[..., ::-1] for name in ("out.pfm", "out.hdr"))
    assert_same_light(exr * 203, light(source), "exr")
    assert_same_light(pfm * 203, light(source), "pfm")
    assert_same_light(hdr * 179, light(source), "truncated", tolerance=1 / 128)


def test_values_that_need_no_arithmetic_keep_their_bits(tmp_path):
    halves = np.arange(3 << 16).astype(np.uint16).view(np.float16).reshape(256, 256, 3)
    write_exr(tmp_path / "in.exr", {"RGB": halves})
    (tmp_path / "in.hdr").write_bytes(radiance_bytes(rgbe_pixels(6, 9)))
    for suffix in ("exr", "hdr"):
        assert convert(tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}") == 0
        before, after = (read(tmp_path / f"{name}.{suffix}").planes[0] for name in ("in", "out"))
        assert before.tobytes() == after.tobytes()
    assert convert(tmp_path / "in.exr", tmp_path / "every.hdrm") == 0
    assert np.isfinite(light(tmp_path / "every.hdrm")).all()


@pytest.mark.parametrize("name", ["v.#.exr", "v.#.pfm", "v.#.hdr", "v.hdrm"])
def test_video_reads_back_as_the_same_light(video, tmp_path, name):
    assert convert(video, tmp_path / name) == 0
    with open_clip(video) as source, open_clip(tmp_path / name) as copy:
        assert copy.info.numbers == source.info.numbers == range(4)
        for number in (0, 3):
            actual, expected = (unclipped_light(clip.read(number)) for clip in (copy, source))
            assert_same_light(actual, expected, name.split(".")[-1], tolerance=2**-11)


def test_a_movie_keeps_a_videos_times_and_transfer(video, tmp_path):
    assert convert(video, tmp_path / "v.hdrm", "--frames", "1-3") == 0
    with open_clip(tmp_path / "v.hdrm") as movie:
        assert [movie.time_of(number) for number in movie.info.numbers] == [
            0,
            Fraction(3, 25),
            Fraction(8, 25),
        ]
        assert movie.info.transfer is Transfer.PQ


def test_patterns_carry_the_frame_numbers_and_exr_the_rate(shot, tmp_path):
    assert convert(shot, tmp_path / "out" / "b.%03d.exr", "--frames", "11-12", "--fps", "29.97") == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["b.011.exr", "b.012.exr"]
    assert open_clip(tmp_path / "out").info.fps == Fraction(30000, 1001)


def test_a_seek_in_a_movie_decodes_one_frame_and_equals_measuring(shot, tmp_path):
    assert convert(shot, tmp_path / "a.hdrm") == 0
    engine, settings, decoded = create_engine("reference"), make_settings("drago"), []
    with open_clip(tmp_path / "a.hdrm") as movie:
        renderer = ClipRenderer(engine, movie.info, stored=movie.stored_measurement)
        sought = renderer.render(6, lambda number: decoded.append(number) or movie.read(number), settings)
        measured = ClipRenderer(engine, movie.info).render(6, movie.read, settings)
    assert decoded == [6]
    assert abs(sought.astype(int) - measured).max() <= 1


def test_faulty_frames_stop_the_work_unless_held_or_skipped(shot, tmp_path, capsys):
    (shot / "a.12.pfm").unlink()
    assert convert(shot, tmp_path / "out" / "a.hdrm") == 1
    assert "frame 12 is missing" in capsys.readouterr().err
    assert not list((tmp_path / "out").iterdir())
    assert convert(shot, tmp_path / "out" / "#.pfm") == 1
    assert open_clip(tmp_path / "out").info.numbers == range(10, 12)

    (shot / "a.10.pfm").write_bytes(b"")
    for missing, sources, frames in (("hold", [11, 11, 11, 13], [0, 1, 2, 3]), ("skip", [11, 13], [0, 3])):
        assert convert(shot, tmp_path / f"{missing}.hdrm", "--missing", missing, "--frames", "10-13") == 0
        with open_clip(tmp_path / f"{missing}.hdrm") as movie:
            assert [movie.time_of(number) * 24 for number in movie.info.numbers] == frames
            for number, source in enumerate(sources):
                assert_same_light(to_light(movie.read(number)), light(shot / f"a.{source}.pfm"), "hdrm")


def test_nothing_is_overwritten_unasked_and_a_source_never(shot, tmp_path):
    target, before = tmp_path / "a.hdrm", (shot / "a.10.pfm").read_bytes()
    target.write_text("precious")
    assert convert(shot, target) == 1 and target.read_text() == "precious"
    assert convert(shot, target, "--overwrite") == 0 and read(target).size == (32, 18)
    assert convert(target, target, "--overwrite") == 1
    assert convert(shot, shot / "a.##.pfm", "--overwrite") == 1 and (shot / "a.10.pfm").read_bytes() == before


@pytest.mark.parametrize("name", ["a.png", "a", "one.exr", "a.####.hdrm"])
def test_unfit_output_names_are_wrong_usage(shot, tmp_path, name):
    assert convert(shot, tmp_path / name) == 2


@pytest.mark.parametrize("name", ["a.exr", "a.hdrm"])
@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failed_write_leaves_the_old_file_and_no_other(shot, tmp_path, monkeypatch, name, fault, status):
    def fail(target, *arguments):
        if isinstance(target, Path):
            target.write_text("half")
        raise fault

    target = tmp_path / "out" / name
    target.parent.mkdir()
    target.write_text("precious")
    monkeypatch.setattr(Path, "write_bytes", fail)
    monkeypatch.setattr("player.media.hdrm.index.encode_index", fail)
    assert convert(shot, target, "--overwrite", "--frames", "10") == status
    assert [path.read_text() for path in target.parent.iterdir()] == ["precious"]
