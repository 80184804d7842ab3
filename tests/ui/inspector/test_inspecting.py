"""Looking into a source, and comparing two."""

import json

import numpy as np
import OpenEXR
import pytest

from player.cli.play import _describe
from player.core.frame import Frame, scaling
from player.engines.base import Decoding
from player.media import open_clip
from player.media.stills.pfm import encode_pfm
from player.operators import make_settings, names
from player.playback.paired_clip import PairedClip
from player.ui.inspector.channel_views import BAD_PIXELS, bad_pixels, stored_values
from player.ui.inspector.pixel_probe import probe_at
from player.ui.inspector.waveform import ROWS, waveform_of
from player.ui.session.status import status_lines
from player.ui.session.view import DIFFERENCE_COLOURS
from tests.playback.fakes import FakeClip
from tests.ui.scenes import scene

SIZE = (32, 18)


def write_layers(folder, numbers=range(1, 6), gain=1, size=SIZE):
    """The picture is 1, 2 and 4 in red, green and blue, times the frame's number. Its left half is clear."""
    folder.mkdir()
    for number in numbers:
        ones = np.ones(size[::-1], np.float32)
        channels = {name: ones * gain * number * value for name, value in zip("RGB", (1, 2, 4), strict=True)}
        channels |= {f"diffuse.{name}": ones * gain * number * 0.125 for name in "RGB"}
        channels["A"] = ones * (np.arange(size[0]) >= size[0] // 2)
        OpenEXR.File({}, channels).write(str(folder / f"shot.{number:04}.exr"))
    return folder


def notes(player):
    return " | ".join(line for line, _ in status_lines(player.session))


def test_another_layer_keeps_the_frame_the_zoom_the_marks_and_the_settings(rig, tmp_path):
    player = rig(write_layers(tmp_path / "a") / "shot.0003.exr")
    session = player.session
    player.exact_result()
    player.run("set-in-point", "exposure-up", "zoom-in")
    kept = session.viewport.zoom, session.tuning.settings
    player.run("next-layer")
    player.until(lambda: session.opened.details.layer == "diffuse")
    assert player.exact_result().shown.number == session.playback.transport.in_point == 3
    assert (session.viewport.zoom, session.tuning.settings) == kept
    assert probe_at(session, (320, 180)).stored == ("RGB", [0.375] * 3)
    player.run("copy-command", "reload")
    player.until(lambda: session.playlist.opening is None)
    assert "--layer diffuse" in session.clipboard and session.opened.details.layer == "diffuse"


@pytest.mark.parametrize(
    ("channel", "stored"), [("red", 1), ("green", 2), ("blue", 4), ("luminance", 1.9318)]
)
def test_a_single_channel_is_grey(rig, tmp_path, channel, stored):
    player = rig(write_layers(tmp_path / "a", [1], gain=0.1), default_operator_for=lambda _: "clip")
    player.run(channel)
    code = 1.055 * (stored / 10) ** (1 / 2.4) - 0.055
    assert player.exact_result().pictures[0].read()[0, 0, :3] / 65535 == pytest.approx([code] * 3, abs=1e-3)
    assert probe_at(player.session, (600, 180)).stored[1] == pytest.approx([0.1, 0.2, 0.4, 1])


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_one_bad_pixel_is_marked_at_any_zoom(kind):
    rgb = np.ones((10, 10, 3), kind)
    rgb[0, 0] = np.nan, np.inf, -1
    rgb[0, 5, 1], rgb[9, 9, 2], rgb[9, 8, 0], rgb[5, 5] = -np.inf, -1e-3, -2, -0.0
    marks = bad_pixels(Frame.from_rgb(rgb, scaling(1)), 4)
    pixels = marks.picture.read()
    assert marks.counts == (1, 1, 2) and np.count_nonzero(pixels[..., 3]) == 3
    assert [tuple(pixels[y, x, :3]) for y, x in ((0, 0), (0, 1), (2, 2))] == [c for _, c in BAD_PIXELS]


def test_the_stored_values_of_video_are_its_codes(film):
    with open_clip(film) as clip:
        assert stored_values(clip.read(7), 3, 5) == ("Y′CbCr", [210, 512, 512])


def test_the_waveform_puts_each_columns_light_at_its_height():
    light = np.tile([1.5, 150.0, 1500.0], (8, 1))
    trace = waveform_of(Frame.from_rgb(light, scaling(1)), Decoding(), range(5)).read()[..., 3]
    assert np.count_nonzero(trace) == 3
    assert 4 - 4 * (trace.argmax(axis=0) + 0.5) / ROWS == pytest.approx(np.log10(light[0]), abs=0.02)


def test_the_panel_says_what_info_does(rig, tmp_path):
    player = rig(write_layers(tmp_path / "a"), describe=_describe)
    player.exact_result()
    player.run("source-info")
    player.until(lambda: ("format", "OpenEXR") in player.session.opened.info.lines)


def test_both_sources_take_the_first_ones_adaptation_and_layer(rig, tmp_path):
    player = rig(write_layers(tmp_path / "a"), against=(str(write_layers(tmp_path / "b", gain=0.5)),))
    player.exact_result()
    player.run("next-frame", "next-layer")
    player.until(lambda: player.session.opened.details.layer == "diffuse")
    a, b = (picture.read()[0, 0, 1] for picture in player.exact_result().pictures)
    assert b < 0.85 * a and not notes(player)
    probe = probe_at(player.session, (600, 180))
    assert probe.stops == pytest.approx(-1, abs=1e-3) and probe.stored[1] == [0.125] * 3


@pytest.mark.parametrize("engine", ["reference", pytest.param("gl", marks=pytest.mark.thorough)])
def test_a_source_against_itself_is_the_same_under_every_operator(rig, tmp_path, engine, request):
    (path := tmp_path / "still.pfm").write_bytes(encode_pfm(scene(1, SIZE).astype(np.float32)))
    player = rig(path, against=(str(path),))
    if engine == "gl":
        player.session.attach(request.getfixturevalue("gl"))
    for name in names():
        player.session.tuning.adopt(make_settings(name))
        assert np.array_equal(*(picture.read() for picture in player.exact_result().pictures)), name


def test_a_source_dropped_on_side_b_is_compared_and_its_size_and_length_are_stated(rig, tmp_path):
    player = rig(write_layers(tmp_path / "a"))
    session, other = player.session, write_layers(tmp_path / "b", (2, 4), size=(9, 9))
    player.exact_result()
    player.run("compare")
    session.drop(["missing.exr"], (500, 100))
    player.until(lambda: "missing.exr" in player.osd_text())
    assert not session.view.against and session.playlist.current.error is None
    session.drop([str(other)], (500, 100))
    player.until(lambda: session.view.against)
    assert player.exact_result().sizes == (SIZE, (18, 18)) and len(session.playlist.entries) == 1
    assert all(part in notes(player) for part in ("9×9", "frames 2-4", "by number", "holds its frame 2"))
    player.run("next-frame", "next-frame")
    assert len(player.exact_result().pictures) == 1 and "frame 3 is missing" in notes(player)
    session.drop([str(other)], (100, 100))
    player.until(lambda: session.name.startswith("b/") and not session.view.against)


def test_sources_without_common_numbers_are_matched_by_time():
    pair = PairedClip(FakeClip(20, first=1001), FakeClip(5), "b")
    assert [pair.match(number) for number in (1001, 1005, 1006)] == [(0, False), (4, False), (4, True)]
    assert pair.read(1003).other.planes[0][0, 0] == 3 and pair.read(1003).nbytes == 128


def test_what_the_window_draws(scripted, tmp_path):
    other = write_layers(tmp_path / "b", [1], gain=0.05)
    source = write_layers(tmp_path / "a", [1], gain=0.1) / "shot.0001.exr"
    channels = OpenEXR.File(str(source), separate_channels=True).channels()
    channels = {name: channel.pixels for name, channel in channels.items()}
    channels["R"][:6, 16:], channels["G"][12:, 16:] = np.nan, -0.1
    OpenEXR.File({}, channels).write(str(source))
    printed, _ = scripted(
        f"""
import json
from player.ui.commands.table import COMMANDS
def script(app):
    seen, places = {{}}, ((200, 350), (210, 350), (800, 350), (800, 150), (800, 540))
    for step in ("compare", "alpha", "alpha checkerboard", "checkerboard bad-pixels", "gamut",
                 "gamut next-compare-mode next-compare-mode", "next-compare-mode", "swap-sides",
                 "next-compare-mode"):
        yield from until_exact(app.session)
        for name in step.split():
            COMMANDS[name].run(app.session)
        yield from until_exact(app.session)
        pixels = screen(app)[::-1]
        seen[len(seen)] = [pixels[y, x].tolist() for x, y in places]
    print(json.dumps(list(seen.values())))
play_as(script, "--against", {str(other)!r}, "--operator", "clip")
""",
        source,
    )
    plain, alpha, checkerboard, bad, gamut, sides, difference, inverse, swapped = map(
        np.array, json.loads(printed)
    )
    np.testing.assert_allclose(plain[2], (89, 124, 170), atol=1)
    assert alpha[0].max() == 0 and alpha[2].min() == 255
    assert abs(checkerboard[0, 0] - checkerboard[1, 0]) > 20 and np.array_equal(checkerboard[2], plain[2])
    assert [tuple(colour) for colour in bad[3:]] == [BAD_PIXELS[0][1], BAD_PIXELS[2][1]]
    assert gamut[4, 1] == 255 and np.array_equal(gamut[2], plain[2])
    np.testing.assert_allclose(sides[[0, 2]], [(89, 124, 170), (63, 89, 124)], atol=1)
    np.testing.assert_allclose(difference[2], DIFFERENCE_COLOURS[1], atol=2)
    np.testing.assert_allclose(inverse[2], DIFFERENCE_COLOURS[-2], atol=2)
    np.testing.assert_allclose(swapped[[0, 2]], [(63, 89, 124), (89, 124, 170)], atol=1)
