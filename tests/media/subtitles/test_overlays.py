"""Finding tracks, and what is drawn for them."""

import math
import os
import random
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event

import font_source_sans_pro
import numpy as np
import pytest

from player.colour.transfer import pq_encode
from player.core.errors import InputError, UsageError
from player.core.frame import Transfer
from player.media import ffmpeg, subtitles
from player.media.subtitles.cue_readers import open_cues
from player.media.subtitles.cues import BadCue
from player.media.subtitles.line_breaks import add_break_points
from player.media.subtitles.pgs import PgsDecoder
from player.media.subtitles.vobsub import VobSubDecoder
from player.media.tracks import AudioTrack, SubtitleTrack
from tests.media.subtitles.support import FILM, SIZE, drawn, film_with, srt, sup, whole
from tests.media.video.support import opened

CLEAR, WHITE, BLACK = (16, 128, 128, 0), (235, 128, 128, 255), (16, 128, 128, 255)
BOX = np.pad(np.pad(np.full((10, 40), 1), 3, constant_values=2), 2)
ASS = """[Script Info]
PlayResX: 320
PlayResY: 180
YCbCr Matrix: TV.709
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, Outline, Alignment, ScaleX, ScaleY
Style: Default,Source Sans Pro,30,&H000000FF,0,7,100,100
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.00,0:00:02.00,Default,,0,0,0,,%s
"""


def track_of(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return subtitles.from_file(path)[0]


def embedded(path):
    with opened(path) as clip:
        return clip.subtitle_tracks[0]


def test_text_is_white_outlined_low_and_drawn_anew_for_each_size(tmp_path, monkeypatch):
    (odd := tmp_path / "it's [a], b;c é").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(odd))
    track = track_of(tmp_path / "a.srt", srt((0, 2, "Hello")))
    small, large = drawn(track), drawn(track, size=(1280, 720))
    height, width = large.pixels.shape[:2]
    assert large.x + width / 2 == pytest.approx(640, abs=4) and 640 < large.y + height < 710
    assert width / small.pixels.shape[1] == pytest.approx(4, rel=0.12)
    colours = large.pixels[large.pixels[..., 3] == 255, 0]
    assert (colours == 255).mean() > 0.2 and (colours == 0).mean() > 0.2
    assert drawn(track, size=(1280, 720), scale=2).pixels.shape[1] == pytest.approx(2 * width, rel=0.05)
    assert drawn(track, 2.0) is None and not list(odd.iterdir())


def test_a_right_to_left_line_ends_on_the_left(tmp_path):
    pixels = drawn(
        track_of(tmp_path / "a.srt", srt((0, 2, "שלום <font color=red>!</font>"))), size=(640, 360)
    ).pixels
    red = np.flatnonzero(((pixels[..., 0] > 150) & (pixels[..., 1] < 50)).any(axis=0))
    assert len(red) and red.max() < pixels.shape[1] / 4


@pytest.mark.parametrize("words", ["これは長い行です。", "这一行没有空格，", "ประโยคนี้ยาวมาก"])
@pytest.mark.parametrize(("repeats", "scale"), [(12, 1.0), (4, 3.0)])
def test_a_long_line_without_spaces_is_wrapped_and_not_cut_off(tmp_path, words, repeats, scale):
    short, long = (
        drawn(track_of(tmp_path / "a.srt", srt((0, 2, words * count))), size=(640, 360), scale=scale)
        for count in (1, repeats)
    )
    assert long.x > 10 and long.x + long.pixels.shape[1] < 630
    assert long.pixels[..., 0].sum() / short.pixels[..., 0].sum() == pytest.approx(repeats, rel=0.03)


def test_lines_break_beside_punctuation_and_marks_as_their_scripts_do():
    def broken(words, columns=2):
        return add_break_points(words, columns).replace("{\\fscx0} {\\fscx}", "|")

    assert broken("彼は「えっ」とTVで。") == "彼|は|「えっ」|と|TV|で。"
    assert broken("ไม่มีน้ำ") == "ไม่|มี|น้ำ"
    assert broken("{\\fn黑体}你好\\N再见", 3) == "{\\fn黑体}你好\\N再见"
    assert broken("{\\fscx80}你好", 1) == "{\\fscx80}你{\\fscx0} {\\fscx80}好"


def test_ass_keeps_position_colour_weight_and_slant(tmp_path):
    plain, bold, italic = (
        drawn(track_of(tmp_path / "a.ass", ASS % f"{{\\pos(100,40)\\fad(300,300){tag}}}HHH"), 1)
        for tag in ("", "\\b1", "\\i1")
    )
    assert 100 <= plain.x < 105 and 40 < plain.y < 55
    assert plain.pixels.max(axis=(0, 1)).tolist() == [255, 0, 0, 255]
    assert bold.pixels.sum() > 1.4 * plain.pixels.sum()
    slants = [
        (each.pixels[1, :, 3] > 99).argmax() - (each.pixels[-2, :, 3] > 99).argmax()
        for each in (plain, italic)
    ]
    assert slants[0] == 0 and slants[1] >= 2


def test_overlapping_cues_are_stacked(tmp_path):
    track = track_of(tmp_path / "a.srt", srt((0, 2, "One"), (1, 3, "Two")))
    assert len(drawn(track, 1.5).pixels) > 1.8 * len(drawn(track, 0.5).pixels)


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "subrip"), ("a.mkv", "webvtt"), ("a.mp4", "mov_text")])
def test_embedded_text_looks_as_its_file_does(tmp_path, name, codec):
    beside = track_of(tmp_path / "b.srt", srt((0.5, 2, "Où <i>ça</i> là\n<b>Ici</b>")))
    track = embedded(film_with(tmp_path / name, beside.path, options=f"-c:s {codec}"))
    assert track.codec == codec and drawn(track, 0.4) is None and drawn(track, 2.1) is None
    np.testing.assert_array_equal(whole(drawn(track)), whole(drawn(beside)))


def test_embedded_ass_looks_as_its_file_does(tmp_path):
    beside = track_of(tmp_path / "b.ass", ASS % "{\\pos(50,50)}a, b")
    track = embedded(film_with(tmp_path / "a.mkv", beside.path))
    assert drawn(track).x in range(50, 55)
    np.testing.assert_array_equal(whole(drawn(track)), whole(drawn(beside)))


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "subrip"), ("a.mp4", "mov_text")])
def test_the_right_cue_is_there_after_any_seek(tmp_path, name, codec):
    timed = [(t, t + 2, f"at {t}") for t in range(0, 100, 3)] + [(110, 190, "long"), (195, 197, "last")]
    track_of(tmp_path / "b.srt", srt(*timed))
    track = embedded(film_with(tmp_path / name, tmp_path / "b.srt", seconds=200, options=f"-c:s {codec}"))
    with closing(open_cues(track, FILM, pytest.fail)) as cues:
        for moment in (180.5, 61.5, 62.5, 196, 0.5, 99.5, 105, 199, 31.5):
            found = [cue.content.words for cue in cues.between(moment, moment)]
            assert found == [words for start, end, words in timed if start <= moment < end]


@pytest.mark.parametrize("codec", [None, "copy", "dvdsub"])
def test_bitmaps_match_ffmpeg_s_own_overlay(tmp_path, codec):
    track = track_of(tmp_path / "b.sup", sup((0.5, 100, 140, BOX, [CLEAR, WHITE, BLACK]), (2,)))
    film = film_with(tmp_path / "a.mkv", track.path, options=f"-c:s {codec or 'copy'}")
    track = embedded(film) if codec else track
    graph = "[0:v]format=gbrp[v];[v][0:s]overlay=format=gbrp,select=eq(t\\,1)"
    raw = ffmpeg.run(
        "-i", film, "-filter_complex", graph, "-frames:v", "1", "-pix_fmt", "rgb24", "-f", "rawvideo", "-"
    )
    expected, ours = np.frombuffer(raw, np.uint8).reshape(180, 320, 3), whole(drawn(track))
    assert ours[150, 120].min() > 250 and drawn(track, 0.4) is None
    assert codec == "dvdsub" or drawn(track, 2.1) is None
    np.testing.assert_allclose(ours[..., :3] + 128 * (1 - ours[..., 3:] / 255), expected, atol=3)


@pytest.mark.parametrize("luma", [16 + round(219 * float(pq_encode(nits))) for nits in (100, 203)] + [235])
def test_pgs_on_an_hdr_film_is_white(tmp_path, luma):
    track = track_of(tmp_path / "a.sup", sup((0, 100, 140, BOX, [CLEAR, (luma, 128, 128, 255), BLACK])))
    picture = whole(drawn(track, film=replace(FILM, transfer=Transfer.PQ)))
    assert picture[150, 120].tolist() == [255] * 4 and picture[143, 120].tolist() == [0, 0, 0, 255]


