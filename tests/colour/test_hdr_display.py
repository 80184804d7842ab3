"""Pictures for an HDR display, read back as light."""

import numpy as np
import pytest

import player
from player.colour.display import Display
from player.colour.linear_light import luminance
from player.colour.primaries import from_rec709
from player.colour.transfer import hlg_gain, hlg_scene_light, pq_decode, srgb_decode
from player.core.errors import UsageError
from player.core.frame import Frame, scaling
from player.operators import get_operator, names
from tests.itp import to_itp
from tests.tone import REFERENCE, scenery, show

FROM_BT2020 = np.linalg.inv(from_rec709("bt2020"))
CLASSIC = [name for name in names() if not get_operator(name).output_spec.fills_display]


def light_of(codes, display):
    """Rec.709 in cd/m²."""
    if display.transfer == "hlg":
        scene = hlg_scene_light(codes)
        light = scene * hlg_gain(scene @ display.luminance_weights, display.peak)[..., None]
    else:
        light = pq_decode(codes) if display.hdr else 203 * srgb_decode(codes)
    return light @ np.linalg.inv(display.from_rec709).T


def shown(engine, light, operator, display, **values):
    return light_of(show(engine, light, operator, depth=32, target=display, **values), display)


def sunlit():
    light = scenery(96, 54)
    light[5:15, 60:80] *= np.geomspace(10, 3000, 20)[:, None]
    return light


def test_pq_codes_of_bt2408s_reference_levels():
    grey = np.array([[26.0, 203, 1000]]).repeat(8, axis=1)
    assert show(REFERENCE, grey, "film", depth=32, target=Display.of("pq"))[0, ::8, 0] == pytest.approx(
        [0.38, 0.58, 0.752], abs=0.003
    )
    assert show(REFERENCE, grey, "film", depth=32, target=Display.of("hlg"))[0, ::8, 0] == pytest.approx(
        [0.38, 0.75, 1], abs=0.003
    )


@pytest.mark.parametrize(
    "display", [Display.of("pq"), Display.of("hlg"), Display.of("pq", "p3", 600)], ids=str
)
def test_film_leaves_a_grade_that_fits(gl, cpu, display):
    own = scenery(96, 54) ** [1.2, 0.8, 1]
    light = (own * 0.95 * display.peak / own.max()) @ np.linalg.inv(display.from_rec709).T
    for engine in (REFERENCE, gl, cpu):
        assert (
            np.linalg.norm(to_itp(shown(engine, light, "film", display)) - to_itp(light), axis=-1).mean()
            < 0.2
        )


def test_film_rolls_off_only_what_does_not_fit():
    levels = np.geomspace(1, 4000, 256)
    result = luminance(shown(REFERENCE, np.tile(levels, (16, 1)), "film", Display.of("pq")))[8]
    assert result[levels < 250] == pytest.approx(levels[levels < 250], rel=0.003)
    assert np.diff(result)[:-2].min() > 0 and result[-1] == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("operator", CLASSIC)
def test_mid_tones_stay_and_highlights_take_the_headroom(operator):
    light = Frame.from_rgb(sunlit() / 203, scaling(203))
    standard = shown(REFERENCE, light, operator, Display.of())
    middle = standard.max(axis=-1) < 0.3 * 203
    peaks = [shown(REFERENCE, light, operator, Display.of("pq", peak=peak)) for peak in (400, 420, 1000)]
    assert middle.any() and peaks[2][middle] == pytest.approx(standard[middle], rel=1e-3, abs=0.01)
    assert 500 < luminance(peaks[2]).max() <= 1000.1
    # A twentieth more on the slider is at most about that much more light.
    ratio = (luminance(peaks[1]) + 1) / (luminance(peaks[0]) + 1)
    assert ratio.min() > 0.999 and ratio.max() < 1.08


@pytest.mark.parametrize("operator", names())
def test_the_engines_agree(gl, cpu, operator):
    light = sunlit() @ FROM_BT2020.T
    others = Display.of("hlg", "p3", 700), Display.of("sdr", "p3")
    for display in (Display.of("pq"), *(others if operator in ("film", "drago", "biswas") else ())):
        exact = show(REFERENCE, light, operator, depth=16, target=display)
        for engine in (gl, cpu):
            difference = np.abs(show(engine, light, operator, depth=16, target=display) - exact) / 257
            assert difference.mean() < (1 if get_operator(operator).local else 0.2), display


def test_the_api_takes_the_target_and_its_peak():
    light = sunlit() / 203
    for operator in ("drago", "hable"):
        codes = player.tonemap(light, operator, target_transfer="pq", display_max=600, dtype=np.float32)
        assert pq_decode(codes.max()) == pytest.approx(600, rel=0.01)
    with player.Renderer("film", target_transfer="pq", dtype=np.float32) as renderer:
        renderer.set(display_max=400)
        renderer.set(exposure=1)
        assert pq_decode(renderer.render(light).max()) == pytest.approx(400, rel=0.01)
    with pytest.raises(UsageError, match="100 to 10000"):
        player.tonemap(light, target_transfer="pq", display_max=50)
