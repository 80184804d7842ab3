"""Reduced quality during playback, and the exact picture once paused."""

from types import SimpleNamespace

import numpy as np
import pytest

from player.cli.parser import parse
from player.cli.play import options_from
from player.core.frame import Box, ClipInfo, Frame, Layout, Signal, Transfer, scaling
from player.core.settings import Parameter
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.operators import get_operator, make_settings, register, registry
from player.playback.playloop import CurrentFrame
from player.playback.video_scaler import VideoScaler
from player.ui.inspector.pixel_probe import probe_at
from player.ui.inspector.playback_stats import playback_stats
from player.ui.presentation.governor import Estimates
from player.ui.presentation.request import Request
from player.ui.session.status import status_lines
from player.ui.session.viewport import Rect
from tests.ui.drawing import cards
from tests.ui.scenes import write_frame, write_sequence
from tests.ui.session.test_session import rendered

SLOW_LOCAL = Estimates(seconds_per_pixel=(0, 3e-5))
NEVER_REDUCED = Estimates(min_pixels=(10**9, 10**9))


def while_playing(player):
    player.run("play-pause")
    player.until(lambda: player.session.playback.transport.running)
    first = player.session.result
    player.until(lambda: player.session.result is not first)
    return player.session.result


@pytest.mark.parametrize("software", [False, True])
def test_playing_maps_only_the_pixels_shown_and_pausing_maps_all(rig, film, software):
    player = rig(film, software=software, default_operator_for=lambda _: "film")
    player.session.viewport.area = Rect(0, 0, 32, 100)
    player.exact_result()
    player.run("speed-up", "speed-up", "speed-up")
    result, settings = while_playing(player), make_settings("film")
    exact = (
        rendered(film, result.shown.number, settings, 8)[..., :3].reshape(18, 2, 32, 2, 3).mean(axis=(1, 3))
    )
    assert np.abs(result.pictures[0].read()[..., :3] * (255 / (2**result.depth - 1)) - exact).max() <= 1.5
    assert not status_lines(player.session)
    player.run("pause")
    result = player.exact_result()
    assert np.array_equal(result.pictures[0].read(), rendered(film, result.shown.number, settings, 16))


def test_a_slow_local_operator_plays_at_a_reduction_and_is_exact_once_paused(rig, tmp_path):
    shot = write_sequence(tmp_path / "shot", range(12))
    player = rig(shot, software=True, estimates=SLOW_LOCAL, default_operator_for=lambda _: "chiu")
    player.exact_result()
    result = while_playing(player)
    assert result.size == (160, 90) and result.route.reduction in (4, 8)
    assert "At reduction" in status_lines(player.session)[0][0]
    overlay = dict(playback_stats(player.session))
    assert (overlay["Engine"], overlay["Route"]) == ("cpu", f"reduction {result.route.reduction}")
    player.run("pause")
    result, settings = player.exact_result(), player.session.tuning.settings
    assert np.array_equal(result.pictures[0].read(), rendered(shot, result.shown.number, settings, 16))
    assert settings["reduction"] == 1


def test_a_slow_plugin_keeps_its_own_parameter_called_reduction(rig, tmp_path):
    seen, before, chiu = set(), registry.registered(), get_operator("chiu")

    class Own(type(chiu)):
        name, parameters = "own", (*chiu.parameters, Parameter("reduction", 0.5, "It means something else."))

        def map(self, light, job):
            seen.add(job["reduction"])
            return super().map(light, job)

    register(Own())
    try:
        shot = write_sequence(tmp_path / "shot", range(12))
        player = rig(shot, software=True, estimates=SLOW_LOCAL, default_operator_for=lambda _: "own")
        player.exact_result()
        assert while_playing(player).size < (160, 90) and seen == {0.5}
    finally:
        registry.restore(before)


@pytest.mark.parametrize(("late", "changed"), [(0, False), (1, False), (2, False), (0, True)])
def test_a_picture_rendered_ahead_is_shown_only_while_it_is_right(rig, tmp_path, monkeypatch, late, changed):
    shot = write_sequence(tmp_path / "shot", range(12))
    player = rig(shot, software=True)
    player.exact_result()
    presenter, playback = player.session.opened.presenter, player.session.playback
    player.until(lambda: playback.decoders.cached() == [range(12)])
    monkeypatch.setattr(playback, "update", lambda: False)  # the test moves the frames itself
    playback.transport.play()

    def show(number, **values):
        playback.transport.seek(number)
        playback.shown = CurrentFrame(number, playback.decoders.frame(number))
        presenter.update(Request((make_settings("drago", values),)), idle=True)
        return presenter.result

    show(1)
    with presenter.ahead.running(), pytest.raises(RuntimeError, match="render-ahead thread"):
        presenter.ahead.renderer.forget(1)
    drawn, draw = [], ClipRenderer.draw
    monkeypatch.setattr(
        ClipRenderer, "draw", lambda own, number, *rest: drawn.append(number) or draw(own, number, *rest)
    )
    result = show(2 + late, **({"exposure": 1} if changed else {}))
    assert drawn == ([2 + late] if changed or late == 2 else [])
    assert result.shown.number == (4 if late == 2 else 2) and not presenter.exact
    assert result.request.looks[0]["exposure"] == changed


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_resizing_averages_padded_planes_of_any_size(kind):
    stripes = np.tile(np.array([40, 200], kind), (45, 48))
    planes = stripes[:, :81], stripes[:23, :41], stripes[:23, :41]
    frame = Frame(Layout.VIDEO, planes, scaling(1), Signal(scaling(1), (0, 0, 0), Transfer.PQ, (2, 2)))
    small = VideoScaler().resized(frame, (21, 11))
    assert [plane.shape for plane in small.planes] == [(11, 21), (6, 11), (6, 11)]
    assert all(plane.dtype == kind and np.abs(plane - 120.0).max() < 12 for plane in small.planes)


