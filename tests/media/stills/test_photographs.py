"""Finished pictures in every format, against worked values and other readers."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from player.colour import primaries
from player.colour.linear_light import luminance
from player.colour.transfer import pq_decode, pq_encode
from player.core.errors import InputError
from player.core.frame import Transfer
from player.media import ffmpeg, open_clip
from player.media.stills import icc
from player.media.stills.png import chunk
from tests.media.stills.support import (
    PICTURE,
    QUARTERS,
    box,
    by_ffmpeg,
    centres,
    heic,
    light,
    saved,
    shown,
    written,
)

# ITU-R BT.2408's levels: black, 100 and 203 cd/m² and 1,000 in PQ; 26, 203 and 1,000 in HLG.
PQ = np.array([[0, 0.5081], [0.5807, 0.7518]]), [[0, 100], [203, 1000]]
HLG = np.array([[0, 0.38], [0.75, 1]]), [[0, 26.2], [203, 1000]]
RGB_TAGS = "range=pc:color_primaries=bt2020:color_trc="


def greys(levels):
    return np.rint(levels * 65535).astype(np.uint16).repeat(32, 0).repeat(48, 1)[..., None].repeat(3, 2)


def assert_levels(path, expected, **options):
    np.testing.assert_allclose(
        centres(light(path, **options)), np.dstack([expected] * 3), rtol=0.012, atol=0.01
    )


def with_cicp(transfer):
    """Its `cprt` tag becomes one."""
    profile = bytearray(icc.profile_for("bt2020"))
    entry = profile.find(b"cprt")
    start = int.from_bytes(profile[entry + 4 : entry + 8])
    profile[entry : entry + 4], profile[start : start + 12] = (
        b"cicp",
        b"cicp" + bytes([0, 0, 0, 0, 9, transfer, 0, 1]),
    )
    return bytes(profile)


def png_with(pixels, *chunks):
    data = bytes(imagecodecs.png_encode(pixels))
    return data[:33] + b"".join(chunks) + data[33:]


def write_hdr(path, kind, pixels, transfer):
    name = {16: "smpte2084", 18: "arib-std-b67"}[transfer]
    if kind == "png":
        return by_ffmpeg(path.with_suffix(".png"), pixels, tags=RGB_TAGS + name)
    if kind == "png-icc":
        return written(path, png_with(pixels, chunk(b"iCCP", b"x\0\0" + zlib.compress(with_cicp(transfer)))))
    if kind == "tiff-icc":
        tifffile.imwrite(path, pixels, iccprofile=with_cicp(transfer))
        return path
    if kind == "avif":
        return written(
            path,
            imagecodecs.avif_encode(
                pixels >> 4, 95, bitspersample=12, primaries=9, transfer=transfer, matrix=9, speed=9
            ),
        )
    if kind == "dpx":
        data = bytearray(by_ffmpeg(path.with_suffix(".dpx"), pixels, "-pix_fmt rgb48be").read_bytes())
        data[801:803] = transfer + 1, 14
        return written(path, data)
    return jxl(path, pixels, "-distance " + kind[4:], RGB_TAGS + name)


def jxl(path, pixels, options, tags):
    if b" libjxl " not in ffmpeg.run("-encoders"):
        pytest.skip("this FFmpeg cannot write JPEG XL")
    return by_ffmpeg(path.with_suffix(".jxl"), pixels, options, tags)


@pytest.mark.parametrize("kind", ["png", "png-icc", "tiff-icc", "avif", "dpx", "jxl-0", "jxl-0.1"])
@pytest.mark.parametrize(("transfer", "levels"), [(16, PQ), (18, HLG)], ids=["pq", "hlg"])
def test_tagged_hdr_pictures_give_their_light(tmp_path, kind, transfer, levels):
    path = write_hdr(tmp_path / "picture", kind, greys(levels[0]), transfer)
    clip = open_clip(path)
    assert clip.info.graded and clip.describe()["primaries"] == "bt2020" and not clip.notices
    assert_levels(path, levels[1])


@pytest.mark.parametrize(
    ("name", "pixels"), [("a.dpx", "gbrp10le"), ("a.dpx", "gbrp12le"), ("a.tif", "rgb48le")]
)
def test_untagged_masters_say_so_and_follow_the_flag(tmp_path, name, pixels):
    path = by_ffmpeg(tmp_path / name, greys(PQ[0]), f"-pix_fmt {pixels}")
    assert open_clip(path).info.transfer is Transfer.SDR and "--input-transfer" in open_clip(path).notices[0]
    assert_levels(path, PQ[1], transfer="pq")
    by_ffmpeg(path, greys((16 + 219 * PQ[0]) * 256 / 65535), f"-pix_fmt {pixels}")
    assert centres(light(path, transfer="pq", range="limited"))[0].ravel() == pytest.approx(
        [0] * 3 + [100] * 3, abs=2
    )


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_jpeg_xr_is_scrgb_with_its_negative_values(tmp_path, kind):
    values = np.array([[[0.01, 0.5, 12, 1], [-0.25, 1, 0.125, 0]]], kind).repeat(16, 0).repeat(16, 1)
    data = bytearray(imagecodecs.jpegxr_encode(values))
    np.testing.assert_allclose(light(written(tmp_path / "a", data)), 80 * values[..., :3], rtol=0.01)
    assert open_clip(tmp_path / "a").info.graded
    data[data.find(b"\x02\xbc\x04\x00") + 8] = 4
    np.testing.assert_allclose(
        light(written(tmp_path / "a", data)), np.rot90(80 * values[..., :3], -1), rtol=0.01
    )


def test_linear_jpeg_xl(tmp_path):
    values = np.array([[[0.01, 0.5, 12], [2, 1, 0.125]]], np.float32).repeat(16, 0).repeat(16, 1)
    path = written(tmp_path / "a", imagecodecs.jpegxl_encode(values, lossless=True, usecontainer=True))
    np.testing.assert_allclose(light(path), 203 * values, rtol=1e-4)
    assert open_clip(path).info.graded


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "AVIF"])
def test_orientation_is_as_pillow_has_it(tmp_path, kind, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    path = written(
        tmp_path / "a", saved(PICTURE, kind, exif=exif, **{"quality": 98} if kind in ("JPEG", "AVIF") else {})
    )
    with Image.open(path) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    assert shown(path).shape == expected.shape and open_clip(path).info.transfer is Transfer.SDR
    np.testing.assert_allclose(centres(shown(path)), centres(expected), atol=1.5)


@pytest.mark.parametrize(
    "properties",
    [
        [],
        [box(b"irot", b"\3")],
        [box(b"irot", b"\1"), box(b"imir", b"\0")],
        [box(b"clap", struct.pack(">8i", 64, 1, 48, 1, -4, 1, 2, 1)), box(b"imir", b"\1")],
    ],
)
def test_tiled_heic_is_as_libheif_has_it(tmp_path, properties):
    path = written(tmp_path / "a", heic(properties))
    expected = np.asarray(pytest.importorskip("pi_heif").open_heif(path).to_pillow())
    assert shown(path).shape == expected.shape and open_clip(path).describe()["format"] == "HEIC"
    np.testing.assert_allclose(centres(shown(path)), centres(expected), atol=1.5)
    # In luma, since libheif repeats chroma samples where we interpolate.
    assert np.abs((shown(path) - expected) @ (0.299, 0.587, 0.114)).max() < 1


def test_pq_heic(tmp_path):
    path = written(tmp_path / "a", heic(colours=(9, 16), pixel_format="yuv420p10le"))
    assert luminance(centres(light(path)))[1, 1] == pytest.approx(pq_decode(235 / 255), rel=0.03)


@pytest.mark.parametrize(
    ("kind", "mode"),
    [("PNG", mode) for mode in ("1", "L", "P", "LA", "RGBA")]
    + [("JPEG", "L"), ("JPEG", "CMYK"), ("AVIF", "RGBA")]
    + [("TIFF", mode) for mode in ("1", "L", "P", "CMYK", "RGBA", "LA")],
)
def test_every_mode_looks_as_in_pillow(tmp_path, kind, mode):
    image = Image.fromarray(PICTURE).convert(mode)
    if "A" in mode:
        image.putalpha(100)
    path = written(tmp_path / "a", saved(image, kind))
    with Image.open(path) as read:
        expected = Image.alpha_composite(Image.new("RGBA", read.size, "black"), read.convert("RGBA"))
    np.testing.assert_allclose(centres(shown(path)), centres(np.asarray(expected)[..., :3]), atol=1.5)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "AVIF", "JXL"])
@pytest.mark.parametrize("space", ["adobergb", "p3"])
def test_matrix_profiles_agree_with_littlecms(tmp_path, kind, space):
    profile = icc.profile_for("p3") if space == "p3" else bytes(imagecodecs.cms_profile(space))
    image = Image.fromarray(PICTURE // 2 + 60)
    path = written(
        tmp_path / "a",
        saved(
            image,
            kind.replace("JXL", "PNG"),
            icc_profile=profile,
            **{"quality": 100} if kind in ("JPEG", "AVIF") else {},
        ),
    )
    if kind == "JXL":
        jxl(tmp_path / "b", greys(PQ[0]), "", "range=pc")
        ffmpeg.run("-i", path, "-distance", "0", path := tmp_path / "a.jxl")
    else:
        with Image.open(path) as stored:
            image = stored.copy()
    expected = ImageCms.profileToProfile(image, io.BytesIO(profile), ImageCms.createProfile("sRGB"))
    assert np.abs(np.asarray(expected, int) - image).max() > 8
    np.testing.assert_allclose(centres(shown(path)), centres(np.asarray(expected)), atol=2.5)


def test_our_display_p3_profile_has_the_published_colorants():
    red = ImageCms.ImageCmsProfile(io.BytesIO(icc.profile_for("p3"))).profile.red_colorant[0]
    assert red == pytest.approx((0.5151, 0.2412, -0.0011), abs=3e-4)


def test_png_gamma(tmp_path):
    path = written(tmp_path / "a", png_with(PICTURE, chunk(b"gAMA", (55_556).to_bytes(4))))
    np.testing.assert_allclose(centres(light(path)), 203 * (QUARTERS / 255) ** 1.8, rtol=2e-3)


def test_sizes_are_refused_from_the_header(tmp_path):
    jpeg, png = bytearray(saved(PICTURE, "JPEG")), bytearray(saved(PICTURE, "PNG"))
    struct.pack_into(">H", jpeg, jpeg.find(b"\xff\xc0") + 5, 60_000)
    struct.pack_into(">I", png, 16, 60_000)
    tiled = heic().replace(struct.pack(">3I", 0, 96, 64), struct.pack(">3I", 0, 60_000, 64))
    wide = np.zeros((1, 60_000), np.uint8)
    for data in (
        jpeg,
        png,
        tiled,
        imagecodecs.jpegxl_encode(wide, effort=1),
        imagecodecs.jpegxr_encode(wide),
    ):
        with pytest.raises(InputError, match=r"60000.*limit is 16384"):
            open_clip(written(tmp_path / "a", data))


def test_a_raw_file_is_not_mistaken_for_its_thumbnail(tmp_path):
    tifffile.imwrite(tmp_path / "a.dng", PICTURE, extratags=[(50706, "B", 4, (1, 4, 0, 0), True)])
    with pytest.raises(InputError, match="camera's raw file"):
        open_clip(tmp_path / "a.dng")


@pytest.mark.parametrize("name", ["colors_hdr_p3", "seine_hdr_rec2020", "color_grid_gainmap_different_grid"])
def test_public_avif_agrees_with_libavif(corpus, name):
    path = corpus / "photos" / f"{name}.avif"
    theirs = imagecodecs.avif_decode(path.read_bytes()) / 1023
    gamut = primaries.NAMED["p3" if "p3" in name else "bt2020"]
    ours = pq_encode((light(path) @ np.linalg.inv(primaries.to_rec709(gamut)).T).clip(0))
    error = np.abs(ours - theirs[..., :3] * (theirs[..., 3:] if "grid" in name else 1))
    unclipped = theirs[..., :3] < 1  # libavif clips before alpha is applied, and we after
    assert unclipped.mean() > 0.5 and error[unclipped].mean() < 1.5 / 1023


def test_other_public_pictures(corpus):
    folder = corpus / "photos"
    assert open_clip(folder / "hdr_room.png").info.transfer is Transfer.HLG
    assert open_clip(folder / "pq_gradient.jxl").info.transfer is Transfer.PQ
    theirs = np.asarray(
        pytest.importorskip("pi_heif").open_heif(folder / "sample_still_photo.heic").to_pillow()
    )
    assert np.abs(shown(folder / "sample_still_photo.heic") - theirs).mean() < 0.6
