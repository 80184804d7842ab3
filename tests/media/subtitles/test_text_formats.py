"""Subtitle files as people save them."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from player.media.subtitles.encodings import decode_text
from player.media.subtitles.markup import clean_ass_text, to_ass
from player.media.subtitles.text_formats import parse
from tests.media.subtitles.support import srt

PLAIN = srt((1, 2.5, "Où ça ?\nIci."), (2, 4, "1984"), (61.25, 62, "Voilà"))
CUES = [(1, 2.5, "Où ça ?\\NIci."), (2, 4, "1984"), (61.25, 62, "Voilà")]


def cues_of(data):
    script = parse(decode_text(data))
    return [(cue.start, cue.end, cue.content.words) for cue in script.cues], script.bad_lines


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, ending):
    assert cues_of(PLAIN.replace("\n", ending).encode(encoding)) == (CUES, [])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",", "."),
        (",", ":"),
        (r"(?m)^\d\n", ""),
        (r"\n\n", "\n"),
        (r"\n", "\n\n"),
        (r"\n", "  \n"),
        (" --> ", "->"),
        (r"(?m)(^| )00:", r"\g<1>0:"),
        (r",500", ",5"),
        (r"(?m)^(\d|.*-->.*)$", "\u200f\\1\u202c"),
        (",", "،"),
        (r"(?<=\d):", "："),
        ("-->", "--&gt;"),
        ("-->", "→"),
        (r"(?m)(-->.*)$", r"\1 X1:10 X2:20 Y1:3 Y2:4"),
        (r"\s+\Z", ""),
        (r"(?s)\A(1\n.*?\n\n)(.*)", r"\2\1"),
    ],
)
def test_careless_subrip(old, new):
    assert cues_of(re.sub(old, new, PLAIN).encode()) == (CUES, [])


@pytest.mark.parametrize("timing", ["00:00:0x,000 --> 00:00:04,000", "00:00:09,000 --> 00:00:04,000", "soon"])
def test_a_bad_cue_is_skipped_and_its_line_is_named(timing):
    damaged = PLAIN.replace("00:00:02,000 --> 00:00:04,000", timing)
    assert cues_of(damaged.encode()) == ([CUES[0], CUES[2]], [7])


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "Hello, wörld"),
        ("cp1252", "That’ll be £5"),
        ("cp1252", "2½ hours at 30°"),
        ("cp1250", "Łatwo"),
        ("cp1251", "ПРИВЕТ, КАК ДЕЛА? Я НЕ ЗНАЮ."),
        ("cp1253", "ΓΕΙΑ ΣΟΥ, ΤΙ ΚΑΝΕΙΣ ΣΗΜΕΡΑ;"),
        ("koi8_r", "привет, как дела? я не знаю."),
        ("cp1252", "¿Dónde está el niño? It’s “here”…"),
        ("cp1252", "Não há razão, você é irmã"),
        ("cp1250", "Zażółć gęślą jaźń"),
        ("cp1250", "Příliš žluťoučký kůň"),
        ("cp1250", "Hoćeš li čaj? Može."),
        ("cp1250", "Ő az első, különös tűz"),
        ("cp1254", "Şimdi değil, ışığı aç"),
        ("cp1257", "Ačiū, aš žinau, kad tu čia ėjai"),
        ("cp1251", "Привет, как дела? Я не знаю."),
        ("koi8_r", "Привет, как дела? Я не знаю."),
        ("cp1253", "Καλημέρα, τι κάνεις σήμερα;"),
        ("cp1255", "שלום, מה שלומך היום? אני לא יודע"),
        ("cp1256", "مرحبا، كيف حالك اليوم؟ لا أعرف"),
        ("cp874", "สวัสดี วันนี้เป็นอย่างไรบ้าง"),
        ("cp932", "こんにちは、今日はいい天気ですね。"),
        ("gb18030", "你好，我们今天要去哪里？"),
        ("cp950", "你好，我們今天要去哪裡？"),
        ("cp949", "안녕하세요, 오늘은 어디에 가나요?"),
    ],
)
def test_code_pages_are_told_from_one_line(page, words):
    assert decode_text(srt((1, 2, words)).encode(page)) == srt((1, 2, words))


def test_the_language_decides_a_doubt_and_one_bad_byte_does_not():
    assert decode_text("noč".encode("cp1250"), "sl") == "noč" != decode_text("noč".encode("cp1250"))
    assert decode_text("déjà vu à Noël".encode() + b"\xff").startswith("déjà vu à Noël")


def test_webvtt():
    text = """WEBVTT - a title

STYLE
::cue { color: red }

intro
00:01.000 --> 00:02.000 line:10% align:start
<v Ann><c.yellow>A</c> &lt;b&gt; <00:01.500><ruby>漢<rt>kan</rt></ruby>

NOTE unseen

01:00:03.000 --> 01:00:04.000
B
"""
    assert cues_of(text.encode()) == ([(1, 2, "{\\an8}{\\c&H00FFFF&}A{\\c} <b> 漢"), (3603, 3604, "B")], [])


def test_ass_and_ssa_follow_their_own_format_line():
    script = parse(
        "[Script Info]\n[V4 Styles]\nStyle: Top,Arial,20\n[Events]\nFormat: Marked, Style, Start, End, Text\n"
        "Dialogue: Marked=0,*Top,0:00:01.50,0:00:02.00,{\\pos(1,2)}a, b\nComment: x\nDialogue: broken\n"
    )
    [cue] = script.cues
    assert (cue.start, cue.end, cue.content.style, cue.content.words) == (1.5, 2, "Top", "{\\pos(1,2)}a, b")
    assert script.bad_lines == [8] and "Style: Top" in script.header and "Dialogue" not in script.header


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<I>a</i> < b>c", "{\\i1}a{\\i0} {\\b1}c"),
        (
            "<font face='X' color=red>a<font size=3>b</font></font>",
            "{\\c&H0000FF&}a{\\c&H0000FF&}b{\\c&H0000FF&}{\\c}",
        ),
        ("{\\an8\\fs90}{y:i}<blink>a</blink><br/>b", "{\\an8}{\\i1}a\\Nb"),
        ("1 < 2 and 3 > 2 <sighs> {sic}", "1 < 2 and 3 > 2 <sighs> \\{sic\\}"),
    ],
)
def test_markup_is_obeyed_or_dropped_and_words_are_kept(text, expected):
    assert to_ass(text) == expected


def test_stray_markup_in_ass_is_not_shown():
    assert clean_ass_text("{\\b1}<i>a</i> {\\i1 b") == "{\\b1}{\\i1}a{\\i0}  b"


_PIECES = [
    b"00:00:01,000",
    b" --> ",
    b"\n",
    b"<i>",
    b"<font color=",
    b"{\\",
    b"}",
    b">",
    b"Dialogue: ",
    b",",
    b"9" * 30,
]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.sampled_from([*_PIECES, PLAIN.encode()]) | st.binary(max_size=6), max_size=30))
def test_any_bytes_give_valid_cues(pieces):
    for cue in parse(decode_text(b"".join(pieces))).cues:
        assert 0 <= cue.start <= cue.end and "\n" not in cue.content.words


def test_a_cue_that_was_shifted_to_before_the_film_starts_with_it():
    assert cues_of(b"1\n-00:00:01,000 --> 00:00:02,000\nEarly\n") == ([(0, 2, "Early")], [])


def test_tags_in_braces_are_markup_too():
    assert to_ass("{b}a{/b} {I}b{/I} {note}") == to_ass("<b>a</b> <i>b</i> {note}")
