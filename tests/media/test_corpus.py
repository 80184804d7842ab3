"""Public files from many writers, against other decoders."""

import shutil
import subprocess

import cv2
import numpy as np
import pytest
from PIL import Image

from player.colour.linear_light import luminance
from player.core.errors import InputError
from player.engines import measure_frame
from player.media import OpenOptions, open_clip
from tests.media.samples import light, read

needs_oiiotool = pytest.mark.skipif(not shutil.which("oiiotool"), reason="needs oiiotool")
UNDECODABLE = {"memorial_mangled_newlines.hdr": "copied as text", "softimage_not_radiance.pic": "Softimage"}


def by_opencv(path):
    values = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return values if values is None else np.atleast_3d(values)[..., ::-1]


def by_oiiotool(tmp_path, path, *steps):
    """Float TIFF carries the values, so OpenEXR is not on both sides of the comparison."""
    out = tmp_path / "peer.tif"
    subprocess.run(["oiiotool", path, *steps, "-d", "float", "--compression", "none", "-o", out], check=True)
    return by_opencv(out)


def stored(frame):
    if len(frame.planes) == 3:
        return np.stack(frame.planes, -1)
    pixels = frame.planes[0]  # the peers leave out the half step that Radiance adds
    return np.ldexp(pixels[..., :3].astype(np.float32), pixels[..., 3:].astype(int) - 136) * (
        pixels[..., 3:] > 0
    )


def test_every_still_opens_but_the_two_that_are_no_pictures(corpus):
    paths = [path for folder in ("radiance", "exr", "other") for path in (corpus / folder).rglob("*.*")]
    assert len(paths) > 90
    for path in paths:
        if path.name in UNDECODABLE:
            with pytest.raises(InputError, match=UNDECODABLE[path.name]):
                read(path)
        else:
            clip = open_clip(path)
            assert clip.read(0).size == (clip.info.width, clip.info.height), path


def test_radiance_agrees_with_opencv(corpus, tmp_path):
    """OpenCV knows few headers, so it gets each file's scanlines under a plain one."""
    compared = 0
    for path in (corpus / "radiance").glob("*.*"):
        if path.name in UNDECODABLE or "rle" in path.name.replace("newrle", "") or "Earth" in path.name:
            continue
        order = open_clip(path).describe()["orientation"].split()
        content = path.read_bytes()
        start = content.index(b"\n", content.index(b"\n" + order[0].encode() + b" ") + 1) + 1
        header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {order[1]} +X {order[3]}\n"
        (tmp_path / "plain.hdr").write_bytes(header.encode() + content[start:])
        turns = {"-Y": lambda rows: rows, "+Y": np.flipud, "+X": np.rot90}
        np.testing.assert_array_equal(
            stored(read(path)), turns[order[0]](by_opencv(tmp_path / "plain.hdr")), path.name
        )
        compared += 1
    assert compared >= 19


def test_old_run_lengths_agree_with_ffmpeg(corpus, tmp_path):
    from player.media import ffmpeg

    for path in (corpus / "radiance").glob("*old*rle*"):
        frame, content = read(path), path.read_bytes()
        (tmp_path / "plain.hdr").write_bytes(b"#?RADIANCE\n" + content[content.index(b"\n-Y ") :])
        raw = ffmpeg.run("-i", tmp_path / "plain.hdr", "-f", "rawvideo", "-pix_fmt", "gbrpf32le", "-")
        green, blue, red = np.frombuffer(raw, "<f4").reshape(3, *frame.size[::-1])
        np.testing.assert_allclose(
            stored(frame), np.dstack([red, green, blue]), atol=1e-30, err_msg=path.name
        )


def test_stated_figures(corpus):
    unconverted = read(corpus / "radiance/memorial.hdr", primaries="bt709")
    assert measure_frame(unconverted).log_average == pytest.approx(14.4, rel=0.01)
    assert light(corpus / "radiance/spruit_sunrise_1k.hdr").max() / 179 == pytest.approx(222208, rel=0.003)
    assert open_clip(corpus / "radiance/Earth128.pic").info.display_size == (256, 128)
    for name, exposure in (
        ("hdrgen_fisheye", 1.2724),
        ("pinterp_indented_exposure", 1.2724),
        ("falsecolor_long_header", 1),
    ):
        assert open_clip(corpus / f"radiance/{name}.hdr").describe()["exposure"] == pytest.approx(
            exposure, 1e-4
        )


def test_orientations_match_their_reference(corpus):
    folder = corpus / "radiance/orientation"
    first = read(folder / "orientation1.hdr").planes[0]
    reference = np.asarray(Image.open(folder / "orientation_all.png").convert("L"))
    assert np.corrcoef(luminance(light(folder / "orientation1.hdr")).ravel(), reference.ravel())[0, 1] > 0.9
    for number in range(2, 9):  # the last four were written against Radiance's rule
        expected = first if number <= 4 else first[::-1]
        np.testing.assert_array_equal(read(folder / f"orientation{number}.hdr").planes[0], expected)


