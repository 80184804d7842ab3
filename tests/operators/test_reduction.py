"""Local operators on a reduced copy."""

from dataclasses import replace

import numpy as np
import pytest

import player
from player.colour.linear_light import luminance
from player.colour.ratios import by_ratio
from player.core.errors import UsageError
from player.operators import get_operator, make_settings, registry
from tests.tone import LOCAL, PHOTOGRAPHS, REFERENCE, first_frame, play, scenery, show


@pytest.mark.parametrize("operator", LOCAL)
def test_the_engines_agree_between_bars_and_come_near_the_full_picture(gl, cpu, operator):
    light = np.pad(scenery(403, 210), ((9, 7), (0, 0), (0, 0)))
    reduced = show(REFERENCE, light, operator, reduction=4)
    for engine in (gl, cpu):
        assert np.abs(show(engine, light, operator, reduction=4) - reduced).mean() < 1
    assert not reduced[:9].any() and not reduced[-7:].any()
    assert 0 < np.abs(reduced - show(gl, light, operator)).mean() < 4


@pytest.mark.thorough
@pytest.mark.parametrize("operator", LOCAL)
def test_mean_error_over_the_photographs(gl, corpus, operator):
    frames = [first_frame(corpus / name) for name in PHOTOGRAPHS]
    assert (
        np.mean([np.abs(show(gl, f, operator, reduction=4) - show(gl, f, operator)).mean() for f in frames])
        <= 4
    )


@pytest.mark.parametrize("operator", ["durand", "gain-control", "yee"])
@pytest.mark.parametrize("edge", [200, 201, 202, 203])
def test_an_operator_without_halos_gets_none(gl, operator, edge):
    light = np.full((64, 400), 5.0)
    light[:, edge:], light[:, :20], light[:, -20:] = 2000, 0.1, 1e5
    exact, reduced = (show(gl, light, operator, reduction=factor)[32, 150:250, 1] for factor in (1, 4))
    assert np.abs(reduced - exact).max() <= 3


@pytest.mark.parametrize("width", [200, 201])
def test_a_sun_of_one_pixel_counts_the_same_wherever_it_falls(gl, width):
    means = []
    for left in range(40, 44):
        light = scenery(width, 120)
        light[21, left] = 8e6
        means.append(show(gl, light, "chiu", reduction=4).mean())
    assert np.ptp(means) < 1


@pytest.mark.parametrize("factor", [2, 8])
def test_awkward_sizes_and_seeks(gl, cpu, factor):
    for engine in (gl, cpu):
        for size in ((1, 1), (9, 3), (2, 70)):
            assert show(engine, scenery(*size), "retinex", reduction=factor).any()
        frames = [np.roll(scenery(96, 54), n, axis=1) * 1.5**n for n in range(6)]
        played = play(engine, frames, "durand", reduction=factor)
        assert np.array_equal(play(engine, frames, "durand", numbers=[5], reduction=factor)[0], played[5])


def test_it_changes_no_global_operator_and_takes_only_four_values():
    assert np.array_equal(show(REFERENCE, scenery(), reduction=4), show(REFERENCE, scenery()))
    with pytest.raises(UsageError, match="it takes 1, 2, 4, 8; the nearest valid value is 4"):
        make_settings("durand", {"reduction": 5})


def test_a_users_operator_gets_it_for_nothing_unless_it_has_the_name_itself(cpu, monkeypatch):
    monkeypatch.setattr(registry, "_operators", lambda known=dict(registry._operators()): known)  # noqa: B008
    seen = []

    @player.register_operator
    class Root(player.Operator):
        name, local = "root", True

        def map(self, light, job):
            seen.append(light.shape)
            return by_ratio(light, np.sqrt(luminance(light) / job.scene.maximum), 1)

    @player.register_operator
    class Older(Root):
        name, parameters = "older", (player.Parameter("reduction", 0.5, "Its own.", 0, 9),)

    exact, reduced = (show(cpu, scenery(), "root", reduction=factor) for factor in (1, 4))
    assert seen == [(96, 160, 3), (24, 40, 3)] and np.abs(exact - reduced).mean() < 1
    assert np.array_equal(show(cpu, scenery(), "older", reduction=4), exact)
    assert get_operator("older").parameters[0].default == make_settings("older")["reduction"]


@pytest.mark.parametrize("engine", ["gl", "cpu", "reference"])
def test_an_operator_that_ignores_the_scene_can_be_reduced(monkeypatch, engine):
    light, chiu = scenery(200, 100) / 203, get_operator("chiu")
    expected = player.tonemap(light, "chiu", engine=engine, reduction=4)
    monkeypatch.setattr(chiu, "statistics_spec", replace(chiu.statistics_spec, uses_scene=False))
    np.testing.assert_array_equal(player.tonemap(light, "chiu", engine=engine, reduction=4), expected)
