from contextlib import closing

import numpy as np
import pytest
from pytest import approx

from player.core.frame import ClipInfo
from player.core.scene import Scene
from player.engines.reference import measure
from player.engines.renderer import ClipRenderer
from player.operators import make_settings
from tests.tone import REFERENCE, frame_of, play, scenery, show


def smoothed(levels, **values):
    """The log average that each of these flat frames is shown with."""
    frames = [None if level is None else frame_of(np.full((4, 4), level)) for level in levels]
    renderer, settings = (
        ClipRenderer(REFERENCE, ClipInfo("", 4, 4, len(frames))),
        make_settings("drago", values),
    )
    for number, frame in enumerate(frames):
        renderer.observe(number, frame, settings)
    return [renderer.scene(number, settings).log_average for number in range(len(frames))]


def test_a_step_is_followed_over_five_frames():
    assert smoothed([10] + [100] * 5) == approx([10, 21.544, 39.811, 63.096, 85.770, 100], rel=1e-4)


def test_adapt_frames():
    assert smoothed([10, 100, 100], adapt_frames=1) == approx([10, 100, 100], rel=1e-4)
    assert smoothed([10, 100, 100], adapt_frames=2) == approx([10, 10 ** (5 / 3), 100], rel=1e-4)


@pytest.mark.parametrize("absent", [0, None])
def test_black_and_faulty_frames_are_left_out(absent):
    assert smoothed([10, absent, 100])[-1] == approx(10 ** ((5 * 2 + 6 * 1) / 11), rel=1e-4)
    assert smoothed([absent, 100]) == approx([1, 100], rel=1e-4)


def test_adapt_floor():
    assert smoothed([0.01], adapt_floor=2) == approx([2])


def test_the_frame_after_a_cut_is_already_adapted(gl):
    frames = [scenery(seed=1)] * 3 + [scenery(seed=2) * 100] * 2
    alone = show(gl, frames[3], peak_percentile=99.9)
    assert np.array_equal(play(gl, frames)[3], alone)
    assert np.abs(play(gl, frames, cuts=False)[3] - alone).mean() > 20


def test_prescale_auto_is_held_from_the_first_lit_frame(gl):
    frames = [scenery() * gain for gain in (0, 1e-2, 1e-2, 1e-3)]
    first = Scene.of(measure(frames[1]))
    factor = 203 * first.automatic_key / first.log_average
    expected = play(gl, frames, "clip", prescale=factor)
    assert np.abs(np.array(play(gl, frames, "clip", prescale="auto")) - expected).max() <= 1
    assert np.abs(play(gl, frames, "clip", prescale="auto", numbers=[3])[0] - expected[3]).max() <= 1


def test_stored_statistics_spare_reading_earlier_frames(gl):
    lights = [scenery() * 2**n for n in range(6)]
    renderer = ClipRenderer(gl, ClipInfo("", 160, 96, 6), stored=lambda number: measure(lights[number]))
    assert renderer.missing(5, make_settings()) == []
    assert renderer.missing(5, make_settings("drago", {"prescale": 2})) == [1, 2, 3, 4]
    picture = renderer.render(5, {5: frame_of(lights[5])}.__getitem__, make_settings())
    assert np.abs(picture[..., :3] - play(gl, lights, numbers=[5])[0]).max() <= 1


def test_a_slider_neither_uploads_nor_measures(gl, monkeypatch):
    frames = [frame_of(scenery() * 2**n) for n in range(5)]
    with closing(ClipRenderer(gl, ClipInfo("", 160, 96, 5))) as renderer:
        before = renderer.render(4, frames.__getitem__, make_settings())
        monkeypatch.setattr(gl, "load", None)
        monkeypatch.setattr("player.engines.gl.frame.PendingMeasurement", None)
        moved = make_settings("drago", {"bias": 0.7, "exposure": 1, "display-max": 120})
        assert renderer.missing(4, moved) == []
        assert not np.array_equal(renderer.draw(4, frames[4], moved).read(), before)
