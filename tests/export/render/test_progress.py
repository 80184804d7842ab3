import io
import re
import sys
from types import SimpleNamespace

import pytest

from player.export.render import progress


def work(monkeypatch, terminal, seconds_each):
    stream, clock = io.StringIO(), SimpleNamespace(now=0.0)
    stream.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    with progress.Progress(40, "rendering") as bar:
        for _ in range(40):
            clock.now += seconds_each
            bar.advance()
    return stream.getvalue()


def test_a_log_gets_a_few_plain_lines(monkeypatch):
    lines = work(monkeypatch, False, 0.5).splitlines()
    assert lines[0] == "hdrplay: rendering 5/40 (12 %), 2.0 frames/s, 0:00:18 left"
    assert len(lines) == 4


def test_a_terminal_gets_a_bar_and_its_cursor_back(monkeypatch):
    shown = work(monkeypatch, True, 0.5)
    # An old Windows console gets hyphens.
    assert re.search(r"(━|-{9}).*20/40 \(50 %\), 2.0 frames/s, 0:00:10 left", shown)
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")


@pytest.mark.parametrize("terminal", [False, True])
def test_quick_work_is_silent(monkeypatch, terminal):
    assert work(monkeypatch, terminal, 0.01) == ""
