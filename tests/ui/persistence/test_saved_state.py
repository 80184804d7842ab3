"""The state file."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.playback.background_tasks import BackgroundTasks
from player.playback.clock import Volume
from player.ui.persistence.resume import ResumeStore
from player.ui.persistence.saved_state import SavedState
from player.ui.session.osd_messages import Messages
from player.ui.session.tracks import Tracks
from player.ui.session.view import View

ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3
)
KEYS = st.sampled_from(["volume", "subtitle_size", "width", "height", "side_panel", "film_side_panel"])


def test_two_windows_keep_each_others_entries(tmp_path):
    path = tmp_path / "new folder" / "state.json"
    one, other = SavedState(path), SavedState(path)
    one.set("films", "a", 1)
    other.set("films", "caf\udce9", 2)
    one.save(), other.save()
    assert SavedState(path).keys("films") == ["caf\udce9", "a"]


def test_the_oldest_entries_go(tmp_path):
    memory = SavedState(tmp_path / "state.json")
    for number in range(30):
        memory.set("recent", str(number), number)
    assert memory.keys("recent") == [str(number) for number in range(29, 17, -1)]


@pytest.mark.parametrize("damage", [b"", b'{"version": 1, "fil', b"\xff\xfe\0", b"[1]", b'{"version": "x"}'])
def test_a_damaged_file_is_set_aside_with_a_notice(tmp_path, damage):
    (path := tmp_path / "state.json").write_bytes(damage)
    memory = SavedState(path)
    memory.set("window", "volume", 0.5)
    memory.save()
    assert "damaged" in memory.notice and (tmp_path / "state.json.damaged").read_bytes() == damage
    assert SavedState(path).get("window", "volume") == 0.5


def test_a_later_version_is_left_alone(tmp_path):
    (path := tmp_path / "state.json").write_text(later := '{"version": 99}')
    memory = SavedState(path)
    memory.set("window", "volume", 0.5)
    memory.save()
    assert path.read_text() == later and "later hdrplay" in memory.notice


@given(st.dictionaries(KEYS, ANYTHING) | ANYTHING)
def test_whatever_is_stored_gives_usable_settings(tmp_path_factory, window):
    path = tmp_path_factory.getbasetemp() / "anything.json"
    path.write_text(json.dumps({"version": 1, "window": window}))
    tasks, messages = BackgroundTasks(lambda: None), Messages()
    view, volume, tracks = View(), Volume(), Tracks(tasks, messages, lambda: None)
    ResumeStore(path, tasks, messages).restore(view, volume, tracks)
    assert 0 <= volume.volume <= 1 and 0.5 <= tracks.subtitle_size <= 3
    assert view.window_size is None or min(view.window_size) >= 100
