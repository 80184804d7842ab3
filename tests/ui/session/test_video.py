"""Watching a video: tracks, seeking and thumbnails."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from player.core.errors import UsageError
from player.media import OpenOptions
from player.playback.time_format import SeekTarget
from player.ui.commands import navigation
from player.ui.session.track_choices import TrackChoices
from tests.export.support import write_sequence
from tests.ui.films import CUES
from tests.ui.scenes import write_frame


def watching(rig, *sources, **flags):
    player = rig(*sources, **flags)
    player.exact_result()
    player.until(lambda: player.session.tracks.subtitle_tracks)
    return player


def subtitle_image_at(player, number):
    """Waits for a subtitle on that frame."""
    player.session.playback.transport.seek(number)
    player.exact_result()
    player.until(lambda: player.session.tracks.subtitle_image)
    return player.session.tracks.subtitle_image


@pytest.mark.parametrize(("selector", "number"), [(None, 3), ("en", 2), ("1", 1), ("de", 3)])
def test_the_audio_is_the_default_or_the_one_asked_for_and_never_a_commentary_unasked(
    rig, film, selector, number
):
    player = watching(rig, film, tracks=TrackChoices(audio=selector))
    assert player.session.tracks.audio.number == number
    assert ("no audio track 'de'" in player.osd_text()) == (selector == "de")


def test_an_audio_file_plays_beside_a_sequence(rig, film, tmp_path):
    player = rig(write_sequence(tmp_path / "shot", range(24)), tracks=TrackChoices(audio=str(film)))
    player.exact_result()
    player.run("next-audio-track", "play-pause")
    player.until(lambda: player.session.playback.transport.running)
    order = player.session.playback.clock._audio._command
    assert (order.track.path, order.track.number, order.playing) == (film, 1, True)


def test_the_track_the_delay_and_the_speed_reach_the_audio(rig, film):
    player = watching(rig, film, audio_delay=-0.2)
    audio = player.session.playback.clock._audio
    player.run("next-audio-track", "audio-later", "speed-up-fine", "play-pause")
    player.until(lambda: player.session.playback.transport.running)
    order = audio._command
    assert (order.track.number, order.delay, order.speed, order.playing) == (1, -0.175, 1.1, True)
    player.run("speed-up", "speed-up")
    player.until(lambda: player.session.playback.transport.running)
    assert player.session.playback.transport.rate == 4 and not audio._command.playing


def test_subtitles_follow_seeks_their_delay_and_their_size_and_leave_the_picture_alone(rig, film):
    player = watching(rig, film, start=SeekTarget(30))
    tracks, plain = player.session.tracks, player.exact_result()
    assert tracks.subtitles is None
    player.run("next-subtitle-track")
    short = subtitle_image_at(player, 30).place
    assert player.exact_result() is plain and 280 < short.y < short.bottom <= 360
    player.run("subtitles-later")
    player.until(lambda: tracks.subtitle_image is None)
    player.run("subtitles-earlier", *["subtitles-larger"] * 5)
    player.until(lambda: tracks.subtitle_image and tracks.subtitle_image.place.width > 1.3 * short.width)
    player.run(*["subtitles-smaller"] * 5)
    subtitle_image_at(player, 105)
    player.until(lambda: tracks.subtitle_image and tracks.subtitle_image.place.width > 2 * short.width)
    player.run("toggle-subtitles")
    assert tracks.subtitle_image is None
    player.run("toggle-subtitles")
    assert tracks.subtitles.number == 1


def test_a_dropped_subtitle_file_is_shown_and_a_bad_one_stops_nothing(rig, film, tmp_path):
    (good := tmp_path / "mine.srt").write_text(CUES.format("Привет"), "utf-16")
    player = watching(rig, film)
    player.session.drop([str(tmp_path / "missing.srt")])
    player.until(lambda: "missing.srt" in player.osd_text())
    player.session.drop([str(good)])
    player.until(lambda: player.session.tracks.subtitles)
    assert player.session.tracks.subtitles.path == good and subtitle_image_at(player, 35)
    assert len(player.session.playlist.entries) == 1


def test_the_subtitle_chooser_lists_only_subtitles_and_enters_folders(rig, film, tmp_path):
    (tmp_path / "Subs").mkdir()
    for name in ("a.SRT", "a.nfo", "b.sup"):
        (tmp_path / "Subs" / name).touch()
    player = watching(rig, film)
    player.run("open-subtitles")
    chooser = player.session.chooser
    chooser.rename(str(tmp_path / "Subs"))
    chooser.confirm()
    assert not chooser.done
    player.until(lambda: chooser.listing)
    assert chooser.listing == [("a.SRT", False), ("b.sup", False)]


def test_the_files_beside_a_film_are_found_while_it_is_compared(rig, film, tmp_path):
    own = Path(shutil.copy(film, tmp_path / "own.mkv"))
    own.with_suffix(".srt").write_text(CUES.format("Mine"))
    tracks = watching(rig, own, against=(str(film),)).session.tracks
    assert tracks.subtitles and tracks.subtitles.path == own.with_suffix(".srt")


def test_jumps_chapters_and_typed_times(rig, film):
    player = watching(rig, film)
    transport = player.session.playback.transport
    for command, number in (
        *(
            ("seek-forward-60s", 60),
            ("seek-forward-10s", 70),
            ("next-chapter", 100),
            ("seek-forward-10s", 110),
        ),
        *(("previous-chapter", 100), ("previous-chapter", 0), ("seek-back-60s", 0)),
    ):
        player.run(command)
        assert transport.number == number
    navigation.go_to(player.session, "4:10")
    assert transport.number == 250 and "0:04:10 / 0:06:40" in player.osd_text()
    with pytest.raises(UsageError, match="ends at 0:06:40"):
        navigation.go_to(player.session, "1:00:00")


def test_a_drag_shows_key_frames_until_it_rests(rig, film, monkeypatch):
    player = watching(rig, film)
    playback = player.session.playback
    with monkeypatch.context() as patch:
        patch.setattr("player.playback.playloop._REST_SECONDS", 600)
        for pointed, key in ((135, 120), (315, 300)):
            playback.scrub(pointed)
            player.until(lambda key=key: player.session.result.shown.number == key)
            assert playback.decoders.frame(pointed) is None
    player.until(lambda: player.session.result.shown.number == 315)


def test_hovering_gives_a_picture_of_that_place_and_does_not_move_the_film(rig, film):
    player = watching(rig, film, default_operator_for=lambda _: "clip")
    thumbnail, levels = player.session.opened.thumbnail, []
    for number in (110, 290):
        earlier, thumbnail.pointed = thumbnail.picture, number
        player.until(lambda earlier=earlier: thumbnail.picture not in (None, earlier))
        levels.append(thumbnail.picture.read())
    assert player.session.playback.transport.number == 0
    for picture, key in zip(levels, (100, 280), strict=True):
        player.session.playback.transport.seek(key)
        assert np.abs(player.exact_result().pictures[0].read() / 257 - picture).max() <= 1


def test_a_still_opens_with_its_tuning(rig, tmp_path):
    player = rig(write_frame(tmp_path / "still.hdr", 0, (16, 9)))
    player.exact_result()
    assert player.session.view.shows_side_panel


@pytest.mark.parametrize(
    ("allowed", "works", "expected"),
    [
        (True, True, "now decoding in"),
        (True, False, "pictures are dropped"),
        (False, True, "pictures are dropped"),
    ],
)
def test_hardware_is_tried_once_when_the_decoder_falls_behind(
    rig, film, monkeypatch, allowed, works, expected
):
    player, tries = watching(rig, film, switch_to_hardware=allowed), []
    playback = player.session.playback
    monkeypatch.setattr(playback.clip, "switch_to_hardware", lambda *frame: tries.append(frame) or works)
    player.run("play-pause")
    player.until(lambda: playback.transport.running)
    assert not tries
    playback.seconds_hurried = 1
    player.until(lambda: expected in player.osd_text())
    assert len(tries) == allowed


def test_preferred_languages_pick_tracks_unless_one_is_named(rig, film):
    preferences = {"audio_languages": ("ja", "English"), "subtitle_languages": ("sv", "de", "en")}
    player = watching(rig, film, **preferences)
    assert (player.session.tracks.audio.number, player.session.tracks.subtitles.number) == (2, 2)
    assert "ja" not in player.osd_text()
    tracks = watching(rig, film, tracks=TrackChoices("fr", "off"), **preferences).session.tracks
    assert (tracks.audio.number, tracks.subtitles) == (3, None)


def test_a_source_setting_from_the_config_file_never_stops_a_film(rig, film):
    player = watching(rig, film, open_options=OpenOptions(layer="depth"), without_config=(OpenOptions(), ()))
    assert "config file's source settings are ignored" in player.osd_text()
