"""Reviewing a render: its data layers, header and timecode, and frames that are still arriving."""

import json
import os

import numpy as np
import OpenEXR
import pytest

from player.cli import main
from player.colour.lut3d import SHAPER_INPUTS, Lut3d, lattice
from player.core.frame import Frame, scaling
from player.media import OpenOptions, open_clip
from player.media.stills.image_files import read_picture
from player.ui.commands import navigation
from player.ui.inspector.channel_views import bad_pixel_keys
from player.ui.inspector.pixel_probe import probe_at
from player.ui.session.view import COLOUR_DIFFERENCE
from tests.ui.inspector.test_inspecting import notes, write_layers

ONES = np.ones((18, 32), np.float32)


def write(path, channels=None, level=1, **header):
    path.parent.mkdir(exist_ok=True)
    OpenEXR.File(header, dict.fromkeys("RGB", ONES * level) | (channels or {})).write(str(path))
    return path


def codes(player, *columns):
    return player.exact_result().pictures[0].read()[0, columns, :3] / 65535


def test_depth_is_listed_and_spread_without_its_background(rig, tmp_path):
    depth = ONES * np.array([2, 4, 10, *[1e10] * 29], np.float32)
    player = rig(write(tmp_path / "a.exr", {"Z": depth}))
    player.exact_result()
    assert player.session.opened.details.layers == ("RGB", "Z")
    player.run("exposure-up", "next-layer")
    player.until(lambda: player.session.opened.details.layer == "Z")
    assert codes(player, 0, 1, 2, 3)[:, 1] == pytest.approx([0, 0.25, 1, 1], abs=1e-3)
    assert (
        "black is 2 and white is 10" in notes(player) and probe_at(player.session, (30, 9)).stored[1][0] == 4
    )
    player.run("data")
    player.until(lambda: not notes(player))


def test_normals_have_zero_at_middle_grey(rig, tmp_path):
    normals = {f"N.{axis}": ONES * value for axis, value in zip("XYZ", (-0.6, 0, 0.8), strict=True)}
    player = rig(write(tmp_path / "a.exr", normals), open_options=OpenOptions(layer="N"))
    assert codes(player, 0)[0] == pytest.approx([0.125, 0.5, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("layer", "holds"),
    [
        *[
            (name, "data")
            for name in ("motionvector", "CryptoObject00", "Main.Normal", "object_id", "P", "uv")
        ],
        *[(name, "light") for name in ("diffuse_indirect", "Mask.Combined", "fluid", "spec", "light_dust")],
    ],
)
def test_layers_are_told_apart_by_name(tmp_path, layer, holds):
    path = write(tmp_path / "a.exr", {f"{layer}.{name}": ONES for name in "RGB"})
    with open_clip(path, OpenOptions(layer=layer)) as clip:
        assert clip.describe()["layer_holds"] == holds


def test_info_spells_out_the_header(tmp_path, capsys):
    header = {"owner": "Ann\x1b[2J", "samples": 512, "focus": 2.5, "views": ["a", "bc"], "notes": "x" * 999}
    path = write(tmp_path / "a.exr", **header)
    assert main(["info", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["header"]
    assert [found[name] for name in header] == ["Ann\x1b[2J", "512", "2.5", "a, bc", "x" * 999]
    assert main(["info", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "samples: 512" in printed and "\x1b" not in printed and "x" * 300 not in printed


def test_a_bare_number_is_a_frame_and_the_timecode_follows(rig, tmp_path):
    for number in range(1001, 1031):
        code = OpenEXR.TimeCode()
        code.hours, code.seconds, code.frame = 10, *divmod(number - 1001, 24)
        write(tmp_path / "a" / f"a.{number}.exr", timeCode=code)
    player = rig(tmp_path / "a")
    player.exact_result()
    navigation.go_to(player.session, "1027")
    assert (player.exact_result().shown.number, navigation.timecode_label(player.session)) == (
        1027,
        "10:00:01:02",
    )
    navigation.go_to(player.session, "1")
    assert player.exact_result().shown.number == 1025


def test_bad_pixels_are_counted_on_both_sides():
    frames = [Frame.from_rgb(ONES * value, scaling(1)) for value in (1, np.nan)]
    assert bad_pixel_keys(frames, 640)[0][0] == "NaN: A 0, B 576"


def test_the_difference_shows_another_colour_of_equal_luminance(scripted, tmp_path):
    other = write(tmp_path / "b.exr", {"R": ONES * 3, "G": ONES * (1 - 2 * 0.2126 / 0.7152)})
    printed, _ = scripted(
        f"""
from player.ui.commands.table import COMMANDS
def script(app):
    for _ in range(2):
        yield from until_exact(app.session)
        COMMANDS["next-compare-mode"].run(app.session)
    yield from until_exact(app.session)
    print(screen(app)[350, 800].tolist())
play_as(script, "--against", {str(other)!r})
""",
        write(tmp_path / "a.exr"),
    )
    np.testing.assert_allclose(json.loads(printed), COLOUR_DIFFERENCE, atol=2)


def test_the_window_and_its_screenshot_get_the_lut_but_only_the_window_the_profile(rig, tmp_path):
    lut, corrected = (Lut3d.of(SHAPER_INPUTS, lattice(2) * gain) for gain in (0.8, 0.4))
    player = rig(
        write(tmp_path / "a.exr"), lut=lut, screen_lut=corrected, default_operator_for=lambda _: "clip"
    )
    assert codes(player, 0)[0] == pytest.approx([0.4] * 3, abs=1e-3)
    player.session.screenshots.request(0, player.session.tuning.settings, tmp_path / "shot.png")
    player.until((tmp_path / "shot.png").exists)
    assert read_picture(tmp_path / "shot.png")[0, 0, 0] == 204


def test_following_a_render_from_its_empty_folder(rig, tmp_path, monkeypatch):
    monkeypatch.setattr("player.playback.decoder_threads._WATCH_SECONDS", 0.02)
    (folder := tmp_path / "a").mkdir()
    player = rig(folder, follow=True)
    session = player.session

    def shows(number, level):
        player.until(lambda: session.result and session.result.frames[0].planes[0][0, 0] == level)
        assert player.exact_result().shown.number == number
        assert session.result.measurement.maximum == pytest.approx(203 * level, rel=1e-3)

    player.until(lambda: "holds no pictures" in notes(player))
    for number in (1, 2, 3):
        write(folder / f"a.{number:04}.exr", level=number)
        shows(number, number)
    os.utime(write(folder / "a.0003.exr", level=7), (1, 1))
    shows(3, 7)
    player.run("previous-frame")
    write(folder / "a.0004.exr", level=4)
    (folder / "a.0001.exr").unlink()
    player.until(lambda: session.playback.clip.info.numbers == range(2, 5))
    shows(2, 2)


def test_an_overwritten_frame_of_side_b_is_read_again(rig, tmp_path, monkeypatch):
    monkeypatch.setattr("player.playback.decoder_threads._WATCH_SECONDS", 0.02)
    player = rig(write_layers(tmp_path / "a"), against=(str(write_layers(tmp_path / "b")),))
    player.exact_result()
    write(tmp_path / "b" / "shot.0001.exr", level=9)
    player.until(lambda: player.session.result.frames[-1].planes[0][0, 0] == 9)
