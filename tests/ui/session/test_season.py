"""Watching a season: what carries over, skipping, the viewer's window and mpv's flags."""

import shutil

import numpy as np
import pytest
from PIL import Image

from player.cli.parser import parse
from player.cli.play import options_from
from player.core.errors import UsageError
from player.media import ffmpeg, subtitles
from player.media.tracks import AudioTrack, SubtitleTrack
from player.playback.playlist import Repeat
from player.ui.commands import navigation, remote
from player.ui.commands.bindings import bindings
from player.ui.session.track_choices import TrackTags
from tests.ui.session.test_video import watching


@pytest.fixture
def season(film, tmp_path):
    """The second episode has its tracks in another order."""
    (folder := tmp_path / "season").mkdir()
    shutil.copy(film, folder / "e1.mkv")
    order = (
        "-map 0:v -map 0:a:2 -map 0:a:0 -map 0:a:1 -map 0:s:1 -map 0:s:0 -c copy -default_mode passthrough"
    )
    ffmpeg.run("-i", film, *order.split(), "-metadata", "title=The Second", folder / "e2.mkv")
    return folder


def heard_and_read(player, name):
    player.until(lambda: player.session.name == name and player.session.tracks.subtitle_tracks)
    tracks = player.session.tracks
    return tracks.audio.number, tracks.subtitles and tracks.subtitles.language


def pick_english_with_german(player):
    tracks = player.session.tracks
    tracks.pick_audio(tracks.audio_tracks[1])
    tracks.pick_subtitles(tracks.subtitle_tracks[1])


def test_the_button_goes_through_the_chapters_to_the_next_episode_with_the_same_tracks(rig, season):
    player = watching(rig, season / "e1.mkv")
    pick_english_with_german(player)
    player.run("skip-forward", "skip-forward")
    assert player.session.playback.transport.number == 250
    player.run("skip-forward")
    assert heard_and_read(player, "e2.mkv") == (3, "ger") and player.session.title == "The Second"
    player.run("pause", "go-to-start", *["skip-forward"] * 3)
    player.until(lambda: "Nothing follows" in player.osd_text())
    assert player.session.playback.transport.number == 250


@pytest.mark.parametrize(("left_at", "reopens", "audio"), [(100, "e1.mkv", 2), (398, "e2.mkv", 3)])
def test_a_folder_reopens_where_it_was_left(rig, season, tmp_path, left_at, reopens, audio):
    player = watching(rig, season / "e1.mkv", state=tmp_path / "state.json")
    pick_english_with_german(player)
    player.session.playback.transport.seek(left_at)
    player.exact_result()
    player.session.close()
    again = rig(season, state=tmp_path / "state.json")
    assert again.session.resume.progress_of(str(season / "e1.mkv")) == left_at / 400
    assert heard_and_read(again, reopens) == (audio, "ger")


def test_the_title_decides_between_tracks_of_one_language():
    def track(number, title, language="en"):
        return SubtitleTrack("a.mkv", number, 0, number, language=language, title=title)

    tags = TrackTags.of(track(1, "Dialogue"))
    assert tags.best_of([track(1, "Signs"), track(2, "dialogue", "eng")]).number == 2
    assert tags.best_of([track(1, "Dialogue", "fr")]) is None


@pytest.mark.parametrize(("title", "shown"), [("Signs & Songs", True), ("Full", False), ("Design", False)])
def test_a_default_track_of_signs_shows_with_a_dub(title, shown):
    track = SubtitleTrack("a.mkv", 2, 0, language="eng", title=title, default=True)
    assert (subtitles.choose([track], None, AudioTrack("a.mkv", 1, 0, language="en")) is track) == shown


def test_a_paused_viewer_has_a_players_arrows_and_a_remote_can_stop(rig, film):
    session = (player := watching(rig, film)).session
    assert (bindings(session)["Down"].name, navigation.time_left_label(session.playback.clip, 100)) == (
        "volume-down",
        "−0:05:00",
    )

    def status_after(action, *values):
        action(session, *values)
        session.update(True)
        return remote.properties(session)[remote.PLAYER]["PlaybackStatus"][1]

    steps = [remote.METHODS[name].action for name in ("Stop", "Pause", "Play")]
    assert list(map(status_after, steps)) == ["Stopped", "Stopped", "Playing"]
    assert status_after(remote.SETTERS["Rate"], 0.0) == "Paused"
    player.run("side-panel")
    assert bindings(session)["Down"].name == "next-operator"


def test_black_bars_are_cropped_and_then_the_window_is_filled(rig, tmp_path):
    picture = "color=gray:s=160x60:d=1,pad=320:180:80:60"
    ffmpeg.run("-f", "lavfi", "-i", picture, "-c:v", "ffv1", tmp_path / "a.mkv")
    player, zooms = rig(tmp_path / "a.mkv"), []
    player.exact_result()
    for _ in range(3):
        player.run("fill")
        zooms.append(player.session.viewport.zoom)
    assert zooms == pytest.approx([640 / 160, 360 / 60, 2])


def test_a_photograph_opens_without_the_panel(rig, tmp_path):
    Image.fromarray(np.full((18, 32, 3), 99, np.uint8)).save(tmp_path / "a.jpg")
    (player := rig(tmp_path / "a.jpg")).exact_result()
    assert not player.session.view.shows_side_panel


def test_mpvs_flags(rig, film):
    words = "--fs --alang=ja,en --slang fr --loop=inf --volume=40 --ontop --no-audio --pause=no --sid=no"
    options = options_from(parse([str(film), *words.split()])[1])
    assert (options.fullscreen, options.on_top, options.mute, options.paused) == (True, True, True, False)
    assert (list(options.audio_languages), list(options.subtitle_languages)) == (["ja", "en"], ["fr"])
    session = watching(rig, film, loop=options.loop, volume=options.volume).session
    assert (session.playlist.repeat, session.volume.volume) == (Repeat.ONE, 0.4)


@pytest.mark.parametrize(
    ("flag", "meant"),
    [("--fulscreen", "--fullscreen"), ("--expo", "--exposure"), ("--cut", None), ("--vo", None)],
)
def test_only_a_near_flag_is_suggested(flag, meant):
    with pytest.raises(UsageError) as error:
        parse([flag])
    assert (f"did you mean {meant}?" if meant else f"unknown option {flag} (") in str(error.value)
