"""Worked examples, computed apart from this code in float64."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from player.colour.ratios import keep_hue
from player.colour.transfer import drago_toe, encode
from player.core.frame import ClipInfo, Transfer
from player.core.scene import Scene
from player.engines.base import Fixation
from player.engines.reference import measure
from player.operators import Job, get_operator, make_settings
from player.operators.curves import histogram, tstm_gmm
from player.operators.curves.drago import pade_log1p
from player.operators.curves.ferwerda import acuity_sigma
from player.operators.curves.miller import brightness
from player.operators.models import foveal, vision
from tests.tone import REFERENCE, colour, show

SCENE = Scene(20, 60, 0.05, 5000, 0.5, 1500, (70, 58, 50))
NIGHT = replace(SCENE, log_average=0.1)
LEVELS = (1, 20, 300, 2000)
EXACT = {"tiling": False}


def close(expected):
    return approx(np.array(expected), rel=1e-4)


def result(operator, light, scene=SCENE, info=None, **values):
    job = Job(make_settings(operator, values), scene, info or ClipInfo("", 1, 1))
    return get_operator(operator).map(colour([light]) * job.exposure, job)[0]


@pytest.mark.parametrize(
    ("operator", "values", "levels", "expected"),
    [
        ("drago", EXACT, LEVELS, (0.018043, 0.20154, 0.63686, 0.90099)),
        ("drago", {**EXACT, "bias": 0.7}, LEVELS, (0.014435, 0.19849, 0.73257, 0.95734)),
        (
            "drago",
            {**EXACT, "bias": 0.7, "bias-correction": False},
            LEVELS,
            (0.027405, 0.31990, 0.85203, 0.98889),
        ),
        ("drago", {**EXACT, "exposure": 1}, LEVELS, (0.031328, 0.28392, 0.70109, 0.92024)),
        ("drago", {**EXACT, "display-max": 50}, (20, 5000), (0.10077, 0.5)),
        ("miller", {}, (1, 20, 300, 1000), (0.00072500, 0.019846, 0.29960, 0.79009)),
        ("tumblin-rushmeier", {}, (1, 20, 300), (0.01, 0.2, 3)),
        ("tumblin-rushmeier", {"scene": NIGHT}, (0.01, 0.1, 1), (0.02, 0.081954, 0.33583)),
        ("ward", {}, (1, 20, 300), (0.020158, 0.40316, 6.0473)),
        ("ferwerda", {}, (1, 20, 300), (0.018986, 0.37973, 5.6959)),
        ("ferwerda", {"scene": NIGHT}, (0.01, 0.1, 0.5), (0.0055155, 0.055155, 0.27577)),
        ("logarithmic", {}, LEVELS, (0.0088301, 0.12545, 0.50178, 0.83525)),
        ("logarithmic", {"knee": 1}, LEVELS, (0.081380, 0.35745, 0.67005, 0.89246)),
        ("exponential", {}, (1, 20, 300), (0.016529, 0.28347, 0.99326)),
        ("reinhard-devlin", {}, LEVELS, (0.10382, 0.32239, 0.67251, 0.91107)),
        ("schlick", {}, LEVELS, (0.030772, 0.38928, 0.91016, 0.99064)),
        ("schlick", {"nonuniform": 0.5}, LEVELS, (0.015934, 0.30853, 0.97257, 0.99954)),
        ("photographic", {}, LEVELS, (0.0089198, 0.15256, 0.73070, 0.95579)),
        ("photographic", {"key": "auto", "white": "auto"}, LEVELS, (0.0080072, 0.13900, 0.70782, 0.94244)),
        ("biswas", {}, LEVELS, (0.089063, 0.66164, 0.96703, 0.99491)),
        ("biswas", {"c": 0.15}, LEVELS, (0.1, 0.68966, 0.97087, 0.99552)),
        ("tstm", {}, LEVELS, (0.11247, 0.39958, 0.69291, 0.89995)),
        ("bt2390", {"source-peak": 1000}, (20, 100, 203, 500), (0.098522, 0.48946, 0.78346, 0.97959)),
        (
            "bt2390",
            {"source-peak": 1000, "target-peak": 100, "target-black": 0.1},
            (20, 100, 500),
            (0.21045, 0.70280, 0.99640),
        ),
        ("bt2390", {"info": ClipInfo("", 1, 1, peak=1000)}, (500,), (0.97959,)),
        ("bt2390", {"info": ClipInfo("", 1, 1, transfer=Transfer.HLG)}, (500,), (0.97959,)),
        ("hable", {}, (1, 20, 203, 2000), (0.0037756, 0.073170, 0.49292, 1.1066)),
        ("clip", {}, (1, 20, 300), (0.0049261, 0.098522, 1.4778)),
    ],
)
def test_greys(operator, values, levels, expected):
    assert result(operator, levels, **values) == close(colour([expected])[0])


@pytest.mark.parametrize(
    ("operator", "values", "light", "expected"),
    [
        ("drago", EXACT, (40, 20, 5), (0.38139, 0.19069, 0.047673)),
        ("drago", {**EXACT, "saturation": 0.6}, (40, 20, 5), (0.30655, 0.20225, 0.088034)),
        ("ferwerda", {"scene": NIGHT}, (0.2, 0.1, 0.025), (0.060727, 0.047397, 0.037399)),
        (
            "reinhard-devlin",
            {"brightness": 1, "light-adapt": 0.5, "colour-adapt": 0.5},
            (40, 20, 5),
            (0.46977, 0.32125, 0.11118),
        ),
        ("tstm", {}, (40, 20, 5), (0.55080, 0.38008, 0.13290)),
    ],
)
def test_colours(operator, values, light, expected):
    assert result(operator, [light], **values)[0] == close(expected)


@pytest.mark.parametrize("engine", ["reference", "gl", "cpu"])
@pytest.mark.parametrize(
    ("operator", "constant", "beside_hot_pixel"),
    [
        ("drago", 0.717, 0.417),
        ("miller", 0.824, 0.824),
        ("tumblin-rushmeier", 0.520, 0.520),
        ("ward", 0.735, 0.735),
        ("ferwerda", 0.735, 0.735),
        ("logarithmic", 0.688, 0.293),
        ("exponential", 0.816, 0.569),
        ("reinhard-devlin", 0.707, 0.628),
        ("histogram", 0.349, 0.349),
        ("schlick", 0.250, 0.031),
        ("photographic", 0.461, 0.427),
        ("biswas", 0.847, 0.649),
        ("tstm", 0.500, 0.438),
        ("tstm-gmm", 0.500, 0.424),
        ("bt2390", 0.533, 0.515),
        ("hable", 0.449, 0.449),
        ("clip", 0.533, 0.533),
    ],
)
def test_degenerate_frames(request, engine, operator, constant, beside_hot_pixel):
    engine = REFERENCE if engine == "reference" else request.getfixturevalue(engine)
    light = np.full((100, 100), 50.0)
    assert show(engine, light, operator) / 255 == approx(constant, abs=0.005)
    light[40, 40] = 1e6
    picture = show(engine, light, operator) / 255
    assert picture[0, 0] == approx(beside_hot_pixel, abs=0.005)
    assert picture[40, 40] == approx(1, abs=0.005)
    lone = np.zeros((100, 100))
    lone[40, 40] = 50
    picture = show(engine, lone, operator) / 255
    assert np.count_nonzero(picture) == 3
    if operator != "histogram":  # its cell averages the pixel with black
        assert picture[40, 40] == approx(constant, abs=0.005)


def test_transfer_curves():
    assert encode(np.array([0.002, 0.18, 0.5]), "srgb", 2.2) == close([0.025840, 0.46136, 0.73536])
    linear = np.array([0.005, 0.018, 0.18, 0.5])
    assert encode(linear, "drago", 2.2) == close([0.034020, 0.11344, 0.44592, 0.72865])
    assert encode(np.array([0.25]), "power", 2) == close([0.5])
    assert drago_toe(1.8)[1:] == close([0.032459, 3.0500])
    assert drago_toe(2.4)[1:] == close([0.0057107, 10.402])


def test_keep_hue_keeps_luminance_and_the_order_of_channels():
    sky = np.array([0.3, 0.9, 2.4])
    fitted = keep_hue(sky)
    assert fitted.max() == approx(1)
    assert fitted @ [0.2126, 0.7152, 0.0722] == approx(sky @ [0.2126, 0.7152, 0.0722])
    assert (fitted[1] - fitted[0]) / (fitted[2] - fitted[0]) == approx(0.6 / 2.1)
    assert keep_hue(sky / 3) == approx(sky / 3)


def test_pade_logarithm_is_slightly_low_below_one():
    x = np.linspace(1e-6, 3, 1000)
    error = pade_log1p(x) / np.log1p(x) - 1
    assert -0.00123 < error.min() < -0.001
    assert error.max() < 1e-12


def test_centre_weighted_adaptation():
    light = np.ones((3, 3))
    light[1, 1] = 100
    fixation = Fixation((0.5, 0.5), 0.15)
    assert measure(colour(light), fixation).log_average == close(25.130)
    assert measure(colour(light)).log_average == close(1.6682)
    assert fixation.in_pixels((1920, 1080))[2] == close(222.49)


def test_automatic_key():
    assert (SCENE.key_position, SCENE.automatic_key) == close([-0.078514, 0.16144])


def test_models_of_the_eye():
    assert [brightness(level) for level in (1e-4, 100, 1000)] == close([1.2425, 19.140, 30.659])
    assert vision.cone_threshold([50, 0.1]) == close([3.0879, 0.23164])
    assert (vision.rod_threshold(0.1), vision.threshold(20), vision.acuity(0.1)) == close(
        [0.040272, 1.6264, 11.751]
    )
    assert [acuity_sigma(level, 1920 / 60) for level in (20, 0.1, 0.001)] == close([0.25147, 0.58453, 1.9939])


@pytest.mark.parametrize(
    ("ceiling", "second_bin", "expected"),
    [
        ("linear", 42.5, (0.0075508, 0.25478, 0.70517, 0.92418)),
        ("human", 26.334, (0.010123, 0.18105, 0.64747, 0.90658)),
    ],
)
def test_histogram_trimming(ceiling, second_bin, expected):
    job = Job(make_settings("histogram", {"ceiling": ceiling}), SCENE)
    edges = np.linspace(math.log(0.1), math.log(10000), 6)
    trimmed = histogram.trim(np.array([10.0, 60, 20, 8, 2]), edges, job)
    assert trimmed == close([10, second_bin, 20, 8, 2])
    assert histogram.equalised(np.array(LEVELS), trimmed, edges, job) == close(expected)


def test_glare_and_acuity():
    half_width = math.tan(math.radians(30))
    veil = foveal.veil(colour([[1, 1, 1000]]), (half_width, half_width / 3))
    assert veil[0, :, 0] == close([14.910, 43.544, 0.087])
    job = Job(make_settings("histogram"), SCENE, size=(1920, 1080))
    assert foveal.acuity_level(np.array(0.1), job) == close(1.9453)
    assert foveal.cell_counts(job) == (66, 37)


def test_gaussian_mixture():
    shares = np.zeros(560)
    shares[200:220], shares[260:280] = 0.035, 0.015
    fit = tstm_gmm.fit_mixture(shares, 2, 10.166, 962.35)
    assert np.array(fit) == close([[2.8782, 6.3321], [0.33193, 0.33193], [0.7, 0.3]])
    curve = tstm_gmm.segmented_curve(np.array(LEVELS), np.log([10, 500]), np.array([1, 0.5]), SCENE)
    assert curve == close([0.088974, 0.40942, 0.73290, 0.91301])
