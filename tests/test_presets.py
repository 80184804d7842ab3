import shlex
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.cli.flags.tone import settings_from
from player.cli.parser import parse
from player.core.errors import InputError
from player.core.frame import ClipInfo, Transfer
from player.core.keyframes import Keyframe
from player.core.settings import Kind
from player.operators import make_settings, names, parameters_of
from player.preset_file import load_preset, save_preset
from player.presets import choose_settings, render_command

VERSION_1 = Path(__file__).parent / "data" / "preset-v1.toml"
VERSION_2 = VERSION_1.with_name("preset-v2.toml")
STORED = {"bias": 0.7, "display-max": 120, "adaptation": "centre", "centre": (0.25, 0.75), "tiling": False}
STORED |= {"exposure": -1.5, "adapt-frames": 9}


def values_of(parameter):
    number = st.floats(parameter.minimum, parameter.maximum)
    words = st.sampled_from(parameter.words) if parameter.words else st.nothing()
    if parameter.kind is Kind.INTEGER:
        return st.sampled_from(parameter.integers) | words
    kinds = {Kind.SWITCH: st.booleans(), Kind.CHOICE: words, Kind.POINT: st.tuples(number, number)}
    return kinds.get(parameter.kind, number | words)


@st.composite
def any_settings(draw):
    name = draw(st.sampled_from(names()))
    settings = make_settings(name, {p.name: draw(values_of(p)) for p in parameters_of(name)})
    for each in draw(st.lists(st.sampled_from([p for p in parameters_of(name) if p.is_numeric]), max_size=2)):
        key = st.builds(Keyframe, st.integers(-9, 9), st.floats(0, 1).map(each.value_at), st.booleans())
        settings = settings.with_keyframes(each, draw(st.lists(key, max_size=3)))
    return settings


def test_a_version_1_file_still_loads():
    assert load_preset(VERSION_1) == make_settings("drago", STORED)


def test_a_version_2_file_still_loads_and_is_written_alike(tmp_path):
    look = load_preset(VERSION_2)
    assert (look.operator, look["adapt-ahead"], look.lock.frame) == ("histogram", 3, 1002)
    assert [look.at(number)["exposure"] for number in (1001, 1003, 1007, 1008)] == [-2, -1, 0, 1]
    assert len(look.lock.own.smoothed) == 561 and look.lock.levels[0] > 1
    save_preset(tmp_path / "again.toml", look)
    assert load_preset(tmp_path / "again.toml") == look


def test_a_look_that_needs_nothing_new_is_written_as_version_1(tmp_path):
    save_preset(tmp_path / "plain.toml", make_settings("drago", {"bias": 0.7}))
    text = (tmp_path / "plain.toml").read_text()
    assert text.startswith("version = 1") and "adapt-ahead" not in text and "lock" not in text


@given(st.integers(0, 1500), st.integers(0, 12), st.binary(max_size=6))
def test_a_damaged_version_2_preset_loads_or_is_refused(tmp_path_factory, at, length, patch):
    data, path = VERSION_2.read_bytes(), tmp_path_factory.mktemp("preset") / "p.toml"
    path.write_bytes(data[:at] + patch + data[at + length :])
    with suppress(InputError):
        assert -8 <= load_preset(path).at(1003)["exposure"] <= 8


@given(any_settings())
def test_a_saved_preset_loads_as_it_was(tmp_path_factory, settings):
    path = tmp_path_factory.mktemp("preset") / "look.toml"
    save_preset(path, settings)
    assert load_preset(path) == settings


@given(any_settings())
def test_the_copied_command_gives_the_same_settings(settings):
    source = "-my shot's.####.exr"
    _, arguments = parse(shlex.split(render_command(settings, [source]))[1:])
    assert all(settings_from(arguments).at(number) == settings.at(number) for number in range(-10, 11))
    assert [Path(word) for word in arguments.source] == [Path(source)]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_editors_encoding_loads(tmp_path, encoding, newline):
    text = "# soirée, 120 cd/m²\n" + VERSION_1.read_text()
    (tmp_path / "p.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_preset(tmp_path / "p.toml") == make_settings("drago", STORED)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[parameters]\nbais = 0.7", "'bais'; the nearest is bias"),
        ("[parameters]\nbias = 7", "nearest valid value is 1"),
        ('operator = "dargo"', "nearest is drago"),
        ('operater = "drago"', "nearest valid one is operator"),
        ("bias = 0.7", r"bias under a \[parameters\] line"),
        ("version = 3", "version 3 preset"),
        ('version = "one"', "write version = 1"),
        ("operator = 3", "must be a name"),
        ("[parameters]\nbias = {a = 1}", "bias cannot be"),
        ("[keyframes]\nframe = 1", "double brackets"),
        ("[[keyframes]]\nexposure = 1", "keyframe 1 needs frame"),
        ("[[keyframes]]\nframe = 3\nbais = 1", "at frame 3: .*the nearest is bias"),
        (
            "[[keyframes]]\nframe = 3\nbias = 1\n[[keyframes]]\nframe = 3\nbias = 0.5",
            "two keyframes at frame 3",
        ),
        ("[lock]\nframe = 3", "lock. is incomplete"),
        ("bias: 0.7", "not a TOML preset.*line 1"),
        ("", "empty"),
        ("#" * (2 << 20), "too large"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named(tmp_path, text, told):
    (tmp_path / "look.toml").write_text(text)
    with pytest.raises(InputError, match=rf"look\.toml: .*{told}"):
        load_preset(tmp_path / "look.toml")


@given(st.integers(0, 170), st.integers(0, 12), st.binary(max_size=6))
def test_a_damaged_preset_loads_or_is_refused(tmp_path_factory, at, length, patch):
    data, path = VERSION_1.read_bytes(), tmp_path_factory.mktemp("preset") / "p.toml"
    path.write_bytes(data[:at] + patch + data[at + length :])
    with suppress(InputError):
        assert 0.5 <= load_preset(path)["bias"] <= 1


def test_flags_override_the_preset():
    preset = load_preset(VERSION_1)
    assert choose_settings(None, {"bias": "0.9"}, preset) == make_settings("drago", STORED | {"bias": 0.9})
    assert choose_settings("clip", {}, preset) == make_settings("clip", {"exposure": -1.5, "adapt-frames": 9})


@pytest.mark.parametrize(
    ("transfer", "overrides", "operator"),
    [
        (None, {}, "drago"),
        (None, {"detail": 0}, "film"),
        (Transfer.PQ, {}, "film"),
        (Transfer.HLG, {"exposure": 1}, "film"),
        (Transfer.PQ, {"bias": 0.7}, "drago"),
        (Transfer.PQ, {"display-max": 200}, "drago"),
        (Transfer.SDR, {"exposure": 1}, "clip"),
        (Transfer.SDR, {"bias": 0.7}, "drago"),
        (Transfer.SDR, {"tiling": "off"}, "drago"),
    ],
)
def test_the_source_picks_the_operator_unless_one_is_tuned(transfer, overrides, operator):
    assert choose_settings(None, overrides, info=ClipInfo("v", 8, 8, transfer=transfer)).operator == operator
