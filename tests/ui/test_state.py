"""The window's logic, without a window."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.linear_light import to_light
from player.core.errors import UsageError
from player.core.frame import Frame, Layout, Signal, Transfer, scaling
from player.core.settings import Kind
from player.operators import make_settings, names, parameters_of
from player.ui.commands.table import BY_KEY, COMMANDS
from player.ui.inspector.pixel_probe import light_at
from player.ui.presentation.resolution_governor import ResolutionGovernor
from player.ui.session import slider_scales
from player.ui.session.layout import lay_out
from player.ui.session.osd_messages import Messages
from player.ui.session.tuning import Tuning
from player.ui.session.view import View
from player.ui.session.viewport import Rect, Viewport, clip_space
from tests.playback.fakes import FakeTime
from tests.ui import manual


def viewport(picture=(200, 100)):
    made = Viewport()
    made.area = Rect(0, 0, 800, 600)
    made.set_picture(picture)
    return made


def test_fit_keeps_the_aspect_and_centres():
    assert viewport().bounds == (0, 100, 800, 400)
    assert viewport((100, 200)).bounds == (250, 0, 300, 600)


def test_actual_size_lies_on_whole_pixels():
    view = viewport((201, 101))
    view.set_zoom(1)
    assert view.bounds == (300, 250, 201, 101)


@given(st.floats(50, 750), st.floats(150, 450), st.floats(1, 100))
def test_zooming_keeps_what_is_under_the_cursor(x, y, zoom):
    view = viewport()
    place = view.to_picture((x, y))
    view.set_zoom(zoom, (x, y))
    assert view.to_window(place) == pytest.approx((x, y), abs=0.51)


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6), st.floats(0.01, 1000))
def test_the_picture_cannot_be_panned_out_of_sight(across, down, zoom):
    view = viewport()
    view.set_zoom(zoom)
    view.pan(across, down)
    assert min(view.bounds.within(view.area)[2:]) >= 47


def test_the_matrix_for_gl_has_the_top_row_at_the_top():
    corner = np.array([0, 0, 0, 1]) @ clip_space(viewport().bounds, (800, 600))
    assert corner[:2] == pytest.approx((-1, 2 / 3))


@given(st.integers(240, 3000), st.integers(160, 2000), st.sampled_from([None, True, False]), st.booleans())
def test_the_panels_fit_any_window_and_never_overlap(width, height, side_panel, timeline):
    layout = lay_out((width, height), View(side_panel=side_panel), timeline)
    for part in filter(None, (layout.picture, layout.bar, layout.side)):
        assert part.within(layout.window) == part
    assert min(layout.picture[2:]) >= 96
    if layout.side:
        assert min(layout.side.within(layout.bar)[2:]) == 0


def test_each_operator_remembers_its_settings_and_inherits_shared_flags():
    tuning = Tuning(make_settings("drago", {"prescale": 10, "bias": 0.7}))
    tuning.set("exposure", 2)
    tuning.choose("clip")
    assert (tuning.settings["exposure"], tuning.settings["prescale"]) == (0, 10)
    tuning.choose("drago")
    assert (tuning.settings["exposure"], tuning.settings["bias"]) == (2, 0.7)


def test_a_drag_is_one_step_of_undo():
    tuning = Tuning(make_settings("drago"))
    for drag in ((1, 2, 3), (4, 5)):
        for value in drag:
            tuning.set("exposure", value, dragging=True)
        tuning.end_drag()
    tuning.choose("clip")
    seen = [step() or tuning.settings["exposure"] for step in (*[tuning.undo] * 4, tuning.redo)]
    assert seen == [5, 3, 0, 0, 3] and tuning.settings.operator == "drago"
    tuning.set("bias", 0.6)
    assert not tuning.can_redo


def test_a_bad_value_changes_nothing():
    tuning = Tuning(make_settings("drago"))
    with pytest.raises(UsageError, match="nearest valid value is 1"):
        tuning.set("bias", "7")
    assert tuning.settings == make_settings("drago") and not tuning.can_undo


def test_the_source_picks_the_operator_only_until_the_user_has():
    tuning = Tuning(make_settings("drago"))
    tuning.suggest("clip")
    assert tuning.settings.operator == "clip"
    tuning.choose("hable")
    tuning.suggest("drago")
    assert tuning.settings.operator == "hable"


def test_swapping_exchanges_the_sides_of_the_wipe():
    tuning = Tuning(make_settings("drago"))
    tuning.hold(tuning.settings)
    tuning.set("exposure", 1)
    tuning.swap()
    assert slider_scales.difference(tuning.settings, tuning.other) == "exposure 0"
    assert slider_scales.difference(tuning.other, tuning.settings) == "exposure 1"


def test_every_slider_gives_valid_values_over_its_whole_range():
    declared = {parameter for name in names() for parameter in parameters_of(name)}
    for parameter in (p for p in declared if p.kind in (Kind.NUMBER, Kind.INTEGER)):
        values = [slider_scales.value_at(parameter, position) for position in np.linspace(0, 1, 265)]
        assert [parameter.parse(value) for value in values] == values == sorted(values), parameter.name
        assert (values[0], values[-1]) == (parameter.minimum, parameter.maximum)
        assert isinstance(parameter.default, str) or parameter.default in values, parameter.name


def test_luminances_read_well():
    assert [slider_scales.amount(v) for v in (0, 0.01234, 203.4, 12345, 4e7)] == [
        "0",
        "0.0123",
        "203",
        "12,345",
        "4e7",
    ]
    assert [slider_scales.decade(e) for e in (-4, -2, 0, 4, 6)] == ["1e-4", "0.01", "1", "10k", "1M"]


def governed(governor, full_size_seconds, pictures):
    steps = []
    for _ in range(pictures):
        governor.record(0.002 + full_size_seconds / governor.step**2, budget=0.03)
        steps.append(governor.step)
    return steps


def test_the_working_size_drops_under_load_and_returns():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, least_pixels=160 * 90)
    assert set(governed(governor, 0.01, 50)) == {1}
    assert set(governed(governor, 0.2, 200)[10:]) == {3}
    assert governed(governor, 0.01, 200)[-1] == 1


def test_a_slow_start_is_soon_forgotten():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, least_pixels=160 * 90)
    for full_size_seconds in (0.1, 0.2, 0.4, 0.9):
        governed(governor, full_size_seconds, 4)
    assert governor.step == 6 and governed(governor, 0.01, 40)[-1] == 1


def test_one_slow_picture_does_not_reduce_the_size():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, least_pixels=160 * 90)
    assert set(governed(governor, 1, 1) + governed(governor, 0.01, 9) + governed(governor, 1, 1)) == {1}


def test_a_hopeless_operator_is_reduced_at_once_but_not_to_nothing():
    governor = ResolutionGovernor((1920, 1080), expected=0, budget=0.03, least_pixels=160 * 90)
    assert governed(governor, 100, 3) == [1, 12, 12]


@pytest.mark.parametrize("origin", [(0.0, 0.0), (0.0, 0.5), (0.5, 0.5)])
def test_the_probe_reads_subsampled_video_as_the_whole_frame_decodes(origin):
    random = np.random.default_rng(1)
    planes = tuple(random.integers(0, 1024, shape, np.uint16) for shape in ((5, 7), (3, 4), (3, 4)))
    signal = Signal(scaling(1 / 1023), (0, 0, 0), Transfer.HLG, (2, 2), origin)
    frame = Frame(Layout.VIDEO, planes, scaling(1), signal)
    probed = [[light_at(frame, x, y, 2, 600)[0] for x in range(7)] for y in range(5)]
    np.testing.assert_allclose(probed, to_light(frame, 2, 600))


def test_messages_replace_their_topic_expire_and_are_logged_once(capsys):
    messages = Messages(now := FakeTime())
    for text in ("Exposure +1", "Exposure +2"):
        messages.say(text, "exposure")
        messages.error("x.hdr: is empty")
    assert [message.text for message in messages.shown] == ["Exposure +2", "x.hdr: is empty"]
    now.seconds += 4
    assert messages.expire() and [message.error for message in messages.shown] == [True]
    assert capsys.readouterr().err == "hdrplay: x.hdr: is empty\n"


def test_no_key_has_two_meanings():
    assert len(BY_KEY) == sum(len(command.keys.split()) for command in COMMANDS.values())


def test_the_manual_lists_every_command_with_its_keys():
    page = manual.PAGE.read_text("utf-8")
    assert page == manual.with_current_keys(page), "run `make docs`"
