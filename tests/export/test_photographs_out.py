"""Photographs through the commands and the API."""

import json

import numpy as np
import pytest

import player
from player.media import ffmpeg, open_clip
from tests.export.support import hdrplay, pixels
from tests.media.stills.support import PICTURE, centres, gain_jpeg, iso_numbers, light, saved, written

ISO = b"urn:iso:std:iso:ts:21496:-1\0"


@pytest.fixture
def photograph(tmp_path):
    return written(tmp_path / "a.jpg", gain_jpeg((0xE2, ISO + iso_numbers(0, 3, 0, 3))))


@pytest.mark.parametrize("engine", ["gl", "cpu", "reference"])
def test_by_default_a_standard_display_gets_the_author_s_own_codes(photograph, out, engine):
    for source in (photograph, written(out / "plain.png", saved(pixels(photograph), "PNG"))):
        assert hdrplay("render", source, "-o", out / "a.png", "--overwrite", "--engine", engine) == 0
        np.testing.assert_array_equal(pixels(out / "a.png"), pixels(photograph))


def test_an_hdr_display_gets_the_blend_and_an_operator_the_full_light(photograph, out):
    hdrplay("render", photograph, "-o", out / "a.png", "--target-transfer", "pq", "--display-max", 406)
    np.testing.assert_allclose(centres(light(out / "a.png")), centres(light(photograph, 2)), rtol=0.01)
    hdrplay("render", photograph, "-o", out / "b.png", "--operator", "clip", "--exposure", -3)
    np.testing.assert_allclose(centres(pixels(out / "b.png"))[0], centres(PICTURE)[0], atol=2)


def test_the_other_commands(photograph, out, capfd):
    for name in ("a.exr", "a.hdrm"):
        assert hdrplay("convert", photograph, "-o", out / name) == 0
        np.testing.assert_allclose(light(out / name), light(photograph), rtol=0.01, atol=4)
    assert open_clip(out / "a.hdrm").info.graded
    assert hdrplay("compare", photograph, "--operators", "authored,film", "-o", out / "sheet.png") == 0
    capfd.readouterr()
    hdrplay("info", photograph, "--json")
    assert json.loads(capfd.readouterr().out)["gain_map"] == "ISO 21496-1, up to 8 times white"
    with player.open_clip(photograph) as clip:
        np.testing.assert_array_equal(next(player.Renderer("authored").render_clip(clip)), pixels(photograph))


def test_an_animated_avif_is_still_video(out):
    ffmpeg.run(
        "-f",
        "lavfi",
        "-i",
        "testsrc2=s=64x64:r=5:d=1",
        "-c:v",
        "libaom-av1",
        "-cpu-used",
        "8",
        out / "a.avif",
    )
    with open_clip(out / "a.avif") as clip:
        assert clip.info.frames == 5
