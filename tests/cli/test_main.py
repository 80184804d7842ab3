import errno
import os
import subprocess
import sys
from contextlib import redirect_stdout
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import player
from player.cli import render
from player.cli.flags.tone import overrides_from
from player.cli.parser import COMMANDS, parse
from player.cli.values import frame_rate
from player.colour.primaries import NAMED
from player.core.errors import UsageError
from player.core.tag_overrides import INPUT_CHOICES
from player.export.video.codecs import CODECS
from tests.export.support import COMMAND, hdrplay, scene, write_pfm, write_sequence

HEAVY = ("numpy", "llvmlite", "moderngl", "glfw", "slimgui", "scipy", "OpenEXR", "rich", "distributed", "PIL")


def modules_after(*command_lines):
    script = (
        f"import sys, player.cli\nfor words in {command_lines!r}: assert player.cli.main(words) == 0\n"
        f"print('loaded:', *(name for name in {HEAVY!r} if name in sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(result.stdout.rpartition("loaded:")[2].split())


def test_help_loads_nothing_heavy():
    assert modules_after(["--help"], *([name, "--help"] for name in COMMANDS)) == set()


def test_a_still_loads_only_what_it_needs(tmp_path):
    source = write_pfm(tmp_path / "a.pfm", scene())
    assert modules_after(["render", str(source), "-o", str(tmp_path / "a.png")]) == {"numpy", "moderngl"}


def test_version_and_overview(capsys):
    assert (hdrplay("--version"), capsys.readouterr().out) == (0, f"hdrplay {player.__version__}\n")
    assert hdrplay("--help") == 0
    assert set(COMMANDS) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("words", [[], ["film.mov"], ["--exposure", "-1", "film.mov"], ["play", "render"]])
def test_play_is_the_default(words):
    assert parse(words)[0].__module__ == "player.cli.play"


def test_dashes_in_values_and_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_pfm(tmp_path / "-old.pfm", scene())
    assert hdrplay("render", "-old.pfm", "--exposure", "-1e-1", "-o", "-new.png") == 0
    assert hdrplay("render", "-osecond.png", "--exposure=-.1", "--", "-old.pfm") == 0
    assert (tmp_path / "-new.png").read_bytes() == (tmp_path / "second.png").read_bytes()


def test_sources_and_flags_come_in_any_order():
    words = "render a.1.exr --set tiling=off adapt_frames=2 a.2.exr --frames -5--2 --set gamma=2 -o - a.3.exr"
    arguments = parse(words.split())[1]
    assert (arguments.source, arguments.frames) == (["a.1.exr", "a.2.exr", "a.3.exr"], (-5, -2))
    assert overrides_from(arguments) == {"tiling": "off", "adapt-frames": "2", "gamma": "2"}


@given(
    st.lists(
        st.sampled_from(["-o", "-", "--", "--set", "--size", "--fps", "--frames"])
        | st.text("-=.x1/a#", max_size=5)
    )
)
def test_any_words_are_parsed_or_refused(words):
    try:
        assert parse(["render", *words])[1].source
    except UsageError as error:
        assert "--help" in str(error)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("25", 25),
        ("12.5", 12.5),
        ("23.976", Fraction(24000, 1001)),
        ("59.94", Fraction(60000, 1001)),
        ("1/3", Fraction(1, 3)),
    ],
)
def test_frame_rates(text, rate):
    assert frame_rate(text) == rate


