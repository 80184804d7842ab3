"""Gain maps, against the formulas in their specifications and against libultrahdr."""

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from player.colour.linear_light import luminance
from player.core.frame import Transfer
from player.media import open_clip
from tests.media.stills.support import (
    PICTURE,
    apple_exif,
    box,
    centres,
    gain_jpeg,
    heic,
    iso_numbers,
    light,
    linear,
    shown,
    written,
    xmp,
)

ADOBE = '<d xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0" %s/>'
APPLE = "<a>urn:com:apple:photo:2020:aux:hdrgainmap</a>%s"
ISO = b"urn:iso:std:iso:ts:21496:-1\0"


def gains(path, headroom=None, base=1):
    """Of the upper and the lower half."""
    return (centres(light(path, headroom)) / centres(light(path, base)))[:, 0]


@pytest.mark.parametrize(
    "segment",
    [
        (0xE2, ISO + iso_numbers(0.5, 2.5, -1, 3, 2, (0.02, 0.01))),
        xmp(
            ADOBE % 'g:GainMapMin="-1" g:GainMapMax="3" g:Gamma="2" g:OffsetSDR="0.02" '
            'g:OffsetHDR=".01" g:HDRCapacityMin="0.5" g:HDRCapacityMax=\'2.5\''
        ),
    ],
    ids=["iso", "adobe"],
)
def test_the_blend_for_each_display(tmp_path, segment):
    path = written(tmp_path / "a", gain_jpeg(segment, code=64))
    info = open_clip(path).info
    assert info.gain_map and info.graded
    with Image.open(path) as image:
        base = np.asarray(image)
    np.testing.assert_allclose(shown(path, 1), base, atol=1e-6)
    np.testing.assert_allclose(shown(path, 1.4), base, atol=1e-6)
    stops = np.array([-1 + 4 * (64 / 255) ** 0.5, -1])[:, None, None]
    for headroom, weight in ((2, 0.25), (4, 0.75), (100, 1), (None, 1)):
        expected = (linear(centres(base)) + 0.02) * 2 ** (stops * weight) - 0.01
        np.testing.assert_allclose(centres(light(path, headroom)) / 203, expected, rtol=2e-3)


def test_each_channel_may_have_numbers_of_its_own(tmp_path):
    listed = "<g:GainMapMax><rdf:Seq><rdf:li>1</rdf:li><rdf:li>2</rdf:li>\n"
    listed += "<rdf:li>3</rdf:li></rdf:Seq></g:GainMapMax>"
    path = written(
        tmp_path / "a",
        gain_jpeg(xmp(ADOBE % 'g:OffsetSDR="0" g:OffsetHDR="0" g:HDRCapacityMax="3"' + listed)),
    )
    np.testing.assert_allclose(gains(path), [[2, 4, 8], [1, 1, 1]], rtol=2e-3)


def test_a_base_that_is_the_hdr_version(tmp_path):
    path = written(tmp_path / "a", gain_jpeg((0xE2, ISO + iso_numbers(2, 0, 0, 2))))
    np.testing.assert_allclose(centres(shown(path)), centres(PICTURE), atol=1.5)
    np.testing.assert_allclose(gains(path, 1, base=4), [[0.25] * 3, [1] * 3], rtol=2e-3)


def test_apple_s_headroom_is_in_xmp_or_else_in_the_maker_note(tmp_path):
    exif = b"Exif\0\0" + apple_exif(1.5, 1)  # 2.303 - 0.303 stops
    stated = "<h:HDRGainMapHeadroom>6</h:HDRGainMapHeadroom>"
    share = ((128 / 255 + 0.099) / 1.099) ** (1 / 0.45)
    for text, headroom in (("", 4), (stated, 6)):
        path = written(tmp_path / "a", gain_jpeg(xmp(APPLE % text), code=128, exif=exif))
        np.testing.assert_allclose(gains(path)[:, 0], [1 + (headroom - 1) * share, 1], rtol=2e-3)


