"""`render` to video, checked by decoding it."""

import numpy as np
import pytest

from player.colour.transfer import srgb_decode
from tests.export.support import hdrplay, scene, write_pfm
from tests.export.videos import beep_and_length, best_matches, decode, ffmpeg, raw_render, write_hdr10

PATCHES = np.array(
    [
        [(0, 0, 0), (255, 255, 255), (128, 128, 128), (20, 20, 20)],
        [(255, 0, 0), (0, 255, 0), (0, 0, 255), (224, 172, 140)],
    ]
)


@pytest.fixture(scope="module")
def hdr10(tmp_path_factory):
    return write_hdr10(tmp_path_factory.mktemp("video") / "hdr10.mp4")


@pytest.mark.parametrize(
    ("name", "flags", "stream"),
    [
        ("a.mp4", [], "h264 (High)"),
        ("a.mov", ["--codec", "prores"], "prores"),
        ("a.mkv", ["--codec", "hevc", "--depth", 10], "hevc (Main 10)"),
        ("a.mp4", ["--codec", "av1"], "av1"),
        ("a.webm", [], "vp9"),
    ],
)
def test_size_timing_tags_and_colour_patches(tmp_path, name, flags, stream):
    light = srgb_decode(PATCHES / 255).repeat(34, axis=0).repeat(34, axis=1)  # no multiple of 8 or 16
    for number in range(5):
        write_pfm(tmp_path / "in" / f"{number}.pfm", light)
    flags = [*flags, "--operator", "clip", "--fps", "23.976"]
    assert hdrplay("render", tmp_path / "in", "-o", tmp_path / name, *flags) == 0
    video = decode(tmp_path / name)
    assert video.frames.shape == (5, 68, 136, 3)
    assert video.times == pytest.approx(np.arange(5) * 1.001 / 24, abs=6e-4)
    assert f"Video: {stream}" in video.log
    assert "color_range:tv color_space:bt709 color_primaries:bt709 color_trc:bt709" in video.log
    centres = video.frames.reshape(5, 2, 34, 4, 34, 3)[:, :, 10:24, :, 10:24].mean(axis=(2, 4))
    assert np.abs(centres - PATCHES).max() <= 2


def test_a_stretch_of_hdr10_keeps_its_frames_and_audio_and_loses_its_hdr_tags(hdr10, out, capfdbinary):
    hdrplay("render", hdr10, "-o", "-")
    shown = raw_render(capfdbinary, (64, 96))
    hdrplay("render", hdr10, "-o", "-", "--frames", "21-50")
    np.testing.assert_array_equal(raw_render(capfdbinary, (64, 96)), shown[21:51])

    assert hdrplay("render", hdr10, "-o", out / "a.mp4", "--frames", "21-50", "--quality", 100) == 0
    video = decode(out / "a.mp4")
    assert best_matches(video.frames, shown) == list(range(21, 51))
    assert beep_and_length(out / "a.mp4") == pytest.approx((1 - 21 * 1.001 / 30, 1.001), abs=0.025)
    source = decode(hdr10).log.lower()
    for tag in ("bt2020", "smpte2084", "mastering display", "content light"):
        assert tag in source
        assert tag not in video.log.lower()


def test_a_rotated_clip_of_varying_rate_comes_out_upright_and_in_time(tmp_path, out):
    plain = write_hdr10(tmp_path / "plain.mp4", 12, "select='not(between(n,3,5)+eq(n,8))'")
    ffmpeg("-display_rotation", -90, "-i", plain, "-c", "copy", tmp_path / "phone.mp4")
    for source in ("plain", "phone"):
        flags = "--mute", "--engine", "gl"  # at such coloured edges the cpu engine's blocks are not exact
        assert hdrplay("render", tmp_path / f"{source}.mp4", "-o", out / f"{source}.mov", *flags) == 0
    level, turned = decode(out / "plain.mov"), decode(out / "phone.mov")
    assert turned.times == pytest.approx(np.array([0, 1, 2, 6, 7, 9, 10, 11]) * 1.001 / 30, abs=1e-4)
    assert np.abs(turned.frames - np.rot90(level.frames, -1, (1, 2))).mean() < 6
    assert "rotation" not in turned.log
    assert "Audio:" not in turned.log


def test_an_odd_size_is_handled_and_reported(tmp_path, out, capfd):
    source = write_pfm(tmp_path / "odd.pfm", scene(size=(33, 21)))
    assert hdrplay("render", source, "-o", out / "a.mp4") == 0
    assert "33×21" in capfd.readouterr().err
    assert decode(out / "a.mp4").frames.shape == (1, 22, 34, 3)
    assert hdrplay("render", source, "-o", out / "b.mp4", "--size", "20x") == 0
    assert "odd" not in capfd.readouterr().err.replace(str(out), "")
    assert decode(out / "b.mp4").frames.shape == (1, 12, 20, 3)


@pytest.mark.parametrize(("missing", "kept"), [("hold", [0, 1, 2, 3]), ("skip", [0, 1, 3])])
def test_a_missing_frame_does_not_shift_the_later_ones(shot, out, missing, kept):
    (shot / "shot.1003.pfm").unlink()
    assert hdrplay("render", shot, "-o", out / "a.mp4", "--frames", "1001-1004", "--missing", missing) == 0
    assert decode(out / "a.mp4").times == pytest.approx(np.array(kept) / 24, abs=1e-4)
