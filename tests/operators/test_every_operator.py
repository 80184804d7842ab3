"""What must hold for every registered operator. A new one is tested by being there."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from player.colour.transfer import srgb_decode
from player.core.errors import HdrplayError
from player.core.frame import Transfer
from player.operators import get_operator, names, tone_curve
from tests.tone import (
    GLOBAL,
    LOCAL,
    PHOTOGRAPHS,
    REFERENCE,
    analysed,
    any_settings,
    first_and_thorough,
    first_frame,
    options_of,
    play,
    scenery,
    show,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Mean and 99th percentile, in 8-bit codes. Local shaders approximate wide blurs and solvers.
LIMITS = {False: (0.3, 1), True: (1, 4)}
SHARED_OPTIONS = {
    "exposure": -1.5,
    "saturation": 0.4,
    "highlights": "keep-hue",
    "transfer": "power",
    "prescale": 0.02,
}


def assert_matches_reference(engine, frame, operator, **values):
    difference = np.abs(show(engine, frame, operator, **values) - show(REFERENCE, frame, operator, **values))
    mean, percentile = LIMITS[get_operator(operator).local]
    assert difference.mean() <= mean, values
    assert np.percentile(difference, 99) <= percentile, values


def test_there_are_29_classic_ones():
    assert (len(set(GLOBAL) - {"film", "authored", "ocio"}), len(LOCAL)) == (17, 12)


@pytest.mark.parametrize("operator", names())
def test_shader_matches_reference_with_each_option(gl, operator):
    for values in ({}, SHARED_OPTIONS, *options_of(operator)):
        assert_matches_reference(gl, scenery(301, 170), operator, **values)


@pytest.mark.parametrize("photograph", first_and_thorough(PHOTOGRAPHS))
@pytest.mark.parametrize("operator", names())
def test_shader_matches_reference_on_photographs(gl, corpus, operator, photograph):
    assert_matches_reference(gl, first_frame(corpus / photograph), operator)


@pytest.mark.parametrize("operator", names())
def test_shader_matches_reference_while_adapting(gl, operator):
    frames = [scenery() * gain + glow for gain, glow in ((1, 0), (4, 2), (4, 9))]
    shaded, exact = (play(engine, frames, operator, numbers=[2])[0] for engine in (gl, REFERENCE))
    assert np.abs(shaded - exact).mean() <= LIMITS[get_operator(operator).local][0]


@pytest.mark.parametrize("operator", names())
def test_awkward_frames_give_finite_pictures(gl, operator):
    hot = np.full((31, 47), 50.0)
    hot[7, 9] = 5e7
    broken = scenery(33, 17)
    broken[3, 3:9] = np.array([np.nan, np.inf, -np.inf, -5, 1e38, 1e-30])[:, None]
    shapes = [scenery(*size) for size in ((1, 1), (2, 3), (2051, 2), (1, 300))]
    for light in (hot, broken, np.full((5, 7), 1e10), np.full((5, 7), 2e-4), *shapes):
        shaded, exact = (show(engine, light, operator, depth=32) for engine in (gl, REFERENCE))
        assert np.isfinite(exact).all()
        # The shader's last clamp could hide a NaN, so it must also resemble the reference.
        assert np.abs(shaded - exact).mean() < 0.02, light.shape
    for engine in (gl, REFERENCE):
        assert not show(engine, np.zeros((9, 9)), operator).any()


@pytest.mark.parametrize("operator", GLOBAL)
@given(data=st.data(), darkest=st.floats(-3.5, 5), decades=st.floats(0, 5), skew=st.floats(0.1, 8))
def test_curve_is_finite_and_monotone(operator, data, darkest, decades, skew):
    values = data.draw(any_settings(operator, fixed=get_operator(operator).spatial))
    light = 10 ** (darkest + decades * np.linspace(0, 1, 240).reshape(8, 30) ** skew)
    job = analysed(operator, light, **values)
    shown = tone_curve(job.settings, job.scene, np.concatenate([[0], np.logspace(-6, 10, 600)]))
    assert np.isfinite(shown).all()
    assert shown[0] == pytest.approx(0, abs=1e-6)
    assert np.diff(shown).min() >= -1e-9


@pytest.mark.parametrize("operator", LOCAL)
@settings(max_examples=12)
@given(data=st.data())
def test_local_reference_is_finite_over_its_ranges(operator, data):
    values = data.draw(any_settings(operator, fixed=("levels",)))
    assert np.isfinite(show(REFERENCE, scenery(24, 15), operator, depth=32, **values)).all()


@pytest.mark.parametrize("operator", names())
def test_a_seek_gives_the_bytes_of_playback(gl, operator):
    frames = [np.roll(scenery(96, 54), n, axis=1) * 1.7**n + n**2 for n in range(8)]
    played = play(gl, frames, operator)
    assert np.array_equal(play(gl, frames, operator, numbers=[7])[0], played[7])
    # Five frames decide the picture, and no more.
    assert np.array_equal(play(gl, frames[3:], operator, numbers=[4])[0], played[7])


@pytest.mark.parametrize("operator", names())
def test_a_graded_fade_ends_in_black(operator):
    frames = [scenery(48, 27) * 0.4**n for n in range(18)]
    pictures = play(REFERENCE, frames, operator, numbers=[0, 17], info={"transfer": Transfer.PQ})
    assert pictures[0].mean() > 40
    assert pictures[1].mean() < 1.5


@pytest.mark.parametrize("operator", GLOBAL)
def test_hot_pixels_that_come_and_go_move_nothing(gl, operator):
    calm = scenery(320, 180)
    sparkling = calm.copy()
    sparkling[[11, 90, 150], [40, 200, 301]] = 1e7
    pictures = play(gl, [calm, sparkling, calm, sparkling, sparkling], operator, depth=32)
    elsewhere = (sparkling == calm).all(axis=-1)
    assert max(np.abs(picture - pictures[0])[elsewhere].max() for picture in pictures) * 255 < 1


@pytest.mark.parametrize("operator", names())
def test_exposure_brightens(operator):
    darker, brighter = (
        show(REFERENCE, scenery(48, 27), operator, exposure=stops).mean() for stops in (-1, 1)
    )
    assert brighter > darker + 5


@pytest.mark.parametrize("operator", [name for name in names() if not get_operator(name).input_spec.absolute])
def test_relative_operators_ignore_the_unit(operator):
    plain, scaled = (show(REFERENCE, scenery(), operator, prescale=factor) for factor in (1, 100))
    assert np.abs(plain - scaled).mean() < 0.05


@pytest.mark.parametrize("operator", LOCAL)
def test_black_bars_cause_no_halo(gl, operator):
    light = scenery(200, 84)
    boxed = np.pad(light, ((15, 14), (0, 0), (0, 0)))
    for engine in (gl, REFERENCE):
        picture = show(engine, boxed, operator)
        assert np.abs(picture[15:-14] - show(engine, light, operator)).max() <= 1
        assert not picture[:15].any()
        assert not picture[-14:].any()


@pytest.mark.parametrize("operator", first_and_thorough(LOCAL[::-1]))
def test_half_size_looks_like_full_size_reduced(gl, corpus, operator):
    frame = first_frame(corpus / "radiance/nancy_church.hdr")

    def thumbnail(size):
        linear = srgb_decode(show(gl, frame, operator, size=size, depth=32))
        return 255 * linear.reshape(128, size[1] // 128, 96, -1, 3).mean(axis=(1, 3)) ** (1 / 2.2)

    full, half = thumbnail((768, 1024)), thumbnail((384, 512))
    if operator == "retinex":
        # Its white is a percentile that here falls in the windows' fine tracery, which reducing evens out.
        assert full.mean() / half.mean() == pytest.approx(1, abs=0.03)
        assert np.abs(full - half * full.mean() / half.mean()).mean() < 1
    else:
        assert np.abs(full - half).mean() < 3


def test_exact_bilateral_filter_is_refused_when_too_costly(gl):
    with pytest.raises(HdrplayError, match="filter=fast"):
        show(gl, np.ones((2160, 3840), np.float32), "durand", filter="exact")


def test_a_bilateral_grid_too_large_for_one_atlas_is_split(gl):
    assert_matches_reference(gl, scenery(700, 60), "durand", sigma_space=0.004, sigma_range=0.2)


def test_all_of_the_eye_model_at_once(gl):
    options = dict.fromkeys(("glare", "acuity", "night-colour"), True)
    assert_matches_reference(gl, scenery(400, 220) / 300, "histogram", ceiling="human", fov=100, **options)
