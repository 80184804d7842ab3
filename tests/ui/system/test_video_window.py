"""A film in the real window."""

import ctypes
import ctypes.util
import json
import shutil
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from tests.ui.desktop import PATIENCE, Player, wait_for
from tests.ui.wayland import sway

SUBTITLES = np.s_[520:654, 300:980]
OVER_THE_TIMELINE = np.s_[500:600, 860:1040]


def until_frame(player, number):
    """A viewer's title has no frame number, so the side panel is shown for a moment."""
    player.until_title("film.mkv (paused) - hdrplay")
    player.press("t")
    player.until_title(f"frame {number} ")
    player.press("t")
    player.until_title("film.mkv (paused) - hdrplay")


def test_subtitles_typed_times_hovering_and_resuming(display, film, tmp_path, state_file):
    with Player(display, tmp_path, film, "--paused", "--subtitles", "de", "--operator", "clip") as player:
        until_frame(player, 0)
        player.press("g")
        player.type("0:35")
        player.until(lambda: (player.screenshot()[SUBTITLES].min(axis=-1) > 200).sum() > 500, "subtitles")
        until_frame(player, 35)
        player.until(lambda: (player.screenshot()[SUBTITLES].min(axis=-1) > 200).sum() > 500, "subtitles")
        white = player.screenshot()[SUBTITLES].max()
        player.press(*["shift+e"] * 8)
        player.until(lambda: player.screenshot()[300, 1100].max() < 12, "a darker picture")
        assert player.screenshot()[SUBTITLES].max() == white
        player.point(950, 670)
        player.until(lambda: player.screenshot()[OVER_THE_TIMELINE].min() > 30, "the small picture")
        player.press("n")
        until_frame(player, 100)
        player.xdotool("windowsize", player.window, 900, 500)
        player.until(lambda: player.size == (900, 500))
        player.point(300, 300)
        player.press("Right")
        until_frame(player, 105)
        player.press("q")
        assert player.process.wait(PATIENCE) == 0
    with Player(display, tmp_path, film, "--paused") as player:
        until_frame(player, 105)
        assert player.size == (900, 500) and "Resuming at 0:01:45" in player.messages
    assert json.loads(state_file.read_text())["version"] == 1


def test_a_viewers_help_leads_to_all_keys_and_the_bar_fades(display, film, tmp_path):
    with Player(display, tmp_path, film, "--paused", "--start", "5:00", find_controls=True) as player:
        player.click(*player.control("time"))
        player.press("question")
        button = player.control("all keys")
        corner = player.screenshot()[60, 100]
        player.until(
            lambda: player.click(*button) or (player.screenshot()[60, 100] != corner).any(), "all keys"
        )
        player.until(lambda: player.press("Escape") or player.screenshot()[60, 100].max() > 50, "the picture")
        assert player.screenshot()[700, 640].max() < 60
        player.point(640, 300)
        player.press("space")
        player.until(lambda: player.screenshot()[700, 640].min() > 80, "the bar to fade")


@pytest.mark.thorough
@pytest.mark.skipif(not ctypes.util.find_library("Xss"), reason="needs libXss")
def test_x_does_not_count_play_as_idleness(display, film, tmp_path):
    x11, screenshots = ctypes.CDLL("libX11.so.6"), ctypes.CDLL(ctypes.util.find_library("Xss"))
    x11.XOpenDisplay.restype = ctypes.c_void_p
    connection, info = ctypes.c_void_p(x11.XOpenDisplay(display.encode())), (ctypes.c_ulong * 8)()

    def idle_seconds():
        screenshots.XScreenSaverQueryInfo(
            connection, ctypes.c_ulong(x11.XDefaultRootWindow(connection)), info
        )
        return info[3] / 1000

    with Player(display, tmp_path, film) as player:
        time.sleep(8)
        assert idle_seconds() < 6
        player.press("space")
        player.until(lambda: idle_seconds() > 7)
    x11.XCloseDisplay(connection)


@pytest.mark.skipif(not all(map(shutil.which, ("sway", "wtype"))), reason="needs sway and wtype")
def test_wayland_inhibits_the_screensaver_only_during_play(film):
    with sway() as desktop, desktop.player(film) as player:
        wait_for(lambda: any(window["inhibit_idle"] for window in desktop.windows()), "the inhibitor")
        wait_for(lambda: desktop.type("k") or "paused" in desktop.title(), "the pause")
        wait_for(lambda: not desktop.windows()[0]["inhibit_idle"], "the inhibitor to go")
        desktop.command("[app_id=hdrplay] kill")
        assert player.wait(PATIENCE) == 0


@pytest.mark.skipif(not all(map(shutil.which, ("sway", "wtype"))), reason="needs sway and wtype")
def test_on_wayland_full_screen_stays_on_the_second_screen(film):
    with sway() as desktop:
        desktop.command("create_output")
        desktop.command("focus output HEADLESS-2")
        with desktop.player(film):
            wait_for(lambda: desktop.windows() and desktop.windows()[0]["inhibit_idle"], "play")
            left = desktop.windows()[0]["rect"]["x"]
            wait_for(lambda: desktop.type("f") or desktop.windows()[0]["fullscreen_mode"], "full screen")
            assert desktop.windows()[0]["rect"]["x"] == left > 0


def test_the_desktop_is_asked_to_inhibit_the_screensaver_and_released(monkeypatch):
    from player.ui.system import screensaver

    calls = []

    class Presenting:
        def __enter__(self):
            calls.append("held")

        def __exit__(self, *exception):
            calls.append("released")

    keep = SimpleNamespace(presenting=lambda on_fail: Presenting())
    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=keep))
    monkeypatch.setattr(screensaver, "_INHIBIT_AFTER", 0)
    threading.Thread(target=screensaver._ask_desktop, args=(released := threading.Event(),)).start()
    wait_for(lambda: calls == ["held"])
    released.set()
    wait_for(lambda: calls == ["held", "released"])
