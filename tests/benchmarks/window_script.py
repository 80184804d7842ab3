"""Runs the window in this process under a script: a generator that is advanced on every turn of its loop."""

import os
import time


def run_script(display, options, script):
    """The window closes when `script(app)` ends. Returns the count of frames shown and dropped."""
    if display:
        os.environ["DISPLAY"] = display
        os.environ.pop("WAYLAND_DISPLAY", None)
    from player.ui.app import play  # only now, since GLFW chooses its library by those variables

    steps = None

    def watch(app):
        nonlocal steps
        steps = steps or script(app)
        if next(steps, "over") == "over":
            app.session.finished = True

    return play(options, watch)


def pause(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield


def until_exact(session):
    yield
    while not (session.file and session.opened.presenter.exact and session.playback.on_target):
        yield
