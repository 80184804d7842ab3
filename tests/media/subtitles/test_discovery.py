"""Subtitles as they lie on a disk: folders, legacy encodings, forced cues and anamorphic scripts."""

from dataclasses import replace
from pathlib import Path

import font_source_sans_pro
import numpy as np
import pytest

from player.media import ffmpeg, subtitles
from player.media.subtitles.encodings import decode_text
from tests.media.subtitles.support import FILM, drawn, film_with, srt, sup
from tests.media.video.support import opened

BOX, PALETTE = np.ones((9, 30), np.uint8), [(16, 128, 128, 0), (235, 128, 128, 255)]
SIGN = """[Script Info]
PlayResX: 320
PlayResY: 180
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, Alignment
Style: D,Source Sans Pro,24,&H00FFFFFF,2
[Events]
Format: Layer, Start, End, Style, Text
Dialogue: 0,0:00:00.00,0:00:02.00,D,{\\an7\\pos(40,30)}Shop sign
"""


def found_beside(film, *names):
    for name in names:
        (film.parent / name).parent.mkdir(parents=True, exist_ok=True)
        (film.parent / name).write_text(srt((0, 1, "x")))
    with opened(film_with(film)) as clip:
        return {
            track.path.relative_to(film.parent).as_posix(): track.language
            for track in subtitles.tracks_of(clip)
        }


def test_each_episode_gets_the_subtitles_of_its_own_folder(tmp_path):
    own = {"Subs/ep1/2_Polish.srt": "polish", "Subs/ep1/3_English.srt": "english", "ep1/de.srt": "de"}
    assert (
        found_beside(tmp_path / "ep1.mkv", *own, "ep10.mkv", "Subs/ep10/2_Czech.srt", "Subs/French.srt")
        == own
    )


def test_a_film_that_is_alone_gets_those_named_by_their_language(tmp_path):
    assert found_beside(tmp_path / "a.mkv", "Subs/2_French.srt", "Subs/other film.srt") == {
        "Subs/2_French.srt": "french"
    }


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("iso8859_2", "Czekałem aż do świtu, mąż śpi."),
        ("iso8859_2", "Příliš žluťoučký kůň úpěl ďábelské ódy."),
        ("iso8859_3", "Mi atendis ĝis la ĉielo ŝanĝiĝis hieraŭ."),
        ("iso8859_4", "Aš laukiau iki aušros, ačiū, žmogų."),
        ("iso8859_5", "Где ты был вчера? Я ждала до рассвета."),
        ("iso8859_6", "أين كنت البارحة؟ انتظرتك حتى الفجر."),
        ("iso8859_7", "Πού ήσουν χθες; Άργησες πολύ."),
        ("iso8859_8", "איפה היית אתמול? חיכיתי עד הבוקר."),
        ("iso8859_9", "Dün neredeydin? Şafağa kadar bekledim, ışık yoktu."),
        ("iso8859_10", "Mun vurden čieža diimmu, ođđa áŋgir."),
        ("iso8859_11", "เมื่อวานคุณไปไหนมา ฉันรอจนเช้า"),
        ("iso8859_13", "Aš laukiau iki aušros, ačiū, žmogų."),
        ("iso8859_15", "Où étais-tu hier, ma sœur ? Ça coûte 5 €."),
        ("euc_jp", "昨日はどこにいたの？夜明けまで待っていたのよ。"),
        ("gb2312", "你昨天在哪里？我一直等到天亮。"),
        ("euc_kr", "어제 어디에 있었어요? 새벽까지 기다렸어요."),
    ],
)
def test_iso_and_euc_encodings_are_told_from_one_line(page, text):
    assert decode_text(text.encode(page)) == text


@pytest.mark.parametrize("codec", ["copy", "dvdsub"])
def test_a_cue_s_own_forced_flag_shows_it_when_no_track_is_chosen(tmp_path, codec):
    screens = (0.5, 100, 140, BOX, PALETTE), (1,), (1.5, 100, 140, BOX, PALETTE), (2.5,)
    (tmp_path / "x.sup").write_bytes(sup(*screens, forced=[1.5]))
    options = f"-c:s {codec} -disposition:s 0 -default_mode passthrough"
    with opened(film_with(tmp_path / "a.mkv", tmp_path / "x.sup", options=options)) as clip:
        tracks = subtitles.tracks_of(clip)
    for selector, shown in ((None, [False, True]), ("1", [True, True])):
        assert [drawn(subtitles.choose(tracks, selector), time) is not None for time in (0.7, 1.7)] == shown
    assert subtitles.choose(tracks, "off") is None


def test_ass_on_wide_pixels_is_stretched_as_ffmpeg_stretches_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.ass").write_text(SIGN)
    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts/a.ttf").write_bytes(
        Path(font_source_sans_pro.font_files_ttf["SourceSansPro"]).read_bytes()
    )
    graph = "color=black:240x180,format=rgb24,ass=a.ass:fontsdir=fonts,scale=320:180"
    theirs = np.frombuffer(
        ffmpeg.run("-f", "lavfi", "-i", graph, "-frames:v", "1", "-pix_fmt", "gray", "-f", "rawvideo", "-"),
        np.uint8,
    )
    [track] = subtitles.from_file(tmp_path / "a.ass")
    ours = drawn(track, film=replace(FILM, width=240, pixel_aspect=4 / 3))
    assert ours.pixels.shape[1] == pytest.approx(np.ptp(np.nonzero(theirs.reshape(180, 320) > 40)[1]), abs=4)
