"""The side panel, laid out by ImGui with nothing to draw it."""

import pytest
from slimgui import imgui, implot

from player.operators import get_operator, make_settings, names, parameters_of
from player.ui.panels import parameters, side_panel, theme
from player.ui.panels.fonts import Fonts
from player.ui.panels.text import shortened, width_of
from player.ui.state.options import PlayOptions
from player.ui.state.session import Session
from player.ui.state.viewport import Rect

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


def test_every_parameter_of_every_operator_has_a_control_with_the_main_three_first(gui, monkeypatch):
    session = Session(PlayOptions([], make_settings("drago"), lambda _: "drago"), lambda: None)
    built, control = [], parameters.control
    monkeypatch.setattr(parameters, "control", lambda s, p: (built.append(p.name), control(s, p)))
    for name in names():
        session.tuning.choose(name)
        built.clear()
        imgui.new_frame()
        side_panel.build(session, TALL, False, None)
        imgui.render()
        idle = [] if get_operator(name).local else ["reduction"]
        assert sorted(built + idle) == sorted(parameter.name for parameter in parameters_of(name))
        main = [each for each in ("exposure", "bias", "display-max") if each in built]
        assert built[: len(main)] == main
    session.close()


@pytest.mark.parametrize("name", ["a" * 300 + ".exr", "caf\udce9 100%s ##x.exr", "夜景" * 40 + ".exr"])
def test_any_file_name_is_shortened_to_fit_and_keeps_its_ending(gui, name):
    imgui.new_frame()
    short = shortened(name, 90)
    assert 50 < width_of(short) <= 90 and short.endswith(".exr")
    imgui.render()
