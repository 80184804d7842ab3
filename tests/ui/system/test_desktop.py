"""Launchers, the start screen and MPRIS."""

import ctypes
import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

from player.cli import main
from tests.ui.desktop import Player, wait_for


def needs(*programs):
    missing = sys.platform != "linux" or not all(map(shutil.which, programs))
    return pytest.mark.skipif(missing, reason=f"needs Linux with {', '.join(programs)}")


def output(*words, **keywords):
    return subprocess.run(words, capture_output=True, text=True, **keywords).stdout.strip()


@pytest.fixture
def home(tmp_path, monkeypatch):
    """With one other player on the system."""
    for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_DATA_DIRS", "XDG_CONFIG_DIRS"):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(name, str(tmp_path / name))
    (system := tmp_path / "XDG_DATA_DIRS" / "applications").mkdir()
    (system / "other.desktop").write_text(
        "[Desktop Entry]\nType=Application\nName=O\nExec=true %f\nMimeType=video/mp4;\n"
    )
    subprocess.run(["update-desktop-database", system], check=True)
    return tmp_path / "XDG_DATA_HOME"


@needs("desktop-file-validate", "xdg-mime")
def test_the_linux_entry_is_valid_takes_no_default_and_can_be_removed(home):
    assert main(["desktop", "install"]) == 0
    entry = home / "applications" / "hdrplay.desktop"
    assert output("desktop-file-validate", entry, check=True) == ""
    assert "video/mp4=hdrplay.desktop" in entry.with_name("mimeinfo.cache").read_text()
    assert output("xdg-mime", "query", "default", "video/mp4") == "other.desktop"
    assert len(list(home.rglob("hdrplay.png"))) == 3
    assert main(["desktop", "uninstall"]) == 0 and not list(home.rglob("*hdrplay*"))


@needs("desktop-file-validate", "gio")
def test_a_launcher_runs_a_python_whose_path_needs_quoting(tmp_path):
    from player.ui.system.desktop.xdg import desktop_entry

    (python := tmp_path / 'my $"odd" \\ python').write_text(f'#!/bin/sh\nprintf "%s|" "$@" >{tmp_path}/ran\n')
    python.chmod(0o755)
    (entry := tmp_path / "a.desktop").write_text(desktop_entry(str(python)))
    assert output("desktop-file-validate", entry, check=True) == ""
    output("gio", "launch", entry, tmp_path / "a film.mkv", env={"PATH": os.environ["PATH"]}, check=True)
    wait_for(lambda: (tmp_path / "ran").exists() and (tmp_path / "ran").read_text())
    assert (tmp_path / "ran").read_text() == f"-P|-m|player|play|--desktop|--|{tmp_path}/a film.mkv|"


@pytest.mark.skipif(
    not (sys.platform == "win32" and os.environ.get("WINEPREFIX")), reason="it writes to the registry"
)
def test_windows_gets_a_shortcut_and_open_with_and_no_default():
    import winreg

    from player.ui.system.desktop.windows import _files

    def default(name):
        return winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"Software\Classes\{name}")

    ctypes.WinDLL("ole32").CoInitializeEx(None, 0)  # multithreaded, as the audio library leaves it
    assert main(["desktop", "install"]) == 0
    shortcut, icon = _files()
    assert (
        "play --desktop".encode("utf-16-le") in shortcut.read_bytes() and icon.read_bytes()[:4] == b"\0\0\1\0"
    )
    command = default(r"hdrplay.media\shell\open\command")
    assert command.endswith('pythonw.exe" -P -m player play --desktop -- "%1"') and not default(".mkv")
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Software\Classes\.mkv\OpenWithProgids") as key:
        assert winreg.QueryValueEx(key, "hdrplay.media")
        assert main(["desktop", "uninstall"]) == 0 and not shortcut.exists()
        for gone in (lambda: winreg.QueryValueEx(key, "hdrplay.media"), lambda: default("hdrplay.media")):
            with pytest.raises(FileNotFoundError):
                gone()


def test_macos_is_told_that_it_is_not_supported(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert main(["desktop", "install"]) == 1 and "not supported on macOS" in capsys.readouterr().err


def test_from_a_launcher_an_error_is_shown_in_the_window_and_the_demo_is_offered(display, tmp_path):
    with Player(display, tmp_path, "--desktop", "absent.mkv", find_controls=True) as player:
        player.until(lambda: (np.ptp(player.screenshot()[:600], axis=-1) > 80).any(), "red text")
        player.until(lambda: player.click(*player.control("demo")) or "demo" in player.title, "the demo")


@pytest.fixture
def bus():
    """A private one."""
    command = ["dbus-daemon", "--session", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        yield {"DBUS_SESSION_BUS_ADDRESS": daemon.stdout.readline().strip()}
        daemon.terminate()


@needs("dbus-daemon", "playerctl")
def test_playerctl_controls_the_player(display, tmp_path, film, bus):
    def playerctl(*words):
        return output("playerctl", "--player=hdrplay", *words, env=os.environ | bus)

    with Player(display, tmp_path, film, "--paused", **bus) as player:
        player.until(lambda: playerctl("status") == "Paused", "the player on the bus")
        assert playerctl("metadata", "--format", "{{title}} {{mpris:length}}") == "film.mkv 400000000"
        for words, frame in ((["position", "50"], 50), (["position", "20+"], 70), (["next"], 100)):
            playerctl(*words)
            player.until(lambda frame=frame: float(playerctl("position")) == frame)
        playerctl("volume", "0.4")
        assert (float(playerctl("position")), float(playerctl("volume"))) == (100, 0.4)
        command = ["playerctl", "--player=hdrplay", "--follow", "status"]
        with subprocess.Popen(command, env=os.environ | bus, stdout=subprocess.PIPE, text=True) as follower:
            try:
                assert follower.stdout.readline() == "Paused\n"
                playerctl("play-pause")
                assert follower.stdout.readline() == "Playing\n"
            finally:
                follower.kill()
        playerctl("stop")
        assert (playerctl("status"), float(playerctl("position"))) == ("Stopped", 0)
        playerctl("open", shutil.copy(film, tmp_path / "other film.mkv"))
        player.until_title("other film.mkv")


@needs("dbus-daemon")
@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_bus_that_refuses_this_user_is_passed_over(tmp_path, monkeypatch):
    from player.ui.system.desktop.mpris import Mpris

    (config := tmp_path / "bus.conf").write_text(
        "<busconfig><listen>unix:tmpdir=/tmp</listen>"
        '<policy context="default"><deny user="*"/></policy></busconfig>'
    )
    command = ["dbus-daemon", f"--config-file={config}", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.stdout.readline().strip())
            remote = Mpris(None, lambda: None)
            wait_for(lambda: not any(each.name == "hdrplay-mpris" for each in threading.enumerate()))
            assert not remote.update()
        finally:
            daemon.terminate()


def test_the_window_may_be_as_small_as_a_pixel(display, tmp_path, film):
    with Player(display, tmp_path, film) as player:
        for size in ((15, 300), (1, 1), (300, 1), (400, 300)) * 2:
            player.xdotool("windowsize", player.window, *size)
            player.point(0, 0)
            title = player.title
            player.press("t" if size == (400, 300) else "space")  # Either changes the title.
            player.until(lambda size=size, title=title: player.size == size and player.title != title)
        assert "Error" not in player.messages
