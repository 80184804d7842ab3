"""HDR files, as FFmpeg, zscale, libavif and libultrahdr read them."""

import re
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from player.colour import primaries
from player.colour.content_light import ContentLightLevels
from player.colour.transfer import pq_decode
from player.export.video import hdr_metadata
from player.media import open_clip
from tests.export.support import hdrplay, pixels, write_pfm
from tests.export.videos import ffmpeg
from tests.media.stills.support import centres, light
from tests.media.subtitles.support import srt

# In cd/m², and Rec.709. They fit the display, so `film` leaves them alone.
PATCHES = np.array([[[100, 100, 100], [600, 600, 600]], [[5, 5, 5], [200, 80, 40]]], float)
WIDE = PATCHES @ primaries.from_rec709("bt2020").T
FILM = ("--operator", "film", "--set", "prescale=1", "--engine", "reference")
PQ = ("--target-transfer", "pq")


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Frame 2 is the brightest."""
    folder = tmp_path_factory.mktemp("graded")
    for number, gain in enumerate([0.5, 0.5, 1] + [0.25] * 27):
        write_pfm(folder / f"a.{number}.pfm", (gain * PATCHES / 203).repeat(32, 0).repeat(32, 1))
    return folder


def by_zscale(path, frame=0):
    """BT.2020 light, by the file's own tags, and FFmpeg's account of it."""
    chain = f"select=eq(n\\,{frame}),showinfo,zscale=t=linear:npl=1000:m=gbr:r=full:agamma=0,format=gbrpf32le"
    result = ffmpeg("-i", path, "-vf", chain, "-frames:v", 1, "-f", "rawvideo", "-")
    planes = np.frombuffer(result.stdout, "<f4").reshape(3, 64, 64)[[2, 0, 1]]
    return 1000 * centres(np.moveaxis(planes, 0, -1)), result.stderr.decode(errors="replace")


def stated_levels(log):
    return {(int(a), int(b)) for a, b in re.findall(r"MaxCLL=(\d+), MaxFALL=(\d+)", log)}


@pytest.mark.parametrize(
    ("words", "stream", "red"),
    [
        ("a.mp4", "hevc (Main 10) (hvc1", "0.7080"),
        ("a.mkv --target-primaries p3", "hevc (Main 10)", "0.6800"),
        ("a.mp4 --codec av1", "av1", "0.7080"),
        ("a.webm", "av1", "0.7080"),
        ("a.mov --codec prores", "prores", "0.7080"),
    ],
)
@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_video_holds_the_light_and_true_metadata(graded, out, words, stream, red, transfer):
    name, *flags = words.split()
    assert (
        hdrplay(
            "render",
            graded,
            "-o",
            out / name,
            "--frames",
            "1-3",
            "--target-transfer",
            transfer,
            *flags,
            *FILM,
        )
        == 0
    )
    found, log = by_zscale(out / name, 1)
    greys = slice(None) if transfer == "pq" else slice(3)  # zimg applies HLG's gamma to each channel
    np.testing.assert_allclose(found.reshape(4, 3)[greys], WIDE.reshape(4, 3)[greys], rtol=0.04)
    curve = {"pq": "smpte2084", "hlg": "arib-std-b67"}[transfer]
    assert f"Video: {stream}" in log and re.search(rf"p10le\(tv, bt2020nc/bt2020/{curve}", log)
    assert f"r({red}," in log.replace(" ", "") and "max_luminance=1000.0" in log
    [levels] = stated_levels(log)
    assert levels == pytest.approx((600, WIDE.max(axis=2).mean()), abs=2)
    assert open_clip(out / name).info.transfer.value == transfer


def test_av1_survives_the_clip_that_crashed_its_encoder(out):
    assert hdrplay("render", "demo", "--frames", "0-3", "--size", "192x", "-o", out / "a.webm", *PQ) == 0
    with open_clip(out / "a.webm") as clip:
        assert clip.info.frames == 4


def test_levels_are_on_every_key_frame_of_a_cluster_s_film(graded, out):
    assert hdrplay("render", graded, "-o", out / "a.mp4", "--cluster", "local", "--mute", *PQ, *FILM) == 0
    ffmpeg("-i", out / "a.mp4", "-c", "copy", out / "bare.h265")
    log = ffmpeg("-i", out / "bare.h265", "-vf", "showinfo", "-f", "null", "-").stderr.decode()
    assert log.count("iskey:1") >= 2 and stated_levels(log) == stated_levels(by_zscale(out / "a.mp4")[1])
    assert list(stated_levels(log)) == [pytest.approx((600, WIDE.max(axis=2).mean()), abs=2)]


def test_levels_are_written_across_chunks_and_nowhere_else(tmp_path, monkeypatch):
    monkeypatch.setattr(hdr_metadata, "_CHUNK", 7)
    stand_ins = struct.pack(">2H", *hdr_metadata.PLACEHOLDER_LEVELS)
    (tmp_path / "a").write_bytes(b"abc" + b"clli" + stand_ins + b"data" + stand_ins)
    hdr_metadata.write_light_levels(tmp_path / "a", ContentLightLevels(256, 0))
    assert (tmp_path / "a").read_bytes() == b"abcclli\1\1\0\1data" + stand_ins


@pytest.mark.parametrize("name", ["a.png", "a.avif"])
def test_pq_stills(graded, out, name):
    render = ("render", graded, "--frames", 2, *PQ, *FILM)
    assert hdrplay(*render, "-o", out / name) == 0
    found, log = by_zscale(out / name)
    np.testing.assert_allclose(found, WIDE, rtol=0.02)
    assert "bt2020/smpte2084" in log
    np.testing.assert_allclose(centres(light(out / name)), PATCHES, rtol=0.03)
    codes = imagecodecs.imread(out / name)
    np.testing.assert_allclose(
        pq_decode(centres(codes) / (65535 if name == "a.png" else 1023)), WIDE, rtol=0.02
    )
    assert name == "a.avif" or [levels[0] for levels in stated_levels(log)] == [pytest.approx(600, abs=1)]
    assert hdrplay(*render, "--check", out / name, "--tolerance", 0 if name == "a.png" else 4) == 0
    assert hdrplay(*render, "--check", out / name, "--tolerance", 4, "--exposure", -1) == 1


def test_resume_mends_a_cut_avif(graded, out):
    render = ("render", graded, "-o", out / "#.avif", "--frames", "0-1", *PQ, *FILM)
    hdrplay(*render)
    whole = (out / "1.avif").read_bytes()
    (out / "1.avif").write_bytes(whole[:-5])
    assert hdrplay(*render, "--resume") == 0 and (out / "1.avif").read_bytes() == whole


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.avif", "a.mkv"])
def test_sdr_in_wider_primaries_is_tagged(graded, out, name):
    assert (
        hdrplay(
            "render",
            graded,
            "-o",
            out / name,
            "--frames",
            3,
            "--target-primaries",
            "p3",
            "--operator",
            "clip",
        )
        == 0
    )
    assert open_clip(out / name).describe()["primaries"] == "p3"


@pytest.mark.parametrize(
    "flags", ["--operator drago", "--operator film", "--operator durand --target-primaries p3"]
)
def test_a_gain_map_leads_from_the_operator_s_picture_to_its_hdr_one(out, flags):
    render = ("render", "demo", "--frames", 40, "--size", "192x", *flags.split())
    same_colours = [] if "p3" in flags else ["--target-primaries", "bt709"]
    assert hdrplay(*render, "-o", out / "a.jpg", "--gain-map", "--display-max", 800) == 0
    hdrplay(*render, "-o", out / "plain.jpg")
    hdrplay(*render, "-o", out / "hdr.png", "--display-max", 800, *PQ, *same_colours)
    np.testing.assert_array_equal(pixels(out / "a.jpg"), pixels(out / "plain.jpg"))
    with Image.open(out / "a.jpg") as image:
        first, second = image._getmp()[0xB002]
        assert image.info["icc_profile"]
    assert first["Size"] + second["Size"] == (out / "a.jpg").stat().st_size
    expected = pq_decode(imagecodecs.imread(out / "hdr.png") / 65535) / 203
    theirs = imagecodecs.ultrahdr_decode((out / "a.jpg").read_bytes())[..., :3]
    ours = np.dstack(open_clip(out / "a.jpg").read(0).planes)
    assert expected.max() > 2 and "up to 3.94 times" in open_clip(out / "a.jpg").describe()["gain_map"]
    for found in (theirs, ours):
        stops = np.abs(np.log2((found.astype(float) + 0.02) / (expected + 0.02)))
        assert stops.mean() < 0.05 and np.percentile(stops, 99) < 0.25


def test_a_gain_map_is_checked_by_its_base_with_no_output(out):
    render = ("render", "demo", "--frames", 40, "--size", "64x", "--gain-map")
    assert hdrplay(*render, "-o", out / "a.jpg") == 0
    assert hdrplay(*render, "--check", out / "a.jpg", "--tolerance", 30) == 0
    assert hdrplay(*render, "--check", out / "a.jpg", "--tolerance", 30, "--exposure", 2) == 1


def test_for_an_odd_size_only_codecs_that_hold_hdr_are_suggested(graded, out, capfd):
    assert hdrplay("render", graded, "--frames", 3, "--size", "65x37", "-o", out / "a.mp4", *PQ) == 0
    assert "; av1 keeps any size" in capfd.readouterr().err


@pytest.mark.parametrize("flags", [PQ, ("--depth", 10)])
def test_a_lossless_avif_of_ten_bits_passes_an_exact_check(graded, out, flags):
    render = ("render", graded, "--frames", 3, *flags)
    assert hdrplay(*render, "-o", out / "a.avif", "--quality", 100) == 0
    assert hdrplay(*render, "--check", out / "a.avif") == 0
    assert hdrplay(*render, "--check", out / "a.avif", "--exposure", 0.05) == 1


def test_resuming_writes_again_a_picture_whose_gain_map_was_cut(graded, out):
    render = ("render", graded, "--frames", 3, "-o", out / "a.jpg", "--gain-map", "--resume")
    assert hdrplay(*render) == 0
    whole = (out / "a.jpg").read_bytes()
    (out / "a.jpg").write_bytes(whole[: whole.rindex(b"\xff\xd8\xff") + 100])
    assert hdrplay(*render) == 0 and (out / "a.jpg").read_bytes() == whole


def test_burnt_subtitles_stay_at_reference_white(graded, out):
    (out / "a.srt").write_text(srt((0, 9, "HHH")))
    flags = ("--frames", 3, "--size", "640x", "--subtitles", out / "a.srt", "--burn-subtitles")
    assert hdrplay("render", graded, "-o", out / "a.png", *flags, *PQ, *FILM) == 0
    assert light(out / "a.png").max() == pytest.approx(203, abs=0.5)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("a.mp4 --target-transfer pq --codec h264", "--codec hevc or av1"),
        ("a.mkv --target-transfer hlg --depth 8", "leave out --depth"),
        ("a.png --target-transfer pq --depth 8", "leave out --depth"),
        ("a.jpg --target-transfer pq", "--gain-map"),
        ("a.tif --target-transfer pq", ".avif or .png"),
        ("a.png --gain-map", "--target-transfer pq"),
        ("a.jpg --gain-map --display-max 200", "above white"),
        ("a.jpg --gain-map --target-transfer hlg", "leave out --target-transfer"),
    ],
)
def test_what_cannot_hold_hdr_is_refused_before_the_source_is_opened(out, capfd, words, remedy):
    name, *flags = words.split()
    assert hdrplay("render", "absent.exr", "-o", out / name, *flags) == 2
    assert remedy in capfd.readouterr().err and not list(out.iterdir())
