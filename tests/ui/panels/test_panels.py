"""The panels, laid out by ImGui with nothing to draw them."""

import shutil
import subprocess

import pytest
from slimgui import imgui, implot

from player.operators import make_settings, names
from player.ui.panels import osd, parameters, side_panel, system_fonts, theme
from player.ui.panels.fonts import Fonts
from player.ui.panels.text import font, printable, shortened, width_of
from player.ui.session.options import PlayOptions
from player.ui.session.relevance import relevant_parameters
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

TALL = Rect(0, 0, 304, 3000)


@pytest.fixture
def gui():
    imgui.set_nanobind_leak_warnings(False)
    imgui.create_context()
    implot.create_context()
    theme.apply()
    imgui.get_io().backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
    imgui.get_io().display_size = TALL[2:]
    Fonts.load()
    yield
    implot.destroy_context(None)
    imgui.destroy_context(None)


def test_every_parameter_that_does_something_has_a_control_with_the_main_three_first(gui, monkeypatch):
    session = Session(PlayOptions([], make_settings("drago"), lambda _: "drago"), lambda: None)
    built, control = [], parameters.control
    monkeypatch.setattr(parameters, "control", lambda s, p: (built.append(p.name), control(s, p)))
    session.view.sections["rare"] = True
    for name in names():
        session.tuning.choose(name)
        built.clear()
        imgui.new_frame()
        side_panel.build(session, TALL, False, None)
        imgui.render()
        relevant = relevant_parameters(make_settings(name), None, session.screen.display)
        assert sorted(built) == sorted(parameter.name for parameter in relevant)
        main = [each for each in ("exposure", "bias", "display-max") if each in built]
        assert built[: len(main)] == main
    session.close()


@pytest.mark.parametrize("name", ["a" * 300 + ".exr", "caf\udce9 100%s ##x.exr", "夜景" * 40 + ".exr"])
def test_any_file_name_is_shortened_to_fit_and_keeps_its_ending(gui, name):
    imgui.new_frame()
    short = shortened(name, 90)
    assert 50 < width_of(short) <= 90 and short.endswith(".exr")
    imgui.render()


def widths_once_noticed(*letters):
    printable("".join(letters))
    assert Fonts.behind()
    Fonts.catch_up()
    assert not Fonts.behind()
    imgui.new_frame()
    with font():
        widths = [width_of(letter * 10) for letter in (*letters, "?")]
    imgui.render()
    return widths


@pytest.mark.parametrize("letter", "章한ש★")
def test_a_name_is_shown_in_whichever_font_the_system_has_for_it(gui, letter):
    if not (shutil.which("fc-list") and subprocess.check_output(["fc-list", f":charset={ord(letter):x}"])):
        pytest.skip("no font here has that letter")
    drawn, missing = widths_once_noticed(letter)
    assert drawn != missing


def test_a_system_font_that_cannot_be_read_is_passed_over(gui, tmp_path, monkeypatch):
    (tmp_path / "bad.ttf").write_bytes(b"OTTO" + bytes(2000))
    answer = system_fonts.Face(str(tmp_path / "bad.ttf")), [range(0x10000)]
    monkeypatch.setattr(system_fonts, "_ask_fontconfig", lambda code: answer)
    drawn, missing = widths_once_noticed("章")
    assert drawn == missing
    for size in range(10, 200, 3):  # until the atlas has to grow
        imgui.new_frame()
        with font(size):
            width_of("The quick brown fox 章")
        imgui.render()


@pytest.mark.parametrize("subtitles", [None, "a track"])
def test_nothing_covers_a_message(gui, subtitles):
    session = Session(PlayOptions([], make_settings("drago"), lambda _: "drago"), lambda: None)
    session.tracks.subtitles = subtitles
    session.messages.show("That is not a time")
    imgui.new_frame()
    osd.build(session, TALL, None, quiet=False)
    assert imgui.get_foreground_draw_list().vtx_buffer_size > 0
    imgui.render()
    session.close()