@pytest.mark.parametrize("forced", [(), (1.5,)])
def test_a_track_can_be_read_to_its_end(tmp_path, forced):
    shown = 100, 140, BOX, [CLEAR, WHITE, BLACK]
    beside = track_of(tmp_path / "b.sup", sup((0.5, *shown), (1,), (1.5, *shown), (2,), forced=forced))
    for track in (beside, embedded(film_with(tmp_path / "a.mkv", beside.path))):
        with closing(open_cues(replace(track, forced_cues_only=True), FILM, print)) as cues:
            for start in (0, 0, 1):
                assert tuple(cue.start for cue in cues.between(start, math.inf)) == forced
            assert not cues.between(100, math.inf)


def test_pgs_in_a_transport_stream(tmp_path):
    beside = track_of(tmp_path / "b.sup", sup((0.5, 100, 140, BOX, [CLEAR, WHITE, BLACK]), (2,)))
    track = embedded(film_with(tmp_path / "a.m2ts", beside.path, options="-c:s copy -c:v libx264"))
    np.testing.assert_array_equal(whole(drawn(track)), whole(drawn(beside)))
    assert drawn(track, 0.4) is None and drawn(track, 2.1) is None


def test_a_vobsub_pair_beside_the_film(tmp_path):
    source = track_of(tmp_path / "b.sup", sup((0, 100, 140, BOX, [CLEAR, WHITE, BLACK])))
    ffmpeg.run("-i", source.path, "-c:s", "dvdsub", "-f", "dvd", tmp_path / "a.sub")
    palette = ", ".join(["000000"] + ["ffff00"] * 15)
    index = (
        f"size: 320x180\npalette: {palette}\nid: de, index: 0\ntimestamp: 00:00:30:000, filepos: 000000800\n"
    )
    (tmp_path / "a.idx").write_text("# VobSub index file, v7 (do not modify this line!)\n" + index)
    [track] = subtitles.from_file(tmp_path / "a.sub")
    assert track.language == "de" and drawn(track, 29) is None
    assert whole(drawn(track, 30.1))[150, 120].tolist() == [255, 255, 0, 255]


needs_system_font = pytest.mark.skipif(
    os.name == "nt" and not Path(os.environ["WINDIR"], "Fonts/arial.ttf").exists(),
    reason="libass has no font to fall back on, as under Wine",
)


@needs_system_font
def test_ass_uses_the_fonts_attached_to_its_film(tmp_path):
    font = Path(font_source_sans_pro.__file__).parent / "files/SourceSansPro-Black.ttf"
    beside = track_of(tmp_path / "b.ass", ASS % "{\\fnSource Sans Pro Black}HHH")
    attach = ("-attach", font, "-metadata:s:t", "mimetype=font/ttf")
    ffmpeg.run(
        "-i",
        film_with(tmp_path / "a.mkv", beside.path),
        "-map",
        "0",
        "-c",
        "copy",
        *attach,
        tmp_path / "b.mkv",
    )
    attached, bare = (drawn(embedded(tmp_path / name)).pixels[..., 3].mean() for name in ("b.mkv", "a.mkv"))
    assert attached > 1.3 * bare


def test_bitmaps_stay_inside_a_film_cropped_of_its_bars(tmp_path):
    track = track_of(tmp_path / "a.sup", sup((0, 135, 160, BOX, [CLEAR, WHITE, BLACK])))
    overlay = drawn(track, film=replace(FILM, height=134), size=(640, 268), scale=1.5)
    assert overlay.pixels.shape[:2] == (48, 138) and overlay.x == 251 and 250 < overlay.y + 48 < 268


def test_damaged_bitmaps_are_pictures_or_bad_cues(tmp_path):
    track = track_of(tmp_path / "b.sup", sup((0, 100, 140, BOX, [CLEAR, WHITE, BLACK]), (2,)))
    chance, good = random.Random(1), 0
    for codec in ("copy", "dvdsub"):
        packet = ffmpeg.run("-i", track.path, "-map", "0", "-c:s", codec, "-f", "data", "-")
        for _ in range(300):
            data = bytearray(packet)
            for _ in range(3):
                data[chance.randrange(len(data))] = chance.randrange(256)
            with suppress(BadCue):
                data = bytes(data)
                good += bool(
                    PgsDecoder(False).feed(0, data) if codec == "copy" else VobSubDecoder("", SIZE).feed(data)
                )
    assert 100 < good < 600


