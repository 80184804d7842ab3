"""Resuming a video where it was left."""

import shutil
from pathlib import Path

import numpy as np

from player.media import ffmpeg
from player.playback.playlist import Repeat
from player.playback.time_format import SeekTarget
from player.ui.session.track_choices import TrackChoices, TrackTags
from tests.media.subtitles.support import sup
from tests.ui.films import CUES
from tests.ui.session.test_video import watching


def test_a_long_film_reopens_as_it_was_left_unless_told_otherwise(rig, film, state_file):
    first = watching(rig, film, state=state_file)
    assert not first.session.view.shows_side_panel and first.session.playlist.repeat is Repeat.OFF
    first.run(
        "seek-forward-60s",
        "next-audio-track",
        "next-subtitle-track",
        "subtitles-later",
        "volume-down",
        "side-panel",
    )
    first.session.close()
    stored = state_file.read_bytes()
    assert watching(rig, film, state=state_file, once=True).exact_result().shown.number == 0
    assert watching(rig, film).exact_result().shown.number == 0
    again = watching(rig, film, state=state_file)
    session = again.session
    assert again.exact_result().shown.number == 60 and "Resuming at 0:01:00" in again.osd_text()
    tags = TrackTags("eng", "", True, 1), TrackTags("eng", "", False, 1)
    assert (
        session.tracks.choices == TrackChoices("1", "1", 0.1, *tags) and session.tracks.subtitles.number == 1
    )
    assert session.volume.volume == 0.95 and session.view.shows_side_panel
    assert session.resume.recent == [str(film)] and state_file.read_bytes() == stored
    afresh = watching(rig, film, state=state_file, start=SeekTarget(5))
    assert afresh.exact_result().shown.number == 5 and afresh.session.tracks.choices == TrackChoices()


def test_a_subtitle_file_is_remembered_whichever_folder_the_film_is_reopened_from(
    rig, film, tmp_path, state_file, monkeypatch
):
    (mine := tmp_path / "mine.srt").write_text(CUES.format("Mine"))
    monkeypatch.chdir(tmp_path)
    watching(rig, film, state=state_file, tracks=TrackChoices(subtitles="mine.srt")).session.close()
    monkeypatch.chdir(tmp_path.parent)
    assert watching(rig, film, state=state_file).session.tracks.subtitles.path == mine


def test_the_language_picked_in_a_vobsub_pair_is_remembered(rig, film, tmp_path, state_file):
    own = Path(shutil.copy(film, tmp_path / "own.mkv"))
    (tmp_path / "b.sup").write_bytes(sup((0, 0, 0, np.ones((8, 8), int), [(235, 128, 128, 255)] * 2)))
    ffmpeg.run("-i", tmp_path / "b.sup", "-c:s", "dvdsub", "-f", "dvd", own.with_suffix(".sub"))
    own.with_suffix(".idx").write_text(
        "# VobSub index file, v7 (do not modify this line!)\nsize: 320x180\n"
        + "".join(
            f"id: {language}, index: {index}\ntimestamp: 00:00:30:000, filepos: 000000000\n"
            for index, language in enumerate(("es", "it"))
        )
    )
    first = watching(rig, own, state=state_file, tracks=TrackChoices(subtitles="off"))
    first.run(*["next-subtitle-track"] * 4)
    assert first.session.tracks.subtitles.language == "it"
    first.session.close()
    assert watching(rig, own, state=state_file).session.tracks.subtitles.language == "it"


def test_a_film_watched_to_its_end_starts_again(rig, film, state_file):
    first = watching(rig, film, state=state_file)
    first.run("go-to-end")
    first.session.close()
    assert watching(rig, film, state=state_file).exact_result().shown.number == 0


def test_the_first_version_of_the_state_still_opens_whole(rig, film, tmp_path):
    text = (Path(__file__).parent / "state1.json").read_text()
    text = text.replace("/films/film.mkv", str(film.resolve()).replace("\\", "\\\\"))
    (state := tmp_path / "state.json").write_text(text.replace("123456", str(film.stat().st_size)))
    player = watching(rig, film, state=state)
    session = player.session
    assert player.exact_result().shown.number == 125 and session.tracks.choices == TrackChoices(
        "2", "2", -0.3
    )
    assert (session.volume.volume, session.tracks.subtitle_size) == (0.6, 1.2)
    assert (session.view.window_size, session.view.side_panel) == ((1000, 600), False)
    assert session.view.video_side_panel and "/pictures/church.hdr" in session.resume.recent


def test_another_film_under_the_same_name_starts_at_its_beginning(rig, film, tmp_path, state_file):
    copy = Path(shutil.copy(film, tmp_path))
    first = watching(rig, copy, state=state_file)
    first.run("seek-forward-60s")
    first.session.close()
    copy.write_bytes(film.read_bytes() + bytes(4))
    assert watching(rig, copy, state=state_file).exact_result().shown.number == 0