def test_the_map_turns_with_the_picture(tmp_path):
    exif = Image.Exif()
    exif[0x112] = 6
    jpeg = gain_jpeg((0xE2, ISO + iso_numbers(0, 2, 0, 2)), exif=exif)
    for data in (jpeg, heic([box(b"irot", b"\3")], apple_gain=(1.5, 1))):
        path = written(tmp_path / "a", data)
        ratios = centres(light(path)) / centres(light(path, 1))
        np.testing.assert_allclose(ratios[..., 1], [[1, 4], [1, 4]], rtol=0.01)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gain_jpeg((0xE2, ISO + iso_numbers(0, 2, 0, 2, version=1))), "version 1"),
        (gain_jpeg(xmp(ADOBE.replace('"1.0"', '"2.0"') % 'g:GainMapMax="1"')), "version '2.0'"),
        (gain_jpeg(xmp(ADOBE % 'g:GainMapMax="nan"')), "out of range"),
        (gain_jpeg((0xE2, ISO + iso_numbers(0, 2, 0, 2)[:20])), "cannot be followed"),
        (gain_jpeg((0xE2, ISO + iso_numbers(0, 2, 0, 2)))[:-8], "truncated"),
    ],
    ids=["iso", "adobe", "nan", "short", "pixels"],
)
def test_a_bad_gain_map_gives_the_base_and_a_notice(tmp_path, data, cause):
    clip = open_clip(written(tmp_path / "a.jpg", data))
    frame = clip.read(0)
    assert (
        frame.version_for(1).planes is frame.planes
        if clip.info.gain_map
        else clip.info.transfer is Transfer.SDR
    )
    [notice] = clip.notices
    assert cause in notice and "a.jpg" in notice and "base picture" in notice
    np.testing.assert_allclose(centres(shown(tmp_path / "a.jpg")), centres(PICTURE), atol=1.5)


def assert_as_libultrahdr(path, step=1):
    ours = open_clip(path).read(0)
    theirs = imagecodecs.ultrahdr_decode(path.read_bytes())[::step, ::step, :3].astype(float)
    stops = np.log2((np.dstack([plane[::step, ::step] for plane in ours.planes]) + 0.02) / (theirs + 0.02))
    assert abs(stops.mean()) < 0.02 and np.percentile(np.abs(stops), 99) < 0.25


def test_what_libultrahdr_writes(tmp_path):
    ramp = np.geomspace(0.02, 8, 128)[None, :, None] * np.ones((64, 1, 4)) * (1, 0.8, 0.6, 1)
    path = written(tmp_path / "a", imagecodecs.ultrahdr_encode(ramp.astype(np.float16), gamut=0))
    assert_as_libultrahdr(path)


def test_a_phone_s_picture_agrees_with_libultrahdr(corpus):
    assert_as_libultrahdr(corpus / "photos/pixel_ultrahdr.jpg", 7)


def test_the_two_seine_files_hold_the_same_light(corpus):
    mapped, coded = (
        luminance(light(corpus / f"photos/seine_{name}.avif"))
        for name in ("sdr_gainmap_srgb_icc", "hdr_rec2020")
    )
    assert abs(np.log2(np.percentile(mapped, 90) / np.percentile(coded, 90))) < 0.25
    assert np.percentile(np.abs(np.log2(mapped.clip(0.01) / coded.clip(0.01))), 90) < 0.25


@pytest.mark.parametrize(
    ("name", "kind"), [("apple_gainmap_new", "Apple"), ("paris_exif_xmp_gainmap_bigendian", "Adobe")]
)
def test_what_libultrahdr_refuses(corpus, name, kind):
    path = corpus / "photos" / f"{name}.jpg"
    assert kind in open_clip(path).describe()["gain_map"] and light(path).max() > 2 * light(path, 1).max()
