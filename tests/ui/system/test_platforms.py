"""The window where systems differ. Each case runs in a process of its own, as GLFW wants."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from player.ui.panels import theme
from player.ui.session.layout import GRAPH_ROW
from tests.ui.desktop import PATIENCE, wait_for
from tests.ui.scenes import write_sequence
from tests.ui.test_window import has_colour, rendered
from tests.ui.wayland import sway


def test_glfw_is_told_to_leave_the_working_folder_alone_and_doctor_describes_the_display(scripted):
    printed, _ = scripted("""
from player.cli.diagnostics import system
hint, init = glfw.init_hint, glfw.init
glfw.init_hint = lambda *words: (print(words == (glfw.COCOA_CHDIR_RESOURCES, False)), hint(*words))
glfw.init = lambda: (print("init"), init())[1]
print(*(f"{name}: {text}" for name, text, failed in system.display() if not failed), sep="\\n")
""")
    assert re.match(
        r"True\ninit\nWindow: (X11|Windows|macOS), at scale .*\nOutput: .*\nScreen: \d+x\d+", printed
    )


def test_the_screen_s_size_is_not_taken_for_the_window_s_own_while_it_leaves_full_screen(scripted):
    scripted("""
from player.ui.system.window import Window
window = Window()
window.open((400, 300))
glfw.set_window_monitor = lambda *_: None  # a window manager answers later

def resize(*size):
    glfw.get_framebuffer_size = lambda _: size
    window.invalidate_geometry()

window.set_fullscreen(True)
resize(1920, 1080)
window.set_fullscreen(False)
assert window.windowed_size is None
resize(500, 300)
assert window.windowed_size == (round(500 / window.scale), round(300 / window.scale))
window.close()
""")


def test_the_picture_moves_while_the_system_blocks_the_event_loop_to_resize(scripted):
    scripted("""
from player.ui.system import live_resize
live_resize.BLOCKS_EVENT_LOOP = True
refresh, register = [], glfw.set_window_refresh_callback
glfw.set_window_refresh_callback = lambda window, call: refresh.append(call) or register(window, call)

def script(app):
    def held(seconds):
        drawn = set()
        app.window.swap = lambda: drawn.add(app.session.result.shown.number)
        while len(drawn) < 5:
            refresh[0](None)
    while not (app.session.result):
        yield
    app.window.wait = held
    yield
play(script)
""")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds the loop to move a window")
def test_the_picture_moves_while_windows_moves_the_window(scripted):
    scripted("""
import ctypes, threading
def script(app):
    while not (app.session.result):
        yield
    handle, user32 = ctypes.c_void_p(glfw.get_win32_window(app.window.handle)), ctypes.WinDLL("user32")
    drawn, swap = set(), app.window.swap
    def note():
        swap()
        if app._live_resize.active:
            drawn.add(app.session.result.shown.number)
        if len(drawn) == 12:
            user32.PostMessageW(handle, 0x100, 0x0D, 0)  # Enter ends the move
    app.window.swap = note
    user32.PostMessageW(handle, 0x112, 0xF012, 0)  # WM_SYSCOMMAND, SC_MOVE by the title bar
    while len(drawn) < 12:
        yield
play(script)
""")


@pytest.mark.parametrize(
    ("rejected", "outcome"), [("ward.glsl", "drago gl"), ("tone.frag", "ward cpu")], ids=["one", "all"]
)
def test_when_the_driver_rejects_shaders_the_window_carries_on(scripted, rejected, outcome):
    printed, stderr = scripted(f"""
from player.engines.gl import programs
assemble = programs.assemble
programs.assemble = lambda files, defines: assemble(files, defines) + "@" * ({rejected!r} in str(files))
def script(app):
    yield from until_exact(app.session)
    assert screen(app)[200:500, 100:900].mean() > 50
    print(app.session.tuning.settings.operator, app.session.opened.presenter.renderer.engine.name)
play(script, "ward", paused=True)
""")
    assert printed.strip() == outcome and re.search("does not compile.*Carrying on with", stderr)


def test_a_first_start_prints_no_warning_from_pyrr(tmp_path):
    # An empty cache makes Python compile it, as on a first start.
    code = "import numpy, sys; sys.pycache_prefix = sys.argv[1]; import player.ui.session.viewport"
    done = subprocess.run([sys.executable, "-Walways", "-c", code, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(
    not all(map(shutil.which, ("sway", "grim", "wtype"))), reason="needs sway, grim and wtype"
)
def test_on_wayland_it_shows_the_exact_picture_obeys_keys_and_plays_on_while_hidden(tmp_path):
    shot = write_sequence(tmp_path / "shot", range(1, 41))
    expected = rendered(tmp_path, shot, "--frames", 3)
    with sway() as desktop, desktop.player(shot, "--paused") as player:
        wait_for(lambda: "frame 1 (paused)" in desktop.title(), "the window")
        wait_for(lambda: desktop.type("0") or desktop.screenshot()[200, 100].max() < 20, "the keyboard")
        desktop.type("..")

        def shows_it(scale):
            top, left = ((656 - GRAPH_ROW) * scale - 90) // 2, (976 * scale - 160) // 2
            return np.abs(desktop.screenshot()[top : top + 90, left : left + 160] - expected).max() <= 1

        wait_for(lambda: shows_it(1), "the picture")
        desktop.command("output * mode 2560x1440 scale 2")
        wait_for(lambda: shows_it(2), "the picture at twice the scale")
        wait_for(lambda: has_colour(desktop.screenshot()[1400:], theme.PANEL), "the panels")
        desktop.type("rl")
        desktop.command("workspace 2")
        wait_for(lambda: "frame 40 (paused)" in desktop.title(), "the end")
        desktop.command("[app_id=hdrplay] kill")  # asks it to close
        assert player.wait(PATIENCE) == 0