def test_choices_spelt_out_for_a_quick_help_exist():
    for codec in CODECS:
        assert parse(["render", "a", "--codec", codec])[1].codec == codec
    assert set(INPUT_CHOICES["primaries"]) <= set(NAMED)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("rendr shot", "did you mean `hdrplay render`"),
        ("render", "required: SOURCE"),
        ("render shot", "say where to write"),
        ("render shot -o #.png --exposur 1", "did you mean --exposure"),
        ("render shot -o #.png --operator dargo", "nearest is drago"),
        ("render shot -o #.png --bias 7", "nearest valid value is 1"),
        ("render shot -o #.png --exposure nan", "exposure cannot be"),
        ("render shot -o #.png --set tilng=off", "nearest is tiling"),
        ("render shot -o #.png --set tiling", "not NAME=VALUE"),
        ("render shot -o #.png --frames 0-2", "has frames 1-3"),
        ("render shot -o #.png --frames 3-1", "ends before it starts"),
        ("render shot -o #.png --size 0x5", "from 1 to 16384"),
        ("render shot -o #.png --size x16384", "limit is 16384"),
        ("render shot -o #.png --fps 0", "not a rate"),
        ("render shot -o #.png --fps 1e999", "not a rate"),
        ("render shot -o #.png --codec hevc", "for video"),
        ("render shot -o #.jpg --depth 16", "JPEG holds 8"),
        ("render shot -o a.png", "a.####.png"),
        ("render shot -o a.exr", "hdrplay convert"),
        ("render shot -o a.gif", "must end in"),
        ("render shot -o shot", "is a folder"),
        ("render shot -o a.mp4 --codec prores", ".mov"),
        ("render shot -o - --resume", "is for files"),
        ("render shot -o a.mp4 --stats a.mp4", "both -o and --stats"),
        ("render shot -o - --cluster local", "pictures or an encoded video"),
        ("compare shot --operators drago,clop", "nearest is clip"),
        ("compare shot --operators clip --bias 0.7", "none of these operators"),
        ("compare shot --frames 1-2 --against clip", "one frame"),
        ("compare shot -o a.png --size 9000x --columns 2", "the sheet would be"),
    ],
)
def test_wrong_usage_gets_one_line_and_status_2(tmp_path, monkeypatch, capfd, line, told):
    monkeypatch.chdir(tmp_path)
    write_sequence(tmp_path / "shot", [1, 2, 3])
    assert hdrplay(*line.split()) == 2
    output, message = capfd.readouterr()
    assert (output, message.count("\n"), told in message) == ("", 1, True), message
    assert [path.name for path in tmp_path.iterdir()] == ["shot"]


@pytest.mark.parametrize("command", ["render", "compare"])
@pytest.mark.parametrize(
    "data",
    [
        None,
        b"",
        b"not a picture at all",
        b"PF\n48 32\n-1\n" + bytes(99),
        b"#?RADIANCE\n\n-Y 4 +X 16\n" + b"\2\2\0\x10\x10" + bytes(60),
    ],
    ids=["missing", "empty", "foreign", "short", "cut within its pixels"],
)
def test_a_bad_file_gets_one_line_and_status_1(tmp_path, capfd, command, data):
    if data is not None:
        (tmp_path / "bad.hdr").write_bytes(data)
    assert hdrplay(command, tmp_path / "bad.hdr", "-o", tmp_path / "a.png") == 1
    message = capfd.readouterr().err
    assert (message.count("\n"), "bad.hdr: " in message) == (1, True), message
    assert {path.name for path in tmp_path.iterdir()} <= {"bad.hdr"}


def test_even_a_bug_gets_one_line(monkeypatch, capfd):
    monkeypatch.delenv("HDRPLAY_DEBUG", raising=False)
    monkeypatch.setattr(render, "run", lambda arguments: {}["oops"])
    assert hdrplay("render", "a") == 1
    assert (
        capfd.readouterr().err == "hdrplay: unexpected KeyError: 'oops' (set HDRPLAY_DEBUG=1 for details)\n"
    )


@pytest.mark.parametrize(("winerror", "piped"), [(87, True), (None, False)])
def test_an_invalid_argument_that_is_no_closed_pipe_is_reported(monkeypatch, capfd, winerror, piped):
    def fail(arguments):
        raise OSError(errno.EINVAL, "The parameter is incorrect", None, winerror)

    monkeypatch.delenv("HDRPLAY_DEBUG", raising=False)
    monkeypatch.setattr(render, "run", fail)
    reader, writer = os.pipe()
    with os.fdopen(reader), os.fdopen(writer, "w") as pipe, redirect_stdout(pipe if piped else sys.stdout):
        assert hdrplay("render", "a") == 1
    assert capfd.readouterr().err == "hdrplay: The parameter is incorrect\n"


def test_text_into_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "--help"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")
