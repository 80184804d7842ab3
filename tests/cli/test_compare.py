import json

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from player.colour.linear_light import luminance
from player.export.compare.contact_sheet import Grid, thumbnail
from player.export.compare.metrics import tmqi
from player.operators import names
from tests.export.support import hdrplay, pixels, scene, write_pfm, write_sequence


def table(capsys, *words):
    capsys.readouterr()
    assert hdrplay("compare", *words, "--json") == 0
    return {row["name"]: row for row in json.loads(capsys.readouterr().out)["operators"]}


def places(sheet, picture):
    starts = np.argwhere(
        (sliding_window_view(sheet, picture[:1].shape) == picture[:1]).all(axis=(2, 3, 4, 5))
    )
    height, width, _ = picture.shape
    return [(y, x) for y, x in starts if np.array_equal(sheet[y : y + height, x : x + width], picture)]


def test_the_sheet_and_the_table_show_what_render_gives(tmp_path, capsys):
    shot = write_sequence(tmp_path / "shot", range(4), size=(200, 176))
    common = [shot, "--frames", 3, "--exposure", 1]
    hdrplay("render", *common, "-o", tmp_path / "drago.png", "--bias", 0.7)
    hdrplay("render", *common, "-o", tmp_path / "clip.png", "--operator", "clip")
    drago, clip = pixels(tmp_path / "drago.png"), pixels(tmp_path / "clip.png")
    peer = pytest.importorskip("skimage.metrics")

    flags = ["--operators", "drago,clip", "--bias", 0.7, "--columns", 1, "-o", tmp_path / "sheet.png"]
    rows = table(capsys, *common, *flags)
    assert list(rows) == ["drago", "clip"]
    assert (rows["drago"]["psnr"], rows["drago"]["ssim"]) == (None, pytest.approx(1))
    assert rows["clip"]["psnr"] == pytest.approx(peer.peak_signal_noise_ratio(drago, clip))
    assert rows["clip"]["ssim"] == pytest.approx(peer.structural_similarity(drago, clip, channel_axis=2))
    assert rows["drago"]["tmqi"] == pytest.approx(
        tmqi(luminance(scene(3, (200, 176))), drago).quality, abs=1e-4
    )
    assert rows["drago"]["tmqi"] > rows["clip"]["tmqi"]
    assert rows["drago"]["milliseconds"] > 0

    sheet = pixels(tmp_path / "sheet.png")
    [(upper, left)], [(lower, also_left)] = places(sheet, drago), places(sheet, clip)
    assert (upper < lower, left) == (True, also_left)
    assert sheet[upper + 176 : lower].max() > 200  # its label
    assert hdrplay("compare", *common, *flags) == 1  # the sheet is there now

    for against in ("clip", tmp_path / "clip.png"):
        row = table(capsys, *common, "--operators", "drago", "--bias", 0.7, "--against", against)["drago"]
        assert row["psnr"] == pytest.approx(rows["clip"]["psnr"])


def test_every_operator_on_a_picture_too_small_for_some_metrics(tmp_path, capsys):
    source = write_pfm(tmp_path / "é 画.pfm", scene(size=(12, 6)))
    assert hdrplay("compare", source, "-o", tmp_path / "sheet.jpg", "--engine", "reference") == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[1 : len(names()) + 1]] == names()
    assert lines[1].split()[2:] == ["-", "-", "-", "inf", "-"]


def test_a_picture_of_another_size_cannot_be_the_yardstick(tmp_path, capfd):
    source = write_pfm(tmp_path / "a.pfm", scene())
    hdrplay("render", source, "-o", tmp_path / "small.png", "--size", "24x")
    assert hdrplay("compare", source, "--against", tmp_path / "small.png") == 1
    assert "small.png: is 24×16, but the frame is 48×32" in capfd.readouterr().err


@pytest.mark.parametrize("count", [1, 2, 5, 29])
@pytest.mark.parametrize("picture", [(1, 1), (3840, 2160), (512, 768), (16384, 2), (2, 16384)])
def test_any_shape_gets_a_sheet_that_suits_a_screen(count, picture):
    grid = Grid.fitting(count, picture)
    assert max(grid.size) <= 3840
    assert all(1 <= tile <= side for tile, side in zip(grid.tile, picture, strict=True))


def test_tiles_are_reduced_in_linear_light():
    stripes = np.zeros((16, 64, 3), np.uint8)
    stripes[:, ::2] = 255
    assert np.abs(np.asarray(thumbnail(stripes, (8, 2)))[:, 1:-1].astype(int) - 188).max() <= 1
