"""Runs the window under a script, in a process of its own, as GLFW wants."""

import subprocess
import sys
from pathlib import Path

from tests.ui.desktop import PATIENCE

ROOT = Path(__file__).parents[2]
PRELUDE = """
import sys, time
import numpy as np
from player.operators import make_settings
from player.ui.system.glfw_loader import glfw
from player.ui.session.options import PlayOptions
from tests.benchmarks.window_script import run_script, until_exact

def play(script, operator="drago", **flags):
    options = PlayOptions([sys.argv[1]], make_settings(operator), lambda _: operator, **flags)
    run_script(None, options, script)

def play_as(script, *words):
    from player.cli.parser import parse
    from player.cli.play import options_from
    run_script(None, options_from(parse([sys.argv[1], *words])[1]), script)

def redraw(app):
    app.painter.build(0), app.painter.paint()

def screen(app):
    redraw(app), app.window.swap(), redraw(app)  # both buffers
    width, height = app.window.size
    return np.frombuffer(app.window.ctx.screen.read(), np.uint8).reshape(height, width, 3)
"""


def run(code, source, variables):
    """Gives what the code printed, on standard output and on standard error."""
    command = [sys.executable, "-c", PRELUDE + code, source]
    done = subprocess.run(command, env=variables, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr
