import json
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.errors import UsageError
from player.core.settings import Parameter, spell
from player.operators import CurveOperator, get_operator, make_settings, names, parameters_of, registry
from tests.export.support import COMMAND
from tests.operators import manual
from tests.tone import REFERENCE, any_settings, show


def hdrplay(*words):
    return subprocess.run([*COMMAND, *words], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("operator", "overrides", "message"),
    [
        ("dargo", {}, "nearest is drago"),
        ("drago", {"bais": 1}, "nearest is bias"),
        ("drago", {"bias": "1.5"}, "nearest valid value is 1$"),
        ("drago", {"bias": "nan"}, "0.5 to 1"),
        ("drago", {"bias": True}, "0.5 to 1"),
        ("drago", {"tiling": "perhaps"}, "on, off"),
        ("drago", {"adaptation": "center"}, "nearest valid value is centre"),
        ("drago", {"centre": "0.5"}, "x,y"),
        ("drago", {"adapt-frames": 2.2}, "nearest valid value is 2"),
        ("biswas-local", {"window": 4}, "3, 5"),
    ],
)
def test_bad_settings_name_the_nearest_good_one(operator, overrides, message):
    with pytest.raises(UsageError, match=message):
        make_settings(operator, overrides)


@given(data=st.data(), operator=st.sampled_from(names()))
def test_spelt_values_read_back(data, operator):
    settings = make_settings(operator, data.draw(any_settings(operator)))
    assert (
        make_settings(operator, {name: spell(value) for name, value in settings.values.items()}) == settings
    )


@given(text=st.text(max_size=8) | st.floats() | st.lists(st.floats() | st.none(), max_size=3))
def test_any_input_is_taken_or_refused(text):
    for parameter in parameters_of("drago"):
        try:
            value = parameter.parse(text)
        except UsageError as error:
            assert parameter.name in str(error)
        else:
            assert parameter.parse(value) == value


def test_operators_command():
    listed = json.loads(hdrplay("operators", "--json").stdout)
    assert [entry["name"] for entry in listed] == names()
    assert (
        listed[0]["parameters"][0] | {"name": "bias", "default": 0.85, "minimum": 0.5}
        == listed[0]["parameters"][0]
    )
    assert all(name in hdrplay("operators").stdout for name in ("drago", "tstm-contrast"))
    explained = hdrplay("operators", "durand").stdout
    assert get_operator("durand").paper in explained
    assert "saturation=0.6" in explained
    assert hdrplay("operators", "durant").returncode == 2


def test_bench_command():
    report = json.loads(hdrplay("bench", "--json", "--size", "64x36", "--operators", "drago,chiu").stdout)
    assert report["renderer"]
    assert [result["operator"] for result in report["results"]] == ["drago", "chiu"]
    assert all(milliseconds > 0 for milliseconds in report["results"][0]["stages_ms"].values())


def test_the_manual_is_current():
    pytest.importorskip("PyOpenColorIO")  # the manual lists its operator
    assert manual.PAGE.read_text(encoding="utf-8") == manual.page(), "run `make docs`"


def test_a_users_operator_may_have_the_names_that_came_later(monkeypatch):
    monkeypatch.setattr(registry, "_operators", lambda known=registry.registered(): known)  # noqa: B008

    class Film(CurveOperator):
        name = "film"
        parameters = (Parameter("gamut", 2.0, "", 1, 9), Parameter.switch("statistics", True, ""))

        def curve(self, level, job):
            return level * 0 + 1 / job["gamut"]

    registry.register(Film())
    assert show(REFERENCE, np.ones((4, 4)), "film", gamut=4).tolist() == [[[137] * 3] * 4] * 4
