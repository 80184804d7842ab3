"""Scaling, chroma upsampling and debanding."""

import numpy as np
import pytest
from PIL import Image

from player.cli import main
from player.engines.scaling import scale
from player.media.stills.image_files import read_picture
from player.ui.session.viewport import Rect
from tests.ui.drawing import cards


@pytest.fixture(scope="module")
def photograph(tmp_path_factory):
    path = tmp_path_factory.mktemp("filters") / "demo.png"
    assert main(["render", "demo", "--frames", "33", "-o", str(path)]) == 0
    return read_picture(path)[..., :3]


def on_cpu(picture, size):
    return scale(np.dstack([picture, picture[..., 0]]).astype(np.uint16) * 257, size)[..., :3] / 257


def test_enlarging_is_as_near_the_truth_as_lanczos(gl, photograph):
    size = photograph.shape[1::-1]
    small = Image.fromarray(photograph).resize((size[0] // 2, size[1] // 2), Image.LANCZOS)
    lanczos, bilinear = (
        cards.psnr(np.asarray(small.resize(size, way)), photograph) for way in (Image.LANCZOS, Image.BILINEAR)
    )
    assert (
        cards.psnr(cards.scaled(gl, np.asarray(small), size).round(), photograph) > lanczos - 0.3 > bilinear
    )


@pytest.mark.parametrize("size", [(141, 97), (64, 64), (27, 19)])
def test_an_edge_gets_no_halo(gl, size):
    card = np.full((40, 40, 3), 40, np.uint8)
    card[13:, 17:] = 200
    for picture in (cards.scaled(gl, card, size), on_cpu(card, size)):
        assert (picture.min(), picture.max()) == pytest.approx((40, 200), abs=0.01)


@pytest.mark.parametrize("size", [(331, 200), (97, 53), (250, 31), (1, 1)])
def test_the_window_and_render_scale_alike(gl, photograph, size):
    picture = photograph[100:190, 200:360]
    assert np.percentile(np.abs(cards.scaled(gl, picture, size) - on_cpu(picture, size)), 99.9) < 0.1


def test_a_visible_part_is_that_part_of_the_whole(gl, photograph):
    whole, part = (
        cards.scaled(gl, photograph[:90, :160], (500, 281), area) for area in (None, Rect(120, 77, 200, 90))
    )
    assert np.percentile(np.abs(whole[77:167, 120:320] - part), 99.9) < 0.1


def test_reducing_a_zone_plate_keeps_detail_and_aliases_little(gl):
    plate = cards.zone_plate(240)
    kept, aliased = cards.contrasts(cards.scaled(gl, plate, (100, 100)), 240)
    assert kept > 0.85 and aliased < 0.06
    kept, aliased = cards.contrasts(cards.reduced_in_play(gl, plate, 100, software=False), 240)
    assert kept > 0.7 and aliased < 0.12


def test_cubic_chroma_is_nearer_the_truth_on_red_text(gl):
    truth, frame = cards.red_text()
    plain, sharp = (cards.psnr(cards.decoded(gl, frame, sharp_chroma=on), truth) for on in (False, True))
    assert sharp > plain + 0.5


def test_debanding_smooths_bands_and_leaves_edges_and_texture(gl):
    smooth, banded = cards.banded_sky()
    debanded = cards.debanded(gl, banded)
    assert cards.psnr(debanded, smooth) > cards.psnr(banded, smooth) + 1.5
    assert np.abs(debanded - banded).max() < 3  # less than one band
    texture = np.random.default_rng(1).integers(100, 130, (90, 640, 3), np.uint8)
    assert np.abs(cards.debanded(gl, texture) - texture).mean() < 0.1


def test_render_scales_after_tone_mapping_only_if_asked(photograph, tmp_path):
    def rendered(*flags):
        assert (
            main(
                [
                    "render",
                    "demo",
                    "--frames",
                    "33",
                    "--size",
                    "900x500",
                    "-o",
                    str(tmp_path / "a.png"),
                    "--overwrite",
                    *flags,
                ]
            )
            == 0
        )
        return np.abs(read_picture(tmp_path / "a.png")[..., :3] - on_cpu(photograph, (900, 500)))

    assert rendered("--scaler", "lanczos").max() < 2 < np.percentile(rendered(), 99)
