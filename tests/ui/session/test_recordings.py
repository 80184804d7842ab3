"""The window's session on recordings that change midway, grow, or come from a server."""

import numpy as np

from player.media.http import reader
from player.operators import default_operator
from player.ui.commands.files import choose_source
from player.ui.session.status import status_lines
from tests.media.http.servers import FaultyServer
from tests.media.video.recordings import Part, joined
from tests.media.video.support import pattern


def picture_at(player, number):
    player.exact_result()
    player.session.playback.transport.seek(number)
    player.until(
        lambda: player.session.playback.shown.number == number and player.session.update(True) | True
    )
    result = player.exact_result()
    assert result.shown.number == number
    return result.pictures[0].read()


def test_each_part_has_its_own_operator_and_shape(rig, tmp_path):
    parts = Part(0.4, colour="sdr", audio=None), Part(0.4, 0.4, audio=None, aspect="4/3")
    both = rig(joined(tmp_path / "both.ts", *parts), default_operator_for=default_operator)
    for index, operator, size in ((1, "film", (85, 48)), (0, "clip", (64, 48))):
        alone = rig(joined(tmp_path / f"part{index}.ts", parts[index]), default_operator_for=default_operator)
        np.testing.assert_array_equal(picture_at(both, 10 * index + 2), picture_at(alone, 2))
        assert (both.session.tuning.settings.operator, both.session.viewport.picture) == (operator, size)
    both.session.tuning.choose("ward")
    assert picture_at(both, 15).shape[1] == 85 and both.session.tuning.settings.operator == "ward"


def test_play_waits_at_the_end_of_a_recording_that_is_being_written(rig, tmp_path):
    data, path = Part(3, audio=None).data(), tmp_path / "a.ts"
    path.write_bytes(data[: len(data) // 3])
    player = rig(path)
    player.exact_result()
    playback = player.session.playback

    def grow_to(length):
        frames = playback.clip.info.frames
        with path.open("ab") as file:
            file.write(data[file.tell() : length])
        player.until(lambda: playback.clip.info.frames > frames)

    grow_to(len(data) // 2)
    playback.transport.seek(playback.clip.info.last_frame - 2)
    player.session.update(True)
    playback.transport.play()
    player.until(lambda: ("Waiting for the recording to grow…", False) in status_lines(player.session))
    grow_to(len(data))
    player.until(lambda: playback.shown.number > 50)
    assert playback.clip.info.frames == 75


def test_a_stalled_server_is_waited_for_and_its_secrets_stay_unseen(
    rig, tmp_path, state_file, monkeypatch, capfd
):
    monkeypatch.setattr(reader, "TIMEOUT", 2)
    monkeypatch.setattr(reader, "_FAILURE_LASTS", 0)
    film = pattern(
        tmp_path / "a.mp4",
        "-vf noise=alls=90:allf=t -c:v libx264 -preset ultrafast -qp 5 -g 10",
        1600,
        rate="5",
    )
    with FaultyServer(film.read_bytes()) as server:
        player = rig(f"http://me:s3cret@{server.host}/a.mp4?token=s3cret", state=state_file)
        session, shown = player.session, set()
        player.exact_result()
        server.running.clear()
        session.playback.transport.seek(800)
        session.playback.transport.play()
        player.until(lambda: shown.update(status_lines(session)) or session.playback.decoders.outage)
        assert ("Buffering…", False) in shown and "stopped responding" in status_lines(session)[0][0]
        server.running.set()
        player.until(lambda: session.playback.shown.number >= 800)
        assert not session.playback.decoders.fault_count
        player.run("copy-command")
        session.close()
    seen = f"{shown} {session.name} {session.clipboard} {state_file.read_text()} {capfd.readouterr()}"
    assert "s3cret" not in seen and f"{server.host}/a.mp4" in state_file.read_text()


def test_playing_once_ends_when_the_server_goes_away(rig, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "TIMEOUT", 1)
    film = pattern(
        tmp_path / "a.mp4", "-vf noise=alls=90:allf=t -c:v libx264 -preset ultrafast -qp 5 -g 10", 1600
    )
    with FaultyServer(film.read_bytes()) as server:
        player = rig(f"http://{server.host}/a.mp4", once=True)
        player.exact_result()
        server.status = 503
        player.session.playback.transport.seek(800)
        player.session.playback.transport.play()
        player.until(lambda: player.session.finished)
    assert "HTTP 503" in str(player.session.fatal)


def test_the_open_dialog_takes_the_url_of_a_server_without_ranges(rig, tmp_path):
    (tmp_path / "a.ts").write_bytes(Part(1, audio=None).data())
    player = rig((tmp_path / "a.ts").as_uri())
    player.exact_result()
    with FaultyServer(Part(2, audio=None).data()) as server:
        server.ranges = False
        choose_source(player.session)
        player.session.chooser.rename(f" http://me:s3cret@{server.host}/b.ts ")
        assert "s3cret" not in player.session.chooser.choice
        player.session.chooser.confirm()
        player.until(lambda: player.session.playback.clip.info.frames == 50)
        assert player.session.playlist.current.name == "b.ts"
