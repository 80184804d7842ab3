"""Commands on real files, with the NumPy engine in place of a window."""

import os
import shlex
import threading

import numpy as np
import pytest

from player.cli import main
from player.core.errors import GraphicsError
from player.engines import create_engine
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import open_clip
from player.media.stills.image_files import read_picture
from player.operators import make_settings
from player.preset_file import load_preset, save_preset
from player.ui.commands.table import COMMANDS
from player.ui.inspector.histogram import histogram_of
from player.ui.inspector.pixel_probe import probe_at
from player.ui.presentation.governor import Estimates
from player.ui.session.status import status_lines
from player.ui.session.viewport import Rect
from tests.ui.scenes import scene, write_frame, write_sequence

SIZE = (48, 27)


@pytest.fixture
def shot(tmp_path):
    return write_sequence(tmp_path / "shot", range(1, 13), SIZE)


def rendered(source, number, settings, depth):
    with open_clip(source) as clip:
        return ClipRenderer(create_engine("reference"), clip.info).render(
            number, clip.read, settings, RenderTarget(pixel_format=depth)
        )


def test_a_numbered_file_opens_its_sequence_there_unless_single(rig, shot):
    assert rig(shot / "shot.0007.hdr").exact_result().shown.number == 7
    (alone := rig(shot / "shot.0007.hdr", single=True)).exact_result()
    assert alone.session.playback.clip.info.frames == 1


@pytest.mark.parametrize("changes", [{}, {"prescale": "auto", "adapt-frames": 9}, {"adaptation": "centre"}])
def test_after_a_seek_the_paused_picture_is_the_exact_one(rig, shot, changes):
    player = rig(shot / "shot.0010.hdr", cache_bytes=1)
    player.session.tuning.adopt(settings := make_settings("drago", changes))
    assert np.array_equal(player.exact_result().pictures[0].read(), rendered(shot, 10, settings, 16))


def test_tuning_a_paused_frame_decodes_nothing(rig, shot):
    player = rig(shot / "shot.0008.hdr")
    before = player.exact_result().pictures[0].read()
    decoders = player.session.playback.decoders
    player.until(lambda: decoders.cached() == [range(1, 13)])
    decoded = decoders.decoded
    for name, value in (("bias", 0.6), ("exposure", 1), ("display-max", 200), ("adaptation", "centre")):
        player.session.tuning.set(name, value)
        before, earlier = player.exact_result().pictures[0].read(), before
        assert not np.array_equal(before, earlier)
    assert decoders.decoded == decoded
    assert not player.session.update(idle=True)


def test_a_slow_operator_answers_at_reduced_quality_says_so_and_refines_when_left_alone(rig, tmp_path):
    slow = Estimates(seconds_per_pixel=(1, 1), min_pixels=(100, 100))
    player = rig(write_frame(tmp_path / "still.hdr", 0, SIZE), software=True, estimates=slow)
    player.until(lambda: player.session.result, idle=False)
    assert not player.session.update(idle=False)
    assert player.session.result.size == (16, 9)
    assert "Reduced to 1/3 size" in status_lines(player.session)[0][0]
    assert player.exact_result().size == SIZE and not status_lines(player.session)


def test_a_refused_setting_is_shown_and_the_player_goes_on(rig, shot, monkeypatch):
    def refuse(*arguments):
        raise GraphicsError("too costly at this size")

    player = rig(shot)
    earlier = player.exact_result()
    with monkeypatch.context() as patch:
        patch.setattr(ClipRenderer, "draw", refuse)
        player.run("exposure-up", "screenshot")
        player.until(lambda: status_lines(player.session) == [("too costly at this size", True)])
    assert player.session.result is earlier
    assert "was not saved: too costly" in player.session.messages.shown[-1].text
    player.run("undo")
    assert player.exact_result() is not earlier and not status_lines(player.session)


def test_pictures_are_saved_exactly_under_new_names_even_when_quitting(rig, shot, tmp_path):
    player = rig(shot)
    player.exact_result()
    (taken := tmp_path / "shot-0012-drago.png").write_text("earlier work")
    player.run("go-to-end", "exposure-up", "screenshot", "exposure-up", "screenshot", "go-to-start")
    player.session.close()
    assert taken.read_text() == "earlier work"
    for copy, exposure in ((2, 0.5), (3, 1)):
        expected = rendered(shot, 12, make_settings("drago", {"exposure": exposure}), 8)
        assert np.array_equal(read_picture(tmp_path / f"shot-0012-drago ({copy}).png"), expected[..., :3])


def test_the_copied_command_renders_what_the_window_shows(rig, shot, tmp_path):
    player = rig(shot / "shot.0006.hdr")
    player.exact_result()
    player.run("set-in-point", "set-out-point", "exposure-down", "fixation", "copy-command")
    assert (
        main([*shlex.split(player.session.clipboard, posix=os.name != "nt")[1:], "--engine", "reference"])
        == 0
    )
    expected = rendered(shot, 6, player.session.tuning.settings, 8)
    assert np.array_equal(read_picture(tmp_path / "shot-drago.png"), expected[..., :3])


def test_saving_a_preset_asks_before_it_replaces_a_file(rig, shot, tmp_path):
    (preset := tmp_path / "look.toml").write_text("earlier work")
    player = rig(shot)
    player.exact_result()
    player.run("exposure-up", "save-preset")
    chooser = player.session.chooser
    chooser.rename("look")
    chooser.confirm()
    assert not chooser.done and chooser.warning == "look.toml already exists."
    chooser.confirm()
    player.session.tasks.finish()
    assert load_preset(preset) == player.session.tuning.settings


