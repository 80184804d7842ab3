"""The working size under load."""

from player.ui.presentation.resolution_governor import ResolutionGovernor

STEPS = 1, 2, 3, 4, 6, 8, 12, 16, 24, 32


def governed(governor, full_size_seconds, pictures):
    steps = []
    for _ in range(pictures):
        governor.record(0.002 + full_size_seconds / governor.step**2, budget=0.03)
        steps.append(governor.step)
    return steps


def test_the_working_size_drops_under_load_and_returns():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, min_pixels=160 * 90, steps=STEPS)
    assert set(governed(governor, 0.01, 50)) == {1}
    assert set(governed(governor, 0.2, 200)[10:]) == {3}
    assert governed(governor, 0.01, 200)[-1] == 1


def test_a_slow_start_is_soon_forgotten():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, min_pixels=160 * 90, steps=STEPS)
    for full_size_seconds in (0.1, 0.2, 0.4, 0.9):
        governed(governor, full_size_seconds, 4)
    assert governor.step == 6 and governed(governor, 0.01, 40)[-1] == 1


def test_one_slow_picture_does_not_reduce_the_size():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, min_pixels=160 * 90, steps=STEPS)
    assert set(governed(governor, 1, 1) + governed(governor, 0.01, 9) + governed(governor, 1, 1)) == {1}


def test_a_far_too_slow_operator_is_reduced_at_once_but_not_to_nothing():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, min_pixels=160 * 90, steps=STEPS)
    assert governed(governor, 100, 3) == [1, 12, 12]
