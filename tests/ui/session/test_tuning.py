"""Settings, undo and slider scales."""

import numpy as np
import pytest

from player.core.errors import UsageError
from player.core.settings import Kind
from player.operators import make_settings, names, parameters_of
from player.ui.session import number_format, slider_scales
from player.ui.session.tuning import Tuning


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
    tuning.set_side_b(tuning.settings)
    tuning.set("exposure", 1)
    tuning.swap()
    assert number_format.difference(tuning.settings, tuning.side_b) == "exposure 0"
    assert number_format.difference(tuning.side_b, tuning.settings) == "exposure 1"


def test_every_slider_gives_valid_values_over_its_whole_range():
    declared = {parameter for name in names() for parameter in parameters_of(name)}
    for parameter in (p for p in declared if p.kind in (Kind.NUMBER, Kind.INTEGER)):
        values = [slider_scales.value_at(parameter, position) for position in np.linspace(0, 1, 265)]
        assert [parameter.parse(value) for value in values] == values == sorted(values), parameter.name
        assert (values[0], values[-1]) == (parameter.minimum, parameter.maximum)
        assert isinstance(parameter.default, str) or parameter.default in values, parameter.name


def test_luminances_read_well():
    assert [number_format.amount(v) for v in (0, 0.01234, 203.4, 12345, 4e7)] == [
        "0",
        "0.0123",
        "203",
        "12,345",
        "4e7",
    ]
    assert [number_format.decade(e) for e in (-4, -2, 0, 4, 6)] == ["1e-4", "0.01", "1", "10k", "1M"]
