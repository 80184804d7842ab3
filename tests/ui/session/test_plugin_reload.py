"""Editing a plugin while the window shows it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from player.operators import plugins, registry
from player.ui.inspector.histogram import histogram_of
from player.ui.inspector.pixel_probe import probe_at
from player.ui.session.status import status_lines
from tests.ui.scenes import write_frame

EXAMPLE = Path(__file__).parents[3] / "assets" / "example"


@pytest.fixture
def editing(rig, tmp_path, monkeypatch):
    monkeypatch.setattr(plugins, "_plugins", {})
    monkeypatch.setattr("player.ui.session.plugin_reload._POLL_SECONDS", 0)
    before = registry.registered()
    plugins.load_plugin(shutil.copytree(EXAMPLE, tmp_path / "own", copy_function=shutil.copy) / "softknee.py")
    player = rig(write_frame(tmp_path / "still.hdr", 0, (32, 18)), default_operator_for=lambda _: "softknee")
    yield player
    player.session.close()
    registry.restore(before)


def edit(name, old, new):
    """Gives the number of the line."""
    text = (path := Path("own", name)).read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    return text[: text.index(old)].count("\n") + 1


def until_fault(player, place):
    player.until(lambda: any(place in line and is_fault for line, is_fault in status_lines(player.session)))


def until_new_picture(player):
    earlier = player.session.result
    player.until(lambda: player.session.result is not earlier and not status_lines(player.session))
    return player.exact_result().pictures[0].read()


def test_saving_the_python_reloads_it_and_its_errors_lie_over_the_last_good_picture(editing):
    session = editing.session
    editing.exact_result()
    editing.run("exposure-up")
    first = editing.exact_result().pictures[0].read()
    edit("softknee.py", '"softness", 4.0', '"softness", 12.0')
    darker = until_new_picture(editing)
    assert darker.mean() < first.mean() and session.tuning.settings["exposure"] == 0.5
    until_fault(editing, f"softknee.py:{edit('softknee.py', 'return level /', 'return level / / ')}")
    edit("softknee.py", 'name = "softknee"', 'name = "renamed"')
    line = edit("softknee.py", "level / / ", "unheard_of /")
    until_fault(editing, f"softknee.py:{line}: NameError")
    result = session.result
    assert np.array_equal(result.pictures[0].read(), darker)
    assert probe_at(session, (300, 100)) and histogram_of(result, session.playback.clip.info).curve is None
    edit("softknee.py", "unheard_of", "level")
    until_new_picture(editing)
    assert session.tuning.settings.operator == "renamed"


def test_so_does_saving_the_shader_even_if_it_never_compiled(editing, gl):
    line = edit("softknee.glsl", "k.knee))", "k.unheard_of))")
    editing.session.attach(gl)
    until_fault(editing, f"softknee.glsl:{line}")
    edit("softknee.glsl", "k.unheard_of", "k.knee")
    first = until_new_picture(editing)
    edit("softknee.glsl", "k.knee", "9.0 * k.knee")
    assert until_new_picture(editing).mean() < first.mean()
