"""The keys in force, stepping through operators, and the offer of the next file."""

import shutil

import pytest

from player.core.frame import ClipInfo, Transfer
from player.operators import make_settings, names
from player.ui.commands.bindings import bindings, keys_of, mouse_actions
from player.ui.commands.table import COMMANDS, MOUSE
from player.ui.session.next_file import next_video
from player.ui.session.tuning import Tuning
from tests.ui.scenes import write_sequence

TUNING = ["previous-frame", "next-frame", "previous-operator", "next-operator"]


def arrows(player):
    return [bindings(player.session)[key].name for key in ("Left", "Right", "Up", "Down")]


def test_the_arrows_seek_and_set_the_volume_only_while_a_video_is_watched(rig, film):
    (player := rig(film)).exact_result()
    paused = arrows(player)
    player.run("play-pause")
    assert arrows(player) == paused != TUNING
    for key in ("Right", "Right", "Down"):
        bindings(player.session)[key].run(player.session)
    transport = player.session.playback.transport
    assert (transport.number, transport.playing, player.session.volume.volume) == (10, True, 0.95)
    assert player.osd_text().endswith("0:00:10 / 0:06:40 | Volume 95%")
    assert keys_of(player.session, COMMANDS["next-frame"]) == ["."]
    assert ("Volume", "Wheel") in mouse_actions(player.session)
    player.run("side-panel")
    assert arrows(player) == TUNING


def test_sequences_and_fixed_keys_keep_the_tuning_keys(rig, film, tmp_path):
    for player in (rig(film, fixed_keys=True), rig(write_sequence(tmp_path / "shot", range(3), (16, 9)))):
        player.exact_result()
        player.run("play-pause", "controls")
        assert arrows(player) == TUNING


def test_the_users_keys_hold_everywhere(rig, film):
    (player := rig(film, keys={"Right": "seek-forward-60s", "Q": "none"})).exact_result()
    for _ in range(2):
        assert arrows(player)[1] == "seek-forward-60s" and "Q" not in bindings(player.session)
        player.run("play-pause")


@pytest.mark.parametrize(
    ("facts", "skipped"),
    [
        ({"transfer": Transfer.PQ}, {"clip", "authored", "ocio"}),
        ({"transfer": Transfer.SDR}, {"film", "bt2390", "authored", "ocio"}),
        ({"gain_map": True}, set()),
        ({}, {"authored"}),
    ],
)
def test_stepping_passes_over_operators_that_do_not_suit_the_source(facts, skipped):
    tuning, visited = Tuning(make_settings("drago")), set()
    for _ in names():
        tuning.cycle(1, ClipInfo("", 1, 1, **facts))
        visited.add(tuning.settings.operator)
    assert set(names()) - visited == skipped & set(names())  # ocio may not be installed


def test_the_next_video_is_in_natural_order(tmp_path):
    for name in ("e1.mkv", "e2.mkv", "e2.srt", "e2.mp4", "._e3.mkv", "E9.MP4", "e10.mkv"):
        (tmp_path / name).touch()
    (tmp_path / "e3.mkv").mkdir()
    following = [next_video(tmp_path / name) for name in ("e1.mkv", "e2.mkv", "E9.MP4", "e10.mkv")]
    assert [path and path.name for path in following] == ["e2.mkv", "E9.MP4", "e10.mkv", None]


def test_the_next_episode_is_offered_at_the_end_and_plays_only_if_asked(rig, film, tmp_path):
    first, second = (shutil.copy(film, tmp_path / f"episode {number}.mkv") for number in (9, 10))
    (player := rig(first)).exact_result()
    session = player.session
    session.playback.transport.seek(398)
    player.run("next-file", *["speed-up"] * 3, "play-pause")
    player.until(lambda: session.next_file)
    assert session.next_file == second and session.name == first.name
    player.run("next-file")
    player.until(lambda: session.name == second.name)
    assert session.playback.transport.playing and session.next_file is None


def test_each_mouse_gesture_is_one_key_cap_in_the_help():
    assert [gesture for _, gesture in MOUSE if len(gesture.split()) != 1] == []
