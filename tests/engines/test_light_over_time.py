"""Locks, look-ahead and keyframes, on frames made in memory."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.frame import ClipInfo
from player.core.keyframes import Animation, Keyframe
from player.core.lock import Lock
from player.engines.locking import lock_limit
from player.engines.renderer import ClipRenderer
from player.operators import get_operator, make_settings, names, parameters_of
from player.operators.derived import spatial_parameters
from player.preset_file import with_keyframes
from tests.tone import frame_of

GLOBAL = [name for name in names() if not get_operator(name).local]
ADAPTING = ["drago", "film", "histogram", "photographic", "schlick", "durand", "retinex"]


def texture(seed=0, size=(64, 36)):
    """Two decades of smooth light around 1."""
    coarse = np.random.default_rng(seed).normal(0, 0.8, (size[1] // 4, size[0] // 4))
    return np.exp(np.kron(coarse, np.ones((4, 4))))[..., None] * (1.0, 0.9, 0.8)


def doorway():
    """A door opens from a room of 5 cd/m² until sunlight of 4,000 fills the frame."""
    lights, (down, across) = [], np.abs(np.mgrid[-1:1:36j, -1:1:64j])
    for number in range(36):
        door = np.maximum(down, across) <= 1.25 ** (number - 24)
        lights.append(texture() * np.where(door, 4000, 5)[..., None])
    return lights


def renderer_for(engine, lights):
    frames = [frame_of(light) for light in lights]
    return ClipRenderer(engine, ClipInfo("", *frames[0].size, len(frames))), frames.__getitem__


def pictures(engine, lights, settings, numbers=None):
    renderer, read = renderer_for(engine, lights)
    if settings.lock and not settings.lock.levels:
        settings = renderer.locked(read, settings)
    return [renderer.render(n, read, settings)[..., :3].astype(int) for n in numbers or range(len(lights))]


def means(engine, lights, operator, **values):
    return np.array([each.mean() for each in pictures(engine, lights, make_settings(operator, values))])


def locked(operator, frame=0, **values):
    return replace(make_settings(operator, values), lock=Lock(frame))


@pytest.mark.parametrize("operator", GLOBAL)
def test_under_a_lock_equal_light_gives_equal_codes(gl, operator):
    first = 150 * texture()
    brighter, darker = first.copy(), first.copy()
    brighter[:, 32:] *= 300
    darker[:, 32:] /= 300
    settings = locked(operator, **dict.fromkeys(spatial_parameters(get_operator(operator)), 0))
    shown = pictures(gl, [first, brighter, darker], settings)
    assert all(np.array_equal(shown[0][:, :32], other[:, :32]) for other in shown[1:])
    assert np.abs(shown[0] - pictures(gl, [first] * 3, replace(settings, lock=None), [0])[0]).max() <= 1


@pytest.mark.parametrize(("strength", "stops"), [(0, 10), (0.5, 5), (1, 0)])
def test_lock_strength_scales_the_stops_that_adaptation_moves(cpu, strength, stops):
    renderer, read = renderer_for(cpu, [texture(), 1024 * texture()])
    settings = renderer.locked(read, locked("drago", lock_strength=strength, adapt_frames=1))
    renderer.render(1, read, settings)
    moved = np.log2(renderer.scene(1, settings).log_average / renderer.scene(0, settings).log_average)
    assert moved == pytest.approx(stops, abs=0.01)


def test_an_operator_that_cannot_be_locked_wholly_says_so(cpu):
    renderer, read = renderer_for(cpu, [texture()] * 2)
    lock = renderer.locked(read, locked("histogram")).lock
    assert lock_limit(replace(make_settings("histogram", {"exposure": 1}), lock=lock)) is None
    assert lock_limit(replace(make_settings("ward"), lock=lock)) is None
    for operator, values in (("histogram", {"display-max": 200}), ("tstm-gmm", {}), ("chiu", {})):
        assert "cannot be locked wholly" in lock_limit(replace(make_settings(operator, values), lock=lock))


@pytest.mark.parametrize("operator", ADAPTING)
@pytest.mark.parametrize(("back", "ahead"), [(5, 1), (5, 8), (24, 8)])
def test_with_look_ahead_nothing_flashes_in_a_doorway(gl, operator, back, ahead):
    instant = means(gl, doorway(), operator, adapt_frames=1)
    assert (means(gl, doorway(), operator, adapt_frames=back) - instant).max() > 3
    assert (means(gl, doorway(), operator, adapt_frames=back, adapt_ahead=ahead) - instant).max() <= 3


def test_adaptation_is_ready_before_the_light_rises_but_not_across_a_cut(cpu):
    same_shot, cut = ([5 * texture()] * 8 + [500 * texture(seed)] * 8 for seed in (0, 1))
    ready = means(cpu, same_shot, "photographic", adapt_ahead=6)
    assert ready[7] < ready[0] - 30 and ready[8] == pytest.approx(ready[15], abs=3)
    assert np.array_equal(means(cpu, cut, "photographic", adapt_ahead=6), means(cpu, cut, "photographic"))


@pytest.mark.parametrize("operator", ADAPTING)
@pytest.mark.parametrize("ahead", [1, 8])
def test_lightning_stays_bright_and_leaves_its_neighbours_alone(gl, operator, ahead):
    calm = [40 * texture()] * 16
    stormy = [*calm[:8], 30 * calm[0], *calm[9:]]
    before, after = (
        pictures(gl, each, make_settings(operator, {"adapt-ahead": ahead})) for each in (calm, stormy)
    )
    assert max(np.abs(after[n] - before[n]).max() for n in range(16) if n != 8) <= 3
    assert after[8].mean() >= means(gl, stormy, operator)[8] - 0.5


@pytest.mark.parametrize("noise", [0.005, 0.03, 0.1])
@pytest.mark.parametrize("ahead", [1, 4, 12])
def test_look_ahead_is_at_least_as_steady_in_steady_light(cpu, noise, ahead):
    gains = np.exp(np.random.default_rng(1).normal(0, noise, 80))
    renderer, read = renderer_for(cpu, [gain * texture() for gain in gains])

    def unsteadiness(settings):
        for number in range(len(gains)):
            renderer.observe(number, read(number), settings)
        return np.abs(np.diff(np.log([renderer.scene(n, settings).log_average for n in range(5, 75)]))).mean()

    assert unsteadiness(make_settings("drago", {"adapt-ahead": ahead})) <= unsteadiness(
        make_settings("drago")
    )


@pytest.mark.parametrize("operator", ["drago", "histogram", "tstm-contrast"])
def test_a_seek_gives_the_pictures_of_playback(gl, operator):
    keyed = {"drago": "area", "histogram": "display-max", "tstm-contrast": "iterations"}[operator]
    low, high = next((p.minimum, p.maximum) for p in parameters_of(operator) if p.name == keyed)
    keys = [(keyed, 16, low, False), (keyed, 26, min(high, 8 * low + 1), False), ("exposure", 20, 1, False)]
    settings = with_keyframes(locked(operator, 3, lock_strength=0.3, adapt_ahead=5), keys)
    played = pictures(gl, doorway(), settings)
    for number in (35, 22, 0, 18):
        assert np.array_equal(pictures(gl, doorway(), settings, [number])[0], played[number])


def animation(name, *keys):
    return Animation(
        next(p for p in parameters_of("film") if p.name == name), tuple(Keyframe(*k) for k in keys)
    )


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("exposure", [(10, -2), (20, 2)], {0: -2, 10: -2, 15: 0, 19: 1.6, 20: 2, 99: 2}),
        ("exposure", [(10, -2, True), (20, 2)], {19: -2, 20: 2}),
        ("display-max", [(0, 100), (10, 400)], {5: 200}),  # Its slider is logarithmic.
        ("adapt-frames", [(0, 1), (10, 4)], {3: 2, 7: 3}),
    ],
)
def test_values_move_along_the_sliders_own_scale(name, keys, expected):
    assert {n: animation(name, *keys).value_at(n) for n in expected} == pytest.approx(expected)


@given(st.data(), st.sampled_from([p for name in names() for p in parameters_of(name) if p.is_numeric]))
def test_any_interpolated_value_is_valid_and_lies_between_its_keyframes(data, parameter):
    first, second = (parameter.value_at(data.draw(st.floats(0, 1))) for _ in range(2))
    value = Animation(parameter, (Keyframe(0, first), Keyframe(50, second))).value_at(
        data.draw(st.integers(-5, 55))
    )
    assert parameter.parse(value) == value and min(first, second) - 1e-9 <= value <= max(first, second) + 1e-9


def test_a_keyframed_frame_is_that_of_the_plain_value(gl):
    settings = with_keyframes(make_settings("drago"), [("exposure", 0, -2, False), ("exposure", 4, 2, False)])
    lights = [texture()] * 5
    assert np.array_equal(
        *(pictures(gl, lights, s, [3])[0] for s in (settings, make_settings("drago", {"exposure": 1})))
    )
