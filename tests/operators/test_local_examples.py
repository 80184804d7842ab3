"""Worked examples for the local operators and their filters, computed apart from this code."""

import numpy as np
import pytest
from pytest import approx

from player.operators.filters import bilateral, poisson
from player.operators.filters.contrast_rounds import Rounds, full_blur
from player.operators.filters.gaussian import blur, half_kernel
from player.operators.filters.resampling import reduce
from player.operators.local import ashikhmin, fattal, icam, yee
from player.operators.local.tstm_contrast import _measure
from tests.tone import analysed, mapped

COLUMNS = [0, 508, 511, 512, 515, 1023]
# The examples were worked with these values; our defaults look better on photographs.
ICAM = {"exponent-min": 0.3}
OBSERVER = {"sigma": 0.1}


def edge(left, right, width=1024, height=8):
    return np.tile(np.repeat([float(left), float(right)], width // 2), (height, 1))


STEP, SOFT = edge(1, 100), edge(10, 30)
ORANGE = np.tile([40.0, 20.0, 10.0], (8, 8, 1))


def close(expected):
    return approx(np.array(expected), rel=2e-4, abs=1e-9)


def six(values):
    return values[0, COLUMNS] if values.ndim == 2 else values[0, COLUMNS, 0]


def with_hot_pixel(width, height, background=50.0):
    light = np.full((height, width), background)
    light[height // 2, width // 2] *= 1e6
    return light


def test_blur():
    assert half_kernel(1) == close([0.38293, 0.24173, 0.060598, 0.0059771, 0.00022923])
    assert half_kernel(0.25) == close([0.95450, 0.022750])
    assert six(blur(STEP, 2)) == close([1, 4.9649, 40.728, 60.272, 96.035, 100])
    assert blur(STEP, 20)[0, [470, 511, 550]] == close([2.8776, 49.513, 97.318])


def test_a_blur_wider_than_the_frame_mirrors_it_again_and_again():
    row = np.array([[1.0, 5.0, 2.0]])
    half = half_kernel(7)
    expected = np.convolve(np.pad(row[0], len(half) - 1, "symmetric"), [*half[:0:-1], *half], "valid")
    assert blur(row, 7)[0] == approx(expected)


def test_reduce():
    assert reduce(np.array([[1.0, 2, 4, 8]]))[0] == close([1.75, 5.75])
    assert reduce(np.array([[1.0, 2, 4, 8, 16]]))[0] == close([1.5833, 4.5, 12.333])


@pytest.mark.parametrize(
    ("operator", "values", "light", "expected"),
    [
        ("photographic-local", {}, STEP, (0.017681, 0.017190, 0.0096976, 0.91744, 0.68232, 0.64285)),
        ("chiu", {}, STEP, (0.25, 0.0050864, 0.0049695, 0.49317, 0.48216, 0.25)),
        ("observer", OBSERVER, STEP, (0.034452, 0.045984, 0.013391, 0.92439, 0.68625, 0.61072)),
        ("ashikhmin", {}, SOFT, (0, 0.064935, 0.29754, 0.97835, 1, 1)),
        ("gain-control", {}, SOFT, (0.13635, 0.13448, 0.11060, 0.25736, 0.23482, 0.23384)),
        ("biswas-local", {}, STEP, (0.11662,) * 3 + (0.92958,) * 3),
    ],
)
def test_results_across_an_edge(operator, values, light, expected):
    assert np.minimum(six(mapped(operator, light, **values)), 1) == close(expected)


@pytest.mark.parametrize(
    ("operator", "values", "level", "expected"),
    [
        ("photographic-local", {}, 50, 0.15254),
        ("chiu", {}, 50, 0.25),
        ("retinex", {}, 50, 0.70711),
        ("icam", {}, 50, 0.70711),
        ("observer", {}, 1, 0.15688),
        ("observer", {}, 50, 0.5),
        ("observer", {}, 1000, 0.79628),
        ("ashikhmin", {}, 50, 0.5),
        ("gain-control", {}, 50, 0.18),
        ("yee", {}, 50, 0.18),
        ("biswas-local", {}, 50, 0.86956),
        ("durand", {}, 50, 0.41421),
        ("fattal", {}, 50, 0.41421),
        ("tstm-contrast", {}, 50, 0.5),
    ],
)
def test_constant_frames(operator, values, level, expected):
    assert mapped(operator, np.full((12, 20), level), **values) == approx(expected, rel=2e-4)


def test_hot_pixels():
    light = with_hot_pixel(1024, 256)
    assert mapped("observer", light, **OBSERVER)[0, 0, 0] == approx(0.311, abs=5e-4)
    assert mapped("biswas-local", light)[0, 0, 0] == approx(0.581, abs=5e-4)
    for operator in ("gain-control", "yee"):
        assert mapped(operator, light)[[128, 0], [512, 0], 0] == approx([0.9989, 0.18], abs=1e-4)
    assert mapped("durand", light)[[128, 0], [512, 0], 0] == close([1, 0.41421])


def test_retinex():
    assert six(analysed("retinex", STEP).kept["raw"]) == close([1, 0.14144, 0.099054, 9.1704, 8.0336, 6.3096])
    assert mapped("retinex", ORANGE)[0, 0] == close([0.88823, 0.67315, 0.51015])


def test_icam():
    assert icam.surround_exponent(np.array([1, 10, 100, 1000.0])) == close(
        [0.10089, 0.21671, 0.46688, 1.0059]
    )
    raw = analysed("icam", STEP, **ICAM).kept["raw"]
    assert six(raw) == close([1.9706, 1.1625, 1.1602, 6.4288, 6.4411, 7.8551])
    assert analysed("icam", ORANGE, **ICAM).kept["raw"][0, 0] == close([4.1253, 3.3178, 2.6950])
    by_channel = analysed("icam", ORANGE, white_from="channels", **ICAM).kept["raw"]
    assert by_channel[0, 0] == close([3.5818, 3.4165, 3.3279])


def test_observer_colour():
    assert mapped("observer", ORANGE)[0, 0] == close([0.48980, 0.42960, 0.37256])


def test_ashikhmin():
    assert ashikhmin.capacity(np.array([0.001, 0.1, 5, 100, 1e4])) == close(
        [0.71429, 10.845, 26.496, 79.280, 162.11]
    )
    adaptation = ashikhmin.local_adaptation(STEP, analysed("ashikhmin", STEP))
    assert six(adaptation) == close([1, 1.0002, 1.0504, 60.272, 96.035, 100])


def test_gain_control():
    assert analysed("gain-control", STEP).kept["adaptation"] == close(STEP)
    assert six(analysed("gain-control", SOFT).kept["adaptation"]) == close(
        [10, 10.408, 18.163, 21.837, 29.592, 30]
    )


def test_yee():
    def adaptation(light):
        return 10 ** yee.log_adaptation(analysed("yee", light))

    assert adaptation([[1, 2, 90, 170, 2, 4]])[0] == close([1.4142, 1.4142, 108.92, 140.47, 2.6390, 3.0314])
    assert adaptation(STEP) == close(STEP)
    assert six(adaptation(SOFT)) == close([17.311, 17.311, 17.307, 17.334, 17.330, 17.330])


@pytest.mark.parametrize(("level", "expected"), [(0.5, 0.37226), (1.1, 0.95262), (2, 1)])
def test_biswas_local_lone_pixel(level, expected):
    light = np.ones((64, 64))
    light[30, 30] = level
    assert mapped("biswas-local", light)[30, 30, 0] == close(expected)


def test_bilateral_filters():
    decades = np.log10(SOFT[:1])
    base, support = bilateral.exact(decades, 20.48, 0.4)
    assert six(base) == close([1, 1.1298, 1.1530, 1.3241, 1.3473, 1.4771])
    assert six(support) == close([1, 0.78002, 0.75044, 0.75044, 0.78002, 1])
    assert six(bilateral.by_levels(decades, 20.48, 0.4)[0]) == close(
        [1, 1.1371, 1.1594, 1.3195, 1.3416, 1.4771]
    )


def test_durand():
    def raw(light, **values):
        kept = analysed("durand", light, **values).kept
        return 10 ** (kept["decades"] - 0.8 * kept["base"])

    assert six(raw(SOFT)) == close([1.5849, 1.2311, 1.1817, 2.6393, 2.5341, 1.9744])
    assert six(raw(STEP)) == close([1, 0.99996, 0.99880, 2.5149, 2.5120, 2.5119])
    assert six(raw(STEP, filter="gaussian")) == close([1, 0.20350, 0.16428, 15.290, 12.343, 2.5119])
    lone = np.ones((8, 1024))
    lone[4, 512] = 1000
    assert (raw(lone, fix_uncertainty=0)[4, 512], raw(lone)[4, 512]) == close([3.9811, 719.70])


def test_poisson_solver():
    solved = poisson.solve(np.array([[1.0, 0, 0], [0, 0, -1]]))
    assert solved == close([[-0.7, -0.1, 0.3], [-0.3, 0.1, 0.7]])


def test_fattal():
    light = edge(1, 100, 512, 512)
    job = analysed("fattal", light)
    assert fattal.attenuation(np.log(light), job)[0][0, [0, 255]] == close([2.9302, 0.054411])
    assert job.kept["solved"][0, [0, 511]] == close([-0.12529, 0.12529])
    assert mapped("fattal", light)[0, [0, 511], 0] == close([0.24768, 0.60297])
    flattened = analysed("fattal", light, post_exponent=0.5).kept["solved"]
    assert flattened[0, [0, 255]] == close([-0.062643, -0.12480])
    noise = np.random.default_rng(1).normal(2, 1, (30, 41))
    assert analysed("fattal", np.exp(noise), beta=1).kept["solved"] == approx(noise - noise.mean(), abs=1e-9)


def test_contrast_rounds():
    start = np.tile(edge(0.4, 0.6, height=64), (1, 3, 1, 1))
    rounds = Rounds(start, np.full(3, 0.5), 0.5, full_blur(12.8))
    rounds.advance()
    assert six(rounds.images[0, 0]) == close([0.41438, 0.37662, 0.36775, 0.63225, 0.62338, 0.58562])
    image = _measure(start, full_blur(12.8), analysed("tstm-contrast", [[1]]))[1][0]
    assert six(image) == close([0.44358, 0.27510, 0.23497, 0.76503, 0.72490, 0.55642])
    stretched = (image - image.min()) / (image.max() - image.min())
    assert six(stretched) == close([0.39355, 0.075700, 0, 1, 0.92430, 0.60645])