def test_a_gpu_measures_ahead_and_is_seldom_waited_for(rig, tmp_path, monkeypatch):
    player, waits = rig(write_sequence(tmp_path / "shot", range(30), (16, 9))), []
    monkeypatch.setattr(type(player.engine), "works_ahead", True)
    monkeypatch.setattr("player.ui.presentation.presenter.time", SimpleNamespace(perf_counter=lambda: 0))
    player.session.attach(player.engine, lambda: waits.append(1))
    player.exact_result()
    player.until(lambda: player.session.playback.decoders.cached() == [range(30)])
    number = while_playing(player).shown.number
    assert player.session.opened.presenter.renderer.measurement((number + 2) % 30, make_settings("drago"))
    player.until(lambda: player.session.counts.shown > 12)
    assert len(waits) <= 3


def test_each_source_gets_its_own_operator_until_one_is_picked(rig, film, tmp_path):
    options = options_from(parse(["--set", "gamut=clip", "--no-state"])[1])
    player = rig(film, write_frame(tmp_path / "still.hdr", 0, (16, 9)), **vars(options))

    def next_operator():
        player.run("next-source")
        player.until(lambda: player.session.playlist.opening is None)
        return player.session.tuning.settings.operator

    player.until(lambda: player.session.file)
    settings = player.session.tuning.settings
    assert settings.operator == "film" and settings["gamut"] == "clip"
    assert {"bias", "exposure", "display-max"} <= settings.values.keys()
    player.run("exposure-up")
    assert [next_operator(), next_operator()] == ["drago", "film"]
    player.session.tuning.choose("hable")
    assert [next_operator(), next_operator()] == ["hable", "hable"]


def test_resizing_during_play_leaves_no_textures_behind(rig, tmp_path, gl, monkeypatch):
    monkeypatch.setattr(gl, "software", False)
    player, counts = rig(write_sequence(tmp_path / "shot", range(4)), paused=False), []
    player.session.attach(gl)
    player.until(lambda: player.session.result)
    for width in range(100, 130):
        player.session.viewport.area = Rect(0, 0, width, 100)
        player.until(lambda width=width: player.session.result.size[0] == width)
        counts.append(gl.object_count())
    assert counts[-1] < counts[9] + 20


@pytest.mark.parametrize("operator", ["film", "drago"])
@pytest.mark.parametrize(("engine", "blocks"), [("gl", False), ("cpu", False), ("cpu", True)])
def test_a_region_is_that_part_of_the_whole_picture(request, engine, blocks, operator):
    patches = np.random.default_rng(1).integers(0, 255, (100, 200, 3) if blocks else (12, 20, 3))
    frame, region = cards.as_video(patches.repeat(8, 0).repeat(8, 1)), Box(48, 32, 80, 48)
    renderer = ClipRenderer(request.getfixturevalue(engine), ClipInfo("", *frame.size, transfer=Transfer.SDR))
    part, whole = (
        renderer.draw(0, frame, make_settings(operator), RenderTarget(region=each, preview=blocks))
        for each in (region, None)
    )
    assert (part.region, whole.region) == (region, None)
    assert np.abs(part.read()[34:78, 50:126] - whole.read()[34:78, 50:126].astype(int)).max() <= 1


def zoomed_in(rig, tmp_path, **options):
    player = rig(write_sequence(tmp_path / "shot", range(12), (480, 270)), estimates=NEVER_REDUCED, **options)
    player.exact_result()
    player.session.viewport.set_zoom(8)  # it shows 80×45 pixels in the middle
    return player


def test_zoomed_play_maps_only_what_is_shown_and_pausing_maps_all(rig, tmp_path):
    player = zoomed_in(rig, tmp_path)
    assert while_playing(player).pictures[0].region == Box(160, 80, 160, 112)
    assert not player.session.opened.presenter.exact
    player.run("pause")
    assert player.exact_result().pictures[0].region is None


def test_panning_during_zoomed_play_shows_no_unmapped_pixels(rig, tmp_path):
    player = zoomed_in(rig, tmp_path, software=True, settings=make_settings("drago", {"adapt-frames": 1}))
    session, before = player.session, while_playing(player)
    session.viewport.pan(40, 0)
    session.opened.presenter.cover(session.viewport.visible)
    assert session.result is before
    session.viewport.pan(1160, 0)  # columns 50 to 130 are now in view
    assert probe_at(session, (320, 180)) is None
    session.opened.presenter.cover(session.viewport.visible)
    exact, seen = (
        rendered(tmp_path / "shot", before.shown.number, session.tuning.settings, 8),
        np.s_[112:158, 50:130],
    )
    assert np.abs(session.result.pictures[0].read()[seen] - exact[seen].astype(int)).max() <= 1
    assert probe_at(session, (320, 180)).pixel == (90, 135)
