"""Something small that crosses a clip must not move the rest of it."""

from functools import cache

import numpy as np
import pytest

from player.operators import get_operator, names
from tests.tone import disturbed, frame_of, largest_jump, play, scenery, show

ROBUST = [name for name in names() if get_operator(name).statistics_spec.robust]


@cache
def clip():
    return disturbed(scenery(160, 96))


@pytest.mark.parametrize("operator", ROBUST)
def test_a_lamp_and_a_shadow_move_little(gl, operator):
    assert largest_jump(gl, clip(), operator) <= 3


@pytest.mark.parametrize("operator", ["reinhard-devlin", "biswas"])
def test_plain_statistics_jump_and_robust_ones_can_be_asked_for(gl, operator):
    assert largest_jump(gl, clip(), operator, statistics="plain") > 5
    assert largest_jump(gl, clip(), "tstm", statistics="robust") < largest_jump(gl, clip(), "tstm") / 2


@pytest.mark.parametrize("operator", names())
def test_stills_and_the_other_operators_keep_plain_statistics(gl, operator):
    still = [show(gl, clip()[3], operator, statistics=way) for way in ("auto", "plain")]
    assert np.array_equal(*still)
    moving = [play(gl, clip()[2:4], operator, numbers=[1], statistics=way)[0] for way in ("auto", "plain")]
    assert np.array_equal(*moving) == (operator not in ROBUST)


def test_tstm_gmm_follows_a_widening_range_without_a_leap(gl):
    """The number of modes changes on the way."""
    stops = np.random.default_rng(0).beta(0.6, 0.6, (48, 64, 1)).repeat(3, -1) - 0.5
    frames = [frame_of(100 * 10 ** (stops * decades)) for decades in np.linspace(1.9, 3.9, 80)]

    def leap(**values):
        shown = np.array(play(gl, frames, "tstm-gmm", **{"adapt-frames": 1}, **values), float)
        return np.abs(np.diff(shown, axis=0)).mean(axis=(1, 2, 3)).max()

    assert leap() < 1 and leap(statistics="plain") > 3


@pytest.mark.parametrize("operator", ["icam", "miller", "chiu"])
def test_robust_statistics_keep_a_lamp_from_moving_the_rest(gl, operator):
    light = scenery(160, 96)
    light[:6, -40:] = (
        light.max() * np.geomspace(0.3, 10, 40)[:, None]
    )  # a window, which widens the top percentiles
    frames = disturbed(light)
    robust, plain = (largest_jump(gl, frames, operator, statistics=way) for way in ("robust", "plain"))
    assert robust <= 3 and robust < plain / 2


@pytest.mark.parametrize("operator", ["histogram", "schlick"])
def test_a_shadow_that_deepens_makes_no_leap(gl, operator):
    """On the way, the scene's range comes to exceed the display's."""
    frames = [scenery(96, 54) ** 0.5 for _ in range(80)]
    for frame, depth in zip(frames, np.geomspace(1, 1e-3, 80), strict=True):
        frame[:20, :30] *= depth ** np.linspace(0, 1, 30)[:, None]
    robust, plain = (
        largest_jump(gl, frames, operator, statistics=way, adapt_frames=1) for way in ("auto", "plain")
    )
    assert robust < 3 and robust < plain / 2
