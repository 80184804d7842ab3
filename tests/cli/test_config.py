"""The config file."""

import os
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.cli import config, main
from player.cli.config_file import entries
from player.cli.parser import parse
from player.cli.play import configured_options
from player.ui.commands.key_names import NAMED_KEYS, parse_key
from player.ui.commands.table import BY_KEY

VERSION_1 = Path(__file__).with_name("config1.toml").read_text()


def configured(text, *flags, encoding="utf-8"):
    path = Path(os.environ["HDRPLAY_CONFIG"])
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return configured_options(parse(flags)[1])


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_version_1_loads_whole_as_any_editor_saves_it(encoding, newline):
    options = configured(f"# réglages\n{VERSION_1}".replace("\n", newline), encoding=encoding)
    assert options.notices == [] and options.keys == {"Ctrl+P": "play-pause", "Q": "none"}
    assert (options.paused, options.audio_delay, options.cache_bytes) == (True, -0.2, 512 << 20)
    assert (options.audio_languages, options.subtitle_languages) == (("ja", "en"), ("de", "en"))
    assert (options.settings["exposure"], options.settings["tiling"], options.switch_to_hardware) == (
        0.5,
        False,
        False,
    )


def test_flags_override_it_and_no_config_ignores_it():
    options = configured(
        VERSION_1, "--no-paused", "--hwdec", "--audio-delay=0", "--set", "exposure=2", "tiling=on"
    )
    assert (options.paused, options.audio_delay, options.open_options.hardware_decoding) == (False, 0, True)
    assert (options.settings["exposure"], options.settings["tiling"], options.cache_bytes) == (
        2,
        True,
        512 << 20,
    )
    other = configured(VERSION_1, "--operator", "hable")
    assert other.settings.operator == "hable" and other.settings["exposure"] == 0.5
    assert len(other.notices) == 1 and "line 15" in other.notices[0]
    ignored = configured(VERSION_1, "--no-config")
    assert not (ignored.paused or ignored.keys)


def test_slips_that_can_mean_only_one_thing_are_understood():
    options = configured(
        "Fullscreen = Yes\n[Play]\noperator = hable # mine\naudio_delay = “0.1”\n--mute = true\nhdr = false\n"
        'audio = ["fr", "en"]\nagainst = "C:\\temp\\new.mkv"\n[keys]\nshift+ctrl+left = go_to_start\n'
    )
    assert options.notices == [] and options.keys == {"Ctrl+Shift+Left": "go-to-start"}
    assert (options.fullscreen, options.mute, options.settings.operator, options.hdr) == (
        True,
        True,
        "hable",
        "off",
    )
    assert (options.audio_delay, options.audio_languages, options.against) == (
        0.1,
        ("fr", "en"),
        (r"C:\temp\new.mkv",),
    )


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("fulscreen = true", "the nearest is fullscreen"),
        ('operator = "flim"', "film"),
        ('hdr = "atuo"', "the nearest is auto"),
        ("exposure = 1000", "exposure"),
        ("exposure = 0,5", "without a comma, and decimals with a point"),
        ('set = ["bias=0,8"]', "without a comma"),
        ("fps = 23,976", "without a comma"),
        ("audio-delay = -0,2s", "without a comma"),
        ("cache = -1", "megabytes"),
        ("mute = maybe", "true or false"),
        ('preset = "absent.toml"', "absent.toml"),
        ('plugin = "evil.py"', "cannot load a plugin"),
        ('audio-languages = ["fr", ', "is not a line"),
        ("just words", "is not a line"),
        ("[keyz]", "[keys]"),
        ("version = 2", "knows version 1"),
        ('keys.X = "qiut"', "the nearest is quit"),
        ('keys.Spcae = "quit"', "the nearest is Space"),
        ('keys.quit = "X"', "the key comes first"),
    ],
)
def test_a_wrong_line_is_named_and_the_rest_is_used(line, complaint):
    options = configured(f"deband = true\n{line}\n[play]\npaused = true\n")
    [notice] = options.notices
    assert ".toml, line 2: " in notice and complaint in notice and options.paused and options.deband


def test_an_hdr_peak_is_kept_for_hdr_screens():
    options = configured("display-max = 4000")
    assert options.error_in_sdr is None and options.in_hdr.peak == 4000 and options.notices == []


def test_every_line_of_the_example_is_valid(capsys):
    assert main(["config"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith(f"# {os.environ['HDRPLAY_CONFIG']}\n") and configured(printed).notices == []
    placeholders = r'(?m)^.* = "[A-Z][A-Za-z.|]+"$'
    whole = re.sub(placeholders, "", re.sub(r"(?m)^# (?=.* = )", "", printed))
    assert len(tomllib.loads(whole)["keys"]) > 80 and len(tomllib.loads(whole)["play"]) > 20
    assert configured(re.sub(r"(?m)^operator.*", "", whole)).notices == []


def test_render_never_reads_it(tmp_path, monkeypatch):
    configured("exposure = 3")
    monkeypatch.setattr(config, "load", None)
    assert main(["render", "demo", "--frames", "0", "--size", "32x", "-o", str(tmp_path / "a.png")]) == 0


WORDS = st.sampled_from(
    ["[play]", "[keys]", "\n", "=", '"', "[", "]", "{", "}", ".", "#", "set", "paused", "1", "\0"]
)


@given(st.lists(WORDS | st.sampled_from(sorted(config._settings())) | st.text(max_size=3)).map(" ".join))
def test_any_text_loads(text):
    assert all(1 <= entry.line <= len(re.split(r"\r\n?|\n", text)) for entry in entries(text))
    assert configured(text.encode(errors="replace").decode()).sources == ["demo"]


def test_every_key_of_the_table_and_of_the_window_can_be_named():
    from player.ui.system.events import _NAMED_KEYS

    assert [parse_key(key) for key in BY_KEY] == list(BY_KEY)
    assert {name for name, _ in _NAMED_KEYS.values()} == set(NAMED_KEYS)
