"""Photographs through the commands and the API."""

import json
import subprocess

import numpy as np
import pytest

import player
from player.media import ffmpeg, open_clip
from tests.export.support import COMMAND, hdrplay, pixels
from tests.media.stills.support import (
    PICTURE,
    by_ffmpeg,
    centres,
    gain_jpeg,
    iso_numbers,
    light,
    saved,
    written,
)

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


@pytest.fixture
def cut_short(photograph):
    """Its gain map's header is whole, so only decoding finds the damage."""
    return written(photograph, photograph.read_bytes()[:-12])


@pytest.mark.parametrize(
    "words",
    ["info", "convert -o a.exr", "compare --operators clip", "lut --operator clip --points 2 -o a.cube"],
)
def test_every_command_tells_of_damage_that_decoding_finds(cut_short, out, monkeypatch, capfd, words):
    monkeypatch.chdir(out)
    assert hdrplay(*words.split(), cut_short) == 0
    assert "".join(capfd.readouterr()).count("its gain map is not used") == 1


@pytest.mark.parametrize("read", [iter, lambda clip: player.Renderer("clip").render_clip(clip)])
def test_the_api_warns_once_of_damage_that_decoding_finds(cut_short, read):
    with player.open_clip(cut_short) as clip, pytest.warns(match="its gain map is not used") as warned:
        assert [*read(clip), *read(clip)]
    assert len(warned) == 1


@pytest.mark.parametrize("place", [2, 4])
def test_a_gain_map_among_plain_pictures_is_not_burnt_out(photograph, out, capfd, place):
    for number in range(1, 5):
        data = photograph.read_bytes() if number == place else saved(PICTURE, "JPEG")
        written(out / f"IMG_{number}.jpg", data)
    assert hdrplay("render", out / "IMG_#.jpg", "-o", out / "#.png") == 0
    for number in range(1, 5):
        np.testing.assert_array_equal(pixels(out / f"{number}.png"), pixels(out / f"IMG_{number}.jpg"))
    assert ("IMG_4.jpg" in capfd.readouterr().err) == (place == 4)


@pytest.mark.parametrize(("place", "told"), [(2, "rendering film"), (4, "give an --operator")])
def test_a_pq_picture_among_plain_ones_picks_film_or_is_named(photograph, out, capfd, place, told):
    for number in range(1, 5):
        target = "pq" if number == place else "sdr"
        hdrplay("render", photograph, "-o", out / f"a.{number}.png", "--target-transfer", target)
    capfd.readouterr()
    assert hdrplay("render", out / "a.#.png", "--stats", out / "a.csv") == 0
    assert told in capfd.readouterr().err


def test_an_interlaced_png_opens_quietly(out):
    source = by_ffmpeg(out / "a.png", PICTURE, "-flags +ildct")
    assert source.read_bytes()[28] == 1
    assert subprocess.run([*COMMAND, "info", source], capture_output=True, check=True).stderr == b""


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