def test_dropping_opens_sources_loads_presets_and_survives_bad_files(rig, shot, tmp_path):
    player = rig(write_frame(tmp_path / "still.hdr", 0, SIZE))
    session = player.session
    player.exact_result()
    (tmp_path / "bad.exr").write_bytes(b"\x76\x2f\x31\x01")
    session.drop([str(tmp_path / "bad.exr")])
    player.until(lambda: session.messages.shown)
    assert (
        "bad.exr" in session.messages.shown[0].text and session.name == "still.hdr" and not session.finished
    )
    save_preset(tmp_path / "look.toml", settings := make_settings("hable", {"exposure": 1}))
    session.drop([str(shot), str(tmp_path / "look.toml")])
    player.until(lambda: session.name == "shot/shot.####.hdr" and session.tuning.settings == settings)
    assert session.playback.transport.playing


def test_a_playlist_is_played_through_once(rig, tmp_path):
    sources = [write_sequence(tmp_path / name, range(3), SIZE) for name in "ab"]
    before = set(threading.enumerate())
    player = rig(sources[0], tmp_path / "missing.hdr", sources[1], paused=False, once=True)
    player.until(lambda: player.session.finished)
    player.session.close()
    assert player.session.fatal is None and player.session.counts.shown + player.session.counts.dropped == 6
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("paused", [True, False])
def test_a_sequence_without_one_good_frame_is_a_bad_source(rig, shot, paused):
    for path in shot.iterdir():
        path.write_bytes(path.read_bytes()[:-500])
    player = rig(shot, paused=paused)
    player.until(lambda: player.session.finished)
    assert "truncated" in str(player.session.fatal)


def test_a_half_written_frame_is_named_skipped_and_read_again(rig, shot):
    path = shot / "shot.0012.hdr"
    path.write_bytes(path.read_bytes()[:900])
    player = rig(shot)
    player.exact_result()
    player.run("go-to-end")
    player.until(lambda: player.session.playback.fault)
    assert player.exact_result().shown.number == 11
    [(line, is_fault)] = status_lines(player.session)
    assert is_fault and "shot.0012.hdr" in line and line.endswith("Holding frame 11.")
    write_sequence(shot, [12, 13], SIZE)
    player.until(
        lambda: player.session.playback.clip.info.last_frame == 13 and not player.session.playback.fault
    )
    assert np.array_equal(
        player.exact_result().pictures[0].read(), rendered(shot, 12, make_settings("drago"), 16)
    )


def test_the_probe_and_the_histogram_describe_the_scene_and_the_picture(rig, shot):
    player = rig(shot)
    result = player.exact_result()
    player.session.viewport.area = Rect(0, 0, 480, 270)
    probe = probe_at(player.session, (305, 109))
    assert probe.pixel == (30, 10)
    assert probe.rgb == pytest.approx(179 * scene(1, SIZE)[10, 30], rel=0.01)
    assert probe.displayed == tuple(rendered(shot, 1, make_settings("drago"), 8)[10, 30, :3])
    assert probe_at(player.session, (480, 100)) is None
    histogram = histogram_of(result, player.session.playback.clip.info)
    level = np.interp(np.log10(probe.luminance), histogram.levels, histogram.curve)
    assert 255 * level == pytest.approx(probe.displayed[1], abs=4)
    middle = np.average(histogram.levels, weights=histogram.heights**2)
    assert middle == pytest.approx(np.log10(histogram.adaptation), abs=0.03)


@pytest.mark.parametrize("source", ["shot", "shot/shot.0003.hdr", None])
def test_every_command_can_be_given_whatever_is_open(rig, shot, source):
    player = rig(source, single=True) if source else rig("missing.hdr", "missing.exr")
    player.until(lambda: player.session.file or len(player.session.messages.shown) == 2)
    player.session.messages.shown = []
    for name in COMMANDS:
        player.run(name)
        player.session.update(idle=True)
        assert not source or not any(message.error for message in player.session.messages.shown), name
    assert player.session.finished


def test_a_clip_goes_on_looping_when_the_rest_of_the_playlist_is_bad(rig, tmp_path):
    player = rig(write_sequence(tmp_path / "shot", range(2), SIZE), "missing.hdr", paused=False)
    player.until(lambda: player.session.counts.shown > 4)
    assert player.session.playlist.entries[1].error


def test_a_saved_lut_is_the_commands_and_a_local_operator_is_refused(rig, shot, tmp_path):
    player = rig(shot / "shot.0006.hdr")
    player.exact_result()
    player.run("exposure-up", "save-lut")
    player.session.chooser.confirm()
    player.until(lambda: "the LUT's input is" in player.osd_text())
    assert main(["lut", str(shot), "--frames", "6", "--exposure", "0.5", "-o", "expected.cube"]) == 0
    tables = [
        np.loadtxt(name, comments=("#", "TITLE", "LUT")) for name in ("shot-0006-drago.cube", "expected.cube")
    ]
    assert np.abs(np.subtract(*tables)).max() < 1e-3
    player.session.tuning.choose("durand")
    player.run("save-lut")
    assert "durand is a local operator" in player.osd_text()
