import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour import gamut_mapping
from player.colour.linear_light import luminance
from player.colour.oklab import to_oklab
from player.colour.primaries import from_rec709
from player.colour.transfer import srgb_decode
from player.operators import names
from tests.itp import from_itp, to_itp
from tests.tone import REFERENCE, scenery, show

FROM_BT2020 = np.linalg.inv(from_rec709("bt2020"))
FROM_P3 = np.linalg.inv(from_rec709("p3"))
channels = st.tuples(*[st.floats(0, 1)] * 3).map(np.array)


def hue(colour):
    return to_oklab(colour) @ [0, 1, 1j]


def test_itp_of_bt2124s_worked_example():
    """Its blue patch: full-range PQ codes of 296, 201 and 582 out of 1,023."""
    light = FROM_BT2020 @ [8.753, 2.291, 181.3]
    assert to_itp(light) / 720 == pytest.approx([0.3554, 0.1346, -0.1613], abs=6e-4)
    assert from_itp(to_itp(light)) == pytest.approx(light)


@pytest.mark.parametrize("primaries", ["bt709", "p3", "bt2020"])
@given(channels, st.floats(-3, 3), st.floats(0, 2))
def test_any_colour_ends_inside_and_those_well_inside_stay(primaries, colour, decades, below):
    fitted = gamut_mapping.compress((colour[None] - below * colour.max()) * 10**decades, primaries)
    assert fitted.min() >= 0 and fitted.max() <= 1 + 1e-6
    inside = np.maximum(colour, colour.max() * (1 - gamut_mapping.safe_saturation(primaries)))
    assert gamut_mapping.compress(inside[None], primaries)[0] == pytest.approx(inside, abs=1e-5)


@given(channels.filter(lambda colour: np.ptp(colour) > 0.3))
def test_wide_colours_keep_their_hue(colour):
    """Films are graded within P3. Further out, a deep blue would turn teal at its hue in Oklab."""
    for primaries, most in ((FROM_P3, 4), (FROM_BT2020, 20)):
        wide = primaries @ colour * 0.3
        assert (
            np.degrees(abs(np.angle(hue(gamut_mapping.compress(wide[None], "bt709")[0]) / hue(wide)))) < most
        )


@given(channels.filter(lambda colour: colour.max() > 0.1))
def test_luminance_is_kept_below_the_peak_and_goes_on_rising_above_it(colour):
    wide = FROM_P3 @ colour
    ramp = np.geomspace(0.1, 100, 300)[:, None] * wide / wide.max()
    shown = luminance(gamut_mapping.compress(ramp, "bt709"))
    assert shown[:95] == pytest.approx(luminance(ramp[:95]), rel=0.02)
    assert np.diff(shown).min() > -1e-6


@given(st.floats(-2, 3), st.floats(0.5, 1), st.sampled_from(["p3", "bt2020"]))
def test_a_sweep_of_hues_has_no_step(stops, saturation, primaries):
    corners = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0]])
    sweep = np.stack([np.interp(np.linspace(0, 6, 3000), range(7), each) for each in corners.T], axis=-1)
    light = (1 - saturation * (1 - sweep**2)) @ np.linalg.inv(from_rec709(primaries)).T * 2**stops
    steps = np.linalg.norm(np.diff(to_oklab(gamut_mapping.compress(light, "bt709")), axis=0), axis=-1)
    assert steps.max() < 0.005  # a quarter of a just noticeable difference


@pytest.mark.parametrize("operator", names())
def test_every_operator_can_compress(gl, cpu, operator):
    light = scenery(96, 54)
    light[20:36, 30:60] = (light[20:36, 30:60] * [0.0, 1, 0.05]) @ FROM_BT2020.T
    exact = show(REFERENCE, light, operator, gamut="compress")
    if operator != "ocio":  # its view has fitted the gamut already
        assert np.abs(exact - show(REFERENCE, light, operator, gamut="clip")).max() > 10
    for engine in (gl, cpu):
        assert np.abs(show(engine, light, operator, gamut="compress") - exact).mean() < 1


@pytest.mark.parametrize("operator", ["drago", "photographic", "logarithmic", "film"])
def test_an_orange_sun_is_brighter_than_its_paler_halo(gl, cpu, operator):
    light = scenery(96, 54)
    rings = [[1200, 1130, 750], [3800, 3000, 1500], [8700, 6400, 2600], [46e3, 29e3, 8e3], [4e7, 2.8e7, 8e6]]
    light[20:30, 20:70] = np.repeat(rings, 10, axis=0)
    for engine in (REFERENCE, gl, cpu):
        shown = luminance(srgb_decode(show(engine, light, operator, gamut="compress")[25, 25:70:10] / 255))
        assert np.diff(shown).min() >= 0


@given(st.floats(0, 0.6), st.floats(0, 1), st.floats(0.2, 2))
def test_reds_oranges_and_purples_above_the_peak_keep_their_luminance(green, blue, level):
    colour = np.array([[1, green, blue]])
    fitted = gamut_mapping.compress(colour * level / luminance(colour), "bt709")
    assert luminance(fitted)[0] == pytest.approx(min(level, 1), rel=0.07)
