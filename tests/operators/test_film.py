"""`film` on the faults that users of other players report, and on every engine."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.linear_light import luminance, to_light
from player.colour.oklab import to_oklab
from player.colour.primaries import from_rec709
from player.colour.transfer import srgb_decode, srgb_encode
from player.core.frame import Transfer
from player.operators.filters import guided
from tests.itp import to_itp
from tests.tone import REFERENCE, colour, first_and_thorough, first_frame, play, scenery, show

GRADED = {"transfer": Transfer.PQ}
FROM_BT2020 = np.linalg.inv(from_rec709("bt2020"))
PRIMARIES_AND_MIXES = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1], [1, 0, 1], [1, 1, 0]])


@pytest.fixture(params=["reference", "gl", "cpu"])
def engine(request):
    return REFERENCE if request.param == "reference" else request.getfixturevalue(request.param)


def ramp(darkest, brightest):
    return colour(np.tile(np.geomspace(darkest, brightest, 256), (144, 1)))


def patches(table):
    """Rows × columns × 3 values as flat patches of 16 pixels a side."""
    return np.kron(table, np.ones((16, 16, 1)))


def settled(engine, light, **options):
    return play(engine, [light] * 5, "film", numbers=[4], **{"info": GRADED, **options})[0]


def test_a_face_in_the_dark_stays_as_graded(engine):
    light = np.full((144, 256, 3), 0.4)
    light[40:110, 90:170] = np.linspace([22, 13, 10], [52, 30, 23], 80)
    picture = settled(engine, light)
    assert np.abs(picture - 255 * srgb_encode(light / 203))[40:110, 90:170].max() <= 0.6
    assert np.abs(settled(engine, light, transfer="srgb") - 255 * srgb_encode(light / 203)).max() <= 0.6
    assert picture[0, 0].max() < 20
    assert picture[70, [90, 169], 0] == pytest.approx([92, 139], abs=1)


def test_night_stays_night_and_day_day(engine):
    assert settled(engine, ramp(0.02, 2)).mean() < 20
    assert settled(engine, ramp(2, 200)).mean() > 90


def test_a_logo_that_brightens_leaves_the_rest_alone(engine):
    frames = [ramp(1, 100) for _ in range(24)]
    for frame, level in zip(frames, np.geomspace(100, 4000, 24), strict=True):
        frame[4:23, 4:23] = level
    rest = np.array(play(engine, frames, "film", info=GRADED))[:, 40:]
    assert np.abs(rest - rest[0]).max() <= 3


@pytest.mark.parametrize("length", [1, 2])
def test_a_flash_moves_only_highlights_while_it_lasts_and_a_subtitle_nothing(engine, length):
    calm = scenery(256, 144) * 3
    flash, subtitled = calm.copy(), calm.copy()
    flash[:60] *= 40
    subtitled[10:16, 60:200:2] = np.maximum(calm[10:16, 60:200:2], 203)
    frames = [calm] * 5 + [flash] * length + [calm] * 3 + [subtitled] * 5
    rest = np.array(play(engine, frames, "film", info=GRADED, cuts=False))[:, 80:]
    moved = np.abs(rest - rest[0]).max(axis=-1)
    assert np.delete(moved, np.s_[5 : 5 + length], axis=0).max() <= 1
    assert moved[:, luminance(calm[80:]) < 100].max() <= 1


def test_a_fade_in_never_burns_and_keeps_its_texture(engine):
    texture = np.exp(np.random.default_rng(0).normal(0, 0.1, (144, 256, 1)))
    field = np.full((144, 256, 3), 850.0)
    field[:50] = 200
    gains = np.minimum(np.arange(1, 17) / 8, 1) ** 2.2
    for picture in play(engine, [field * texture * gain for gain in gains], "film", info=GRADED):
        assert (picture.min(axis=-1) >= 254).mean() < 0.01
        assert picture[60:, :, 1].std() > 5 or picture.mean() < 70


def test_deep_reds_stay_red_and_deep_blues_deep(engine):
    from_p3 = np.linalg.inv(from_rec709("p3"))
    reds = np.linspace(1.3 * from_p3[:, 0], FROM_BT2020[:, 0], 4)[:, None] * np.geomspace(5, 200, 8)[:, None]
    picture = settled(engine, patches(reds))[8::16, 8::16]
    before, after = (to_oklab(light) @ [0, 1, 1j] for light in (reds, srgb_decode(picture / 255)))
    assert np.degrees(np.abs(np.angle(after / before))).max() < 5
    assert (picture[..., 1] <= picture[..., 0] / 4).all()
    blues = settled(engine, patches(100 * np.array([[from_p3[:, 2], FROM_BT2020[:, 2]]])))[8, 8::16]
    assert (blues[:, :2].max(axis=-1) <= blues[:, 2] / 4).all() and blues[:, 2].min() > 140


@pytest.mark.parametrize("tint", [(1, 0.35, 0.08), (1, 0.12, 0.1), (0.14, 0.4, 1), (1, 0.2, 0.6)])
def test_a_coloured_cloud_stays_brighter_than_the_sky(engine, tint):
    light = np.full((144, 256, 3), FROM_BT2020 @ [131, 90, 70])
    cloud = FROM_BT2020 @ tint
    light[50:90, 100:160] = cloud * 2 * luminance(light[0, 0]) / luminance(cloud)
    shown = luminance(srgb_decode(settled(engine, light) / 255))
    assert shown[70, 130] > 1.1 * shown[70, 90]


@given(st.tuples(*[st.floats(0, 1)] * 3).filter(lambda tint: max(tint) > 0.1), st.floats(1, 4))
def test_more_light_never_darkens_a_pixel(tint, decades):
    light = np.geomspace(1, 10**decades, 200)[None, :, None] * (FROM_BT2020 @ tint)
    shown = luminance(srgb_decode(show(REFERENCE, light, "film", depth=32, detail=0)))[0]
    assert np.diff(shown).min() > -1e-6


def test_a_false_peak_tag_is_not_believed(engine):
    light = ramp(1, 100)
    light[:16] = colour(np.repeat([100, 203, 400, 700, 1000, 2000, 4000, 10000], 32)[None])
    steps = settled(engine, light, info={**GRADED, "peak": 1000.0})[8, 16::32, 1]
    assert np.diff(steps).min() >= 3


def test_bright_colours_keep_their_steps(engine):
    colours = np.array([[1, 1, 1], *PRIMARIES_AND_MIXES, [1, 0.3, 0.02], [0.1, 0.25, 1]]) @ FROM_BT2020.T
    picture = settled(engine, patches(colours[:, None] * np.geomspace(20, 1000, 16)[:, None]))
    apart = np.abs(np.diff(picture[8::16, 8::16], axis=1)).max(axis=-1)
    assert (apart < 2).sum() <= 4


def test_colours_beyond_rec709_stay_apart(engine):
    ends = np.stack([PRIMARIES_AND_MIXES, PRIMARIES_AND_MIXES @ FROM_BT2020.T], axis=1)
    ends = ends * 60 / (ends @ from_rec709("bt2020").T).max(axis=-1, keepdims=True)
    picture = settled(engine, patches(ends))[8::16, 8::16]
    assert np.abs(picture[:, 0] - picture[:, 1]).max(axis=-1).min() >= 15


def test_texture_survives_in_highlights_and_detail_0_is_one_curve():
    texture = np.exp(np.random.default_rng(0).normal(0, 0.1, (144, 256, 1)))
    light = ramp(5, 4000) * texture
    kept, plain = (show(REFERENCE, light, "film", depth=32, detail=detail)[..., 1] for detail in (1, 0))
    kept_share, plain_share = (
        np.log(srgb_decode(each[:, 200:230])).std(axis=0).mean() / 0.1 for each in (kept, plain)
    )
    assert plain_share < 0.4 and 0.85 < kept_share <= 1
    assert np.abs(kept - plain)[:, :40].max() < 1e-9
    assert np.diff(plain.ravel()[light[..., 1].argsort(axis=None)]).min() >= -1e-6


@pytest.mark.parametrize("brighter", [450, 1000, 4000])
def test_an_edge_in_a_bright_sky_has_no_halo(brighter):
    light = np.full((540, 960), 300.0)
    light[:, 481:] = brighter
    row = show(REFERENCE, light, "film")[270, :, 1]
    assert np.ptp(row[:481]) <= 1 and np.ptp(row[481:]) <= 1


@given(st.floats(0, 1), st.floats(0, 0.9))
def test_without_the_shift_fire_keeps_its_hue_and_whitens_only_late(green, blue_share):
    tint = np.array([1, green, green * blue_share * 0.5])
    light = np.geomspace(50, 1000, 32)[None, :, None] * tint
    picture = show(REFERENCE, light, "film", depth=32, detail=0, hue_shift=0)
    shown = to_itp(203 * np.where(picture > 0.04045, ((picture + 0.055) / 1.055) ** 2.4, picture / 12.92))
    before, after = (itp[0, :, 1] + 1j * itp[0, :, 2] for itp in (to_itp(light), shown))
    assert np.degrees(np.abs(np.angle(after / before))).max() < 11
    assert (np.abs(after) / np.abs(before))[:24].min() > 0.7


def test_the_three_controls_mean_what_they_say():
    light = ramp(5, 2000)
    usual = show(REFERENCE, light, "film", detail=0)
    dark = ramp(1, 40)
    assert np.array_equal(show(REFERENCE, dark, "film", exposure=1), show(REFERENCE, 2 * dark, "film"))
    assert (
        np.abs(show(REFERENCE, dark, "film", display_max=101.5) - show(REFERENCE, 2 * dark, "film")).max()
        == 0
    )
    clipped = show(REFERENCE, light, "film", bias=0.5, detail=0, transfer="srgb")
    assert np.abs(clipped - show(REFERENCE, light, "clip")).max() <= 1
    assert show(REFERENCE, light, "film", bias=1, detail=0).mean() < usual.mean()


@pytest.mark.parametrize(
    "name", first_and_thorough(["video/sparks_dovi_8.mp4", "film/blue.hevc", "film/01themeg.hevc"])
)
def test_the_engines_agree_on_real_films(gl, cpu, corpus, name):
    frame = first_frame(corpus / name)
    assert to_light(frame, wide=True).min() < 0
    exact = show(REFERENCE, frame, "film")
    for engine in (gl, cpu):
        assert np.percentile(np.abs(show(engine, frame, "film") - exact), 99) <= 1


@pytest.mark.parametrize("shape", [(1, 8), (2, 13), (45, 80)])
def test_the_guided_filters_kernel_follows_numpy(shape):
    random = np.random.default_rng(0)
    cells = np.stack(
        [random.normal(5, 0.3, shape) + 4 * (np.arange(shape[1]) > 5), random.random(shape) ** 6]
    )
    found = guided.detail_line(*cells.astype(np.float32))
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, guided.detail_line(*cells), rtol=2e-3, atol=1e-4)