def test_the_window_is_woken_for_a_late_cue_and_finds_the_next_ready(tmp_path):
    track, woken = (
        track_of(tmp_path / "a.srt", srt((0, 2, "One"), (2, 3, "Two")) + "9\n1:x --> 2\nz"),
        Event(),
    )
    with closing(subtitles.Subtitles(track, FILM, woken.set)) as shown:
        while (first := shown.overlay(1, SIZE)) is None:
            assert woken.wait(60)
            woken.clear()
        deadline = time.monotonic() + 60
        while len(shown._renderer.ready) < 3 and time.monotonic() < deadline:
            assert shown.overlay(1.5, SIZE) is first
            time.sleep(0.01)
        assert shown.overlay(2.5, SIZE) not in (None, first)
        assert "a.srt: skipping a cue" in shown.take_notice() and shown.take_notice() is None


def test_a_bad_file_gives_one_notice(tmp_path):
    track, woken = track_of(tmp_path / "a.srt", random.Random(0).randbytes(5000)), Event()
    with closing(subtitles.Subtitles(track, FILM, woken.set)) as shown:
        assert shown.overlay(1, SIZE) is None and woken.wait(60) and shown.overlay(1, SIZE) is None
        assert "a.srt: holds no" in shown.take_notice() and shown.take_notice() is None


@pytest.mark.parametrize(
    ("ending", "language"),
    [("", None), (" - English", "english"), ("-en", "en"), (" de SDH", "de"), (".pt-BR", "pt-br")],
)
def test_a_language_is_read_from_what_follows_the_film_s_name(tmp_path, ending, language):
    (tmp_path / f"Let.It.Be{ending}.srt").write_text(srt((0, 1, "x")))
    with opened(film_with(tmp_path / "Let.It.Be.mkv")) as clip:
        assert [track.language for track in subtitles.tracks_of(clip)] == [language]


def test_files_beside_the_film_are_found_by_name(tmp_path):
    (tmp_path / "Subs").mkdir()
    names = ["a 1.srt", "a 1.en.hi.SRT", "a 1.fr.forced.vtt", "Subs/a 1_German.ass", "a 10.srt", "a 1 b.srt"]
    for name in names:
        (tmp_path / name).write_text(srt((0, 1, "x")))
    with opened(film_with(tmp_path / "a 1.mkv", tmp_path / names[0])) as clip:
        tracks = subtitles.tracks_of(clip)
    found = [(track.number, track.language, track.forced) for track in tracks]
    assert found == [
        (1, None, False),
        (2, None, False),
        (3, "en", False),
        (4, "fr", True),
        (5, "german", False),
    ]
    assert [subtitles.choose(tracks, wish).number for wish in (None, "1", "deu", "French")] == [2, 1, 5, 4]
    assert subtitles.choose(tracks, "off") is None
    assert subtitles.choose(tracks, str(tmp_path / "a 10.srt")).path.name == "a 10.srt"
    with pytest.raises(UsageError, match="3: English"):
        subtitles.choose(tracks, "ja")
    with pytest.raises(InputError, match=r"gone\.srt"):
        subtitles.choose(tracks, "gone.srt")


def test_forced_tracks_show_by_themselves(tmp_path):
    kinds = [("eng", True, False), ("fre", False, True), ("eng", False, True)]
    tracks = [
        SubtitleTrack(tmp_path, n, 0, n, language=a, default=b, forced=c)
        for n, (a, b, c) in enumerate(kinds, 1)
    ]
    heard = [AudioTrack(tmp_path, 0, 0, language=language) for language in ("en", "fr", "ja")]
    assert [subtitles.choose(tracks, None, audio).number for audio in heard] == [3, 2, 1]
    assert subtitles.choose(tracks[:1], None, heard[0]) is None


@pytest.mark.parametrize(
    "name",
    ["overlapping_srt", pytest.param("ssa_subtitles", marks=needs_system_font), "pgs_subtitles", "vobsub"],
)
def test_public_files(corpus, name):
    with opened(corpus / "tracks" / f"sample_with_{name}.mkv") as clip:
        overlay = drawn(clip.subtitle_tracks[0], 0.04, clip.info, (540, 360))
    assert overlay.y > 270 and overlay.pixels.shape[1] > 200 and overlay.pixels[..., :3].max() > 240