@needs_oiiotool
@pytest.mark.thorough
def test_exr_agrees_with_oiiotool(corpus, tmp_path):
    paths = [path for path in (corpus / "exr").rglob("*.exr") if "_YC" not in path.name]
    paths += [path for folder in (corpus / "sequences").iterdir() for path in sorted(folder.iterdir())[::12]]
    command = ["oiiotool", "-d", "float", "--compression", "none"]  # one run, since it is slow to start
    for index, path in enumerate(paths):
        facts = open_clip(path).describe()
        left, top, right, bottom = facts["display_window"]
        window = f"{right - left + 1}x{bottom - top + 1}{left:+d}{top:+d}"
        command += [path, *["--flatten"] * ("deep" in path.name), "--ch", ",".join(facts["channels"])]
        command += ["--cut", window, "-o", tmp_path / f"{index}.tif", "--pop"]
    subprocess.run(command, check=True)
    for index, path in enumerate(paths):
        ours = stored(read(path))
        theirs = np.broadcast_to(by_opencv(tmp_path / f"{index}.tif"), ours.shape)
        (tmp_path / f"{index}.tif").unlink()
        # Lossy DWA decodes a last bit differently from one release to the next.
        tolerance = 2e-3 if "dwa" in path.name or "deep" in path.name else 0
        assert np.allclose(ours, theirs, tolerance, tolerance / 100, equal_nan=True), path.name


@needs_oiiotool
def test_a_later_part_agrees_with_oiiotool(corpus, tmp_path):
    clip = open_clip(corpus / "sequences/beachball", OpenOptions(layer="rgba_left"))
    theirs = by_oiiotool(
        tmp_path, clip.files()[2], "--subimage", "rgba_left", "--ch", "R,G,B", "--croptofull"
    )
    np.testing.assert_array_equal(stored(clip.read(3)), theirs)


def test_every_frame_of_every_sequence_reads(corpus):
    for name, numbers in (
        ("blender_donut", range(115, 127)),
        ("beachball", range(1, 5)),
        ("nuke_small", range(1, 49)),
    ):
        clip = open_clip(corpus / "sequences" / name)
        assert clip.info.numbers == numbers
        assert {clip.read(number).planes[0].dtype for number in numbers} == {np.dtype(np.float16)}


def test_xyz_and_luminance_chroma_files_look_like_the_rgb_one(corpus):
    expected = light(corpus / "exr/chromaticities/Rec709.exr")
    for name, error in (("XYZ", 0.002), ("Rec709_YC", 0.03), ("XYZ_YC", 0.03)):
        values = light(corpus / f"exr/chromaticities/{name}.exr")
        assert abs(values - expected).mean() < error * expected.mean(), name
        np.testing.assert_allclose(values.mean(axis=(0, 1)), expected.mean(axis=(0, 1)), rtol=0.01)


def test_pfm_agrees_with_opencv_and_with_its_reference(corpus):
    for name in ("pfm_little_endian", "pfm_big_endian", "testcard_gray"):
        ours = stored(read(corpus / f"other/{name}.pfm"))
        np.testing.assert_array_equal(
            ours, np.broadcast_to(by_opencv(corpus / f"other/{name}.pfm"), ours.shape)
        )
    for name, reference in (
        ("testcard_rgb_ps.pfm", np.asarray(Image.open(corpus / "other/testcard_rgb_ps.png").convert("RGB"))),
        ("comment_gray_half.phm", stored(read(corpus / "other/testcard_gray.pfm"))),
    ):
        assert np.corrcoef(stored(read(corpus / "other" / name)).ravel(), reference.ravel())[0, 1] > 0.95


@needs_oiiotool
def test_float_tiff_agrees_with_oiiotool(corpus, tmp_path):
    for path in (corpus / "other").glob("photoshop_*.tif"):
        np.testing.assert_array_equal(stored(read(path)), by_oiiotool(tmp_path, path))
    assert open_clip(corpus / "other/photoshop_half.tif").describe()["primaries"] == "adobe-rgb"


def test_logluv_agrees_with_opencv(corpus):
    for name in ("off_luv24.tif", "off_luv32.tif"):
        path = corpus / "other" / name
        np.testing.assert_allclose(light(path) / 179, by_opencv(path), rtol=2e-3, atol=2e-3)
    grey, colour = (luminance(light(corpus / "other" / name)) for name in ("off_l16.tif", "off_luv32.tif"))
    np.testing.assert_allclose(grey, colour, rtol=0.005)
