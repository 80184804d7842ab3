"""A private X server, and a player in it that is worked through xdotool as a user would."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from PIL import ImageGrab

from tests.ui import controls

PATIENCE = int(os.environ.get("HDRPLAY_TEST_PATIENCE", 60))  # seconds; only a failing test waits this long


@contextmanager
def virtual_display(size=(1280, 720), options=()):
    """Bare Xvfb, with no window manager. Yields the value for DISPLAY."""
    reading, writing = os.pipe()
    screen = "{}x{}x24".format(*size)
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", screen, "-nolisten", "tcp", "-noreset"]
    server = subprocess.Popen([*command, *options], pass_fds=[writing], stderr=subprocess.DEVNULL)
    os.close(writing)
    try:
        with os.fdopen(reading) as pipe:
            number = pipe.readline().strip()
        assert number, "Xvfb did not start"
        yield f":{number}"
    finally:
        server.terminate()
        server.wait()


def environment(display, **extra):
    inherited = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DISPLAY", "WAYLAND_DISPLAY", "HDRPLAY_SCALE", "DBUS_SESSION_BUS_ADDRESS")
    }
    return inherited | ({"DISPLAY": display} if display else {}) | extra


def xdotool(display, *words):
    command = ["xdotool", *map(str, words)]
    return subprocess.run(command, env=environment(display), capture_output=True, text=True).stdout.strip()


def wait_for(condition, what="the condition", pause=0.1):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return result


class Player:
    def __init__(self, display, folder, *arguments, find_controls=False, **variables):
        self.display = display
        self._log = folder / "stderr.txt"
        self._places = folder / "controls.json"
        program = ["-P", controls.__file__, str(self._places)] if find_controls else ["-m", "player"]
        self.xdotool("mousemove", 0, 0)
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, *program, "play", *map(str, arguments)],
                env=environment(display, **variables),
                cwd=folder,
                stderr=log,
            )

    def __enter__(self):
        try:
            self.window = self.until(lambda: self.xdotool("search", "--onlyvisible", "--class", "hdrplay"))
            self.until(lambda: self.screenshot().any())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        wait_for(lambda: not self.xdotool("search", "--class", "hdrplay"), "the window to go")

    @property
    def messages(self):
        return self._log.read_text()

    @property
    def title(self):
        return self.xdotool("getwindowname", self.window)

    @property
    def size(self):
        return tuple(
            map(int, re.search(r"(\d+)x(\d+)", self.xdotool("getwindowgeometry", self.window)).groups())
        )

    def xdotool(self, *words):
        return xdotool(self.display, *words)

    def press(self, *keys):
        self.xdotool("key", *keys)

    def type(self, text):
        self.xdotool("type", "--", text)
        self.press("Return")

    def control(self, name, across=0.5, down=0.5):
        """Gives a point within the named control, once it has been drawn."""
        place = self.until(lambda: self._places.exists() and json.loads(self._places.read_text()).get(name))
        return controls.point_in(place, across, down)

    def point(self, x, y):
        self.xdotool("mousemove", "--window", self.window, x, y)

    def click(self, x, y, button=1):
        self.point(x, y)
        self.xdotool("click", button)

    def drag(self, start, end):
        self.point(*start)
        self.xdotool("mousedown", 1)
        self.point(*end)
        self.xdotool("mouseup", 1)

    def screenshot(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display)).astype(int)

    def until(self, condition, what="the window"):
        def alive_and_true():
            assert self.process.poll() is None, f"the player has exited: {self.messages}"
            return condition()

        return wait_for(alive_and_true, what)

    def until_title(self, part):
        self.until(lambda: part in self.title, f"{part!r} in the title")
