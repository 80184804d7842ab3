"""Bars that are only nearly black must move no adaptation, and a night scene has no bars."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.linear_light import luminance
from player.colour.transfer import pq_encode
from player.core.frame import Transfer
from player.engines.black_bars import with_true_black_bars
from player.operators import names
from tests.tone import play, scenery, video_frame

PQ = {"transfer": Transfer.PQ}


def picture():
    return 64 + 876 * pq_encode(3 * luminance(scenery(160, 96)))


def with_bars(luma, padding, level, noise, seed=0):
    random = np.random.default_rng(seed)
    framed = np.pad(luma, padding, constant_values=-1)
    framed = np.where(framed < 0, level + random.normal(0, noise, framed.shape), framed)
    chroma = np.where(
        np.pad(np.ones_like(luma), padding)[::2, ::2],
        512,
        512 + random.normal(0, noise, framed[::2, ::2].shape),
    )
    return video_frame(framed, chroma, chroma)


@pytest.mark.parametrize("operator", names())
def test_raised_and_noisy_bars_move_no_operator(gl, operator):
    padding = (16, 16), (0, 0)
    clean, noisy = (
        play(gl, [with_bars(picture(), padding, *bars)] * 2, operator, numbers=[1], info=PQ)[0][18:-18]
        for bars in ((64, 0), (67, 2))
    )
    assert np.abs(noisy - clean).max() <= 1


@given(
    st.integers(3, 20),
    st.integers(0, 20).filter(lambda n: n not in (1, 2)),
    st.floats(65, 76),
    st.floats(0, 4),
)
def test_bars_on_any_side_become_true_black(rows, columns, level, noise):
    padding = (2 * rows, 2 * rows + 2), (2 * columns, 2 * columns)
    cleaned = with_true_black_bars(with_bars(picture(), padding, level, noise))
    for plane, expected in zip(cleaned.planes, with_bars(picture(), padding, 64, 0).planes, strict=True):
        assert np.array_equal(plane, expected)


def test_a_subtitle_in_a_bar_and_bars_that_are_black_already_are_left_alone():
    black = with_bars(picture(), ((16, 16), (0, 0)), 64, 0)
    assert with_true_black_bars(black) is black
    frame = with_bars(picture(), ((16, 16), (0, 0)), 67, 1)
    frame.planes[0][-10:-4, 50:100:2] = 570
    luma = with_true_black_bars(frame).planes[0]
    assert np.array_equal(luma[-16:] > 64, frame.planes[0][-16:] == 570)


@pytest.mark.parametrize("scene", ["a face", "a horizon", "a glow", "a skyline"])
def test_a_night_scene_has_no_bars(scene):
    y, x = np.mgrid[-1:1:128j, -1:1:160j]
    lit = {
        "a face": 300 * (x**2 + y**2 < 0.2),
        "a horizon": 200 * (y > -0.4),
        "a glow": 200 * np.exp(-8 * y**2),
        "a skyline": 200 * (np.abs(y) < 0.4 + 0.3 * np.sin(9 * x) ** 2) * (np.sin(7 * x) > 0.3),
    }[scene]
    frame = video_frame(67 + np.random.default_rng(0).normal(0, 1.5, y.shape) + lit)
    assert with_true_black_bars(frame) is frame
