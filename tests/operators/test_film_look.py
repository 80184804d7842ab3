"""`film` on fire, shadows and grain. Figures from libplacebo were measured on pictures like these."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from player.colour.display import Display
from player.colour.linear_light import luminance, to_light
from player.colour.primaries import from_rec709
from player.colour.transfer import pq_decode, srgb_decode
from player.core.frame import Transfer
from tests.film_scores import SHADOW_RAMP, as_shown, fire, grain, lightness_and_chroma, reduced, shadow_steps
from tests.tone import REFERENCE, colour, first_frame, play, show

GRADED = {"transfer": Transfer.PQ}
FROM_BT2020 = np.linalg.inv(from_rec709("bt2020"))


@pytest.fixture(params=["reference", "gl", "cpu"])
def engine(request):
    return REFERENCE if request.param == "reference" else request.getfixturevalue(request.param)


def flame():
    """Draws an orange flame in a dim room. It grows yellower towards its peak of 1,900 cd/m²."""
    y, x = np.mgrid[-1:1:144j, -1:1:256j]
    tongues = gaussian_filter(np.random.default_rng(0).normal(size=x.shape), 4)
    heat = (1 - (x**2 + y**2) / 0.64).clip(0) * (1 + 0.2 * tongues / tongues.std())
    heat /= heat.max()
    light = 1900 * heat[..., None] * np.stack([heat**0, 0.22 + 0.16 * heat**2, 0.023 * heat**0], axis=-1)
    return np.maximum(light, [22, 11, 4]) @ FROM_BT2020.T


def turns(light, **values):
    shown = 203 * srgb_decode(show(REFERENCE, light, "film", depth=32, detail=0, info=GRADED, **values))
    return np.angle(lightness_and_chroma(shown)[1] / lightness_and_chroma(light)[1], deg=True)


def test_fire_has_a_yellow_core(engine):
    light = flame()
    turn, lightness = fire(light, as_shown(show(engine, light, "film", info=GRADED)))
    assert 13 <= turn <= 30 and lightness >= 0.77
    assert abs(fire(light, as_shown(show(engine, light, "film", info=GRADED, hue_shift=0)))[0]) < 3


def test_a_sunset_turns_as_its_sdr_grade_does(cpu, corpus):
    frame, graded = (first_frame(corpus / name) for name in ("film/sun4000.hevc", "film-sdr/sunbt709.hevc"))
    pictures = (
        show(cpu, frame, "film", info=GRADED, size=(960, 540)),
        show(cpu, graded, "clip", size=(960, 540)),
    )
    source = reduced(to_light(frame.decimated(2), wide=True), 480)
    ours, theirs = (fire(source, reduced(as_shown(picture), 480)) for picture in pictures)
    assert ours[0] == pytest.approx(theirs[0], abs=3) and ours[1] == pytest.approx(theirs[1], abs=0.03)


@pytest.mark.parametrize(
    ("tint", "most"),
    [
        ((1, 0.02, 0.01), 2),
        ((1, 0.12, 0.1), 3),
        ((1, 0.58, 0.42), 3),
        ((1, 0.5, 0.28), 6),
        ((0.2, 0.5, 1), 1e-6),
    ],
    ids=["red light", "pale red", "light skin", "dark skin", "sky"],
)
def test_other_bright_colours_hardly_turn(tint, most):
    light = np.geomspace(20, 800, 64)[None, :, None] * tint
    assert np.abs(turns(light) - turns(light, hue_shift=0)).max() < most


@given(st.floats(0.05, 0.8), st.floats(0, 0.5))
def test_the_turn_starts_at_white_and_grows_with_the_light(green, blue_share):
    levels = np.geomspace(20, 1000, 64)
    light = levels[None, :, None] * [1, green, green * blue_share]
    turn = (turns(light) - turns(light, hue_shift=0))[0]
    assert np.abs(turn[levels <= 203]).max() < 1e-6
    assert np.diff(turn[levels < 600]).min() > -0.2 and turn[-1] > 0


@pytest.mark.parametrize("level", [300, 1000, 10000])
def test_warm_hues_keep_their_order_at_the_most_shift(level):
    light = level * np.linspace([1, 0.05, 0.05], [1, 1, 0.05], 2000)[None]
    shown = srgb_decode(show(REFERENCE, light, "film", depth=32, detail=0, hue_shift=1.5))
    steps = np.diff(np.angle(lightness_and_chroma(shown)[1][0], deg=True))
    assert steps.min() > 0 and steps.max() < 0.5


def test_a_flash_elsewhere_leaves_the_hue_of_fire_alone(cpu):
    frames = [flame() for _ in range(12)]
    for frame in frames[4:8]:
        frame[:30, :60] = 4000
    found = [fire(flame()[30:], as_shown(each[30:]))[0] for each in play(cpu, frames, "film", info=GRADED)]
    assert np.ptp(found) < 1


def test_fire_that_an_hdr_display_can_show_stays_as_it_is(engine):
    codes = show(engine, flame(), "film", depth=32, info=GRADED, target=Display("pq", "bt2020", 2000))
    assert pq_decode(codes) == pytest.approx(flame() @ from_rec709("bt2020").T, rel=0.01)


def test_shadows_keep_their_steps(engine):
    levels = [0, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 10, 26, 50, 100]
    light = np.tile(np.repeat(levels, 8), (16, 1))
    codes, earlier = (
        show(engine, light, "film", info=GRADED, transfer=each)[0, ::8, 1] for each in ("auto", "srgb")
    )
    libplacebo = np.array([2, 4, 6, 9, 15, 22, 32])
    assert codes[0] == 0 and np.abs(codes[1:8] - libplacebo).max() <= 1
    assert earlier.tolist() == [0, 0, 1, 2, 3, 8, 15, 25, 63, 100, 136, 186]
    assert np.array_equal(codes[8:], earlier[8:])
    assert shadow_steps(show(engine, np.tile(SHADOW_RAMP, (16, 1)), "film", info=GRADED)) >= 15


def test_lifted_shadows_keep_their_colour_and_most_of_their_contrast():
    light = np.geomspace(0.05, 30, 128)[None, :, None] * [1, 0.3, 0.1]
    shown = srgb_decode(show(REFERENCE, light, "film", depth=32, info=GRADED))
    assert shown / shown[..., :1] == pytest.approx(light / light[..., :1], rel=1e-4)
    assert (np.diff(np.log(luminance(shown))) / np.diff(np.log(luminance(light)))).min() > 0.5


@pytest.mark.parametrize("noise", [0.01, 0.03])
def test_grain_is_kept_and_not_amplified(engine, noise):
    sky = np.linspace(0.9, 1.1, 144)[:, None, None] * [115, 140, 155]
    light = sky * colour(np.exp(np.random.default_rng(0).normal(0, noise, (144, 256))))
    light[:20] = 1500
    shown = 203 * srgb_decode(show(engine, light, "film", depth=32, info=GRADED))
    assert 0.9 < grain(light[30:], shown[30:]) <= 1
