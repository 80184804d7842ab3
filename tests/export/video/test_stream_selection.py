"""Audio tracks, subtitles and chapters in a render, as FFmpeg's program reads them back."""

import json
import re

import numpy as np
import pytest

from tests.export.support import hdrplay, pixels
from tests.export.videos import beep_and_length, ffmpeg
from tests.media.subtitles.support import srt, sup

CUES = [(0.25, 1.25, "Hello, <i>wörld</i>"), (1, 1.75, "Both"), (2.5, 3, "Late")]
CHAPTERS = ";FFMETADATA1\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1\nSTART={n}\nEND={n + 1}\ntitle={title}\n"
    for n, title in enumerate(("One", "Two", "Été"))
)
QUICK = ("--engine", "reference", "--operator", "clip")


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    (folder / "a.srt").write_text(srt(*CUES), "utf-8")
    (folder / "a.txt").write_text(CHAPTERS, "utf-8")
    box = np.ones((8, 40), int), [(16, 128, 128, 0), (235, 128, 128, 255)]
    (folder / "a.sup").write_bytes(sup((0.25, 20, 10, *box), (1.5,), canvas=(160, 90)))
    ffmpeg(
        *(
            "-copyts",
            "-f",
            "lavfi",
            "-i",
            "color=navy:s=160x90:r=8:d=3",
            "-f",
            "lavfi",
            "-i",
            "sine=300:d=3:r=48000",
        ),
        *("-f", "lavfi", "-i", "sine=1000:d=3:r=48000", "-i", folder / "a.srt", "-i", folder / "a.sup"),
        *("-i", folder / "a.txt", "-map", 0, "-map", 1, "-map", 2, "-map", 3, "-map", 4, "-map_chapters", 5),
        *("-c:v", "ffv1", "-c:a:0", "flac", "-c:a:1", "ac3", "-c:s", "copy"),
        *(
            "-metadata:s:a:0",
            "language=eng",
            "-metadata:s:a:0",
            "title=Director",
            "-disposition:a:0",
            "comment",
        ),
        *(
            "-metadata:s:a:1",
            "language=fre",
            "-disposition:a:1",
            "default",
            "-metadata:s:s:0",
            "language=ger",
        ),
        *("-disposition:s:0", "0", "-disposition:s:1", "forced", folder / "film.mkv"),
    )
    return folder / "film.mkv"


def listing(path):
    return ffmpeg("-i", path, "-t", 0, "-f", "null", "-").stderr.decode().partition("Stream mapping")[0]


def streams(path):
    found = re.findall(r"Stream #\S+?(?:\((\w+)\))?: (?:Audio|Subtitle): (\w+)(.*)", listing(path))
    return [
        (codec, language.replace("und", ""), *re.findall(r"\((default|comment|forced)\)", rest))
        for language, codec, rest in found
    ]


def chapters(path):
    found = re.findall(r"Chapter #\S+ start (\S+), end (\S+)\s+Metadata:\s+title\s+: (\S+)", listing(path))
    return [(float(start), float(end), title) for start, end, title in found]


def as_subrip(path):
    text = ffmpeg("-copyts", "-i", path, "-map", "0:s:0", "-f", "srt", "-").stdout.decode()
    return re.sub(r"</?font[^>]*>|\r", "", text)


def pitch(path, track):
    samples = np.frombuffer(
        ffmpeg("-i", path, "-map", f"0:a:{track}", "-ar", 8000, "-f", "f32le", "-").stdout, "<f4"
    )
    return round(np.abs(np.fft.rfft(samples)).argmax() * 8000 / len(samples), -1), len(samples) / 8000


def test_matroska_keeps_everything_untouched(film, out):
    assert hdrplay("render", film, "-o", out / "a.mkv", *QUICK) == 0
    assert streams(out / "a.mkv") == streams(film) and len(streams(film)) == 4
    assert chapters(out / "a.mkv") == [(0, 1, "One"), (1, 2, "Two"), (2, 3, "Été")]
    assert as_subrip(out / "a.mkv") == srt(*CUES) and "Director" in listing(out / "a.mkv")
    for track in ("a:0", "a:1", "s:1"):
        ours, theirs = (
            ffmpeg("-i", path, "-map", f"0:{track}", "-c", "copy", "-f", "data", "-").stdout
            for path in (out / "a.mkv", film)
        )
        assert ours == theirs
    assert [path.name for path in out.iterdir()] == ["a.mkv"]


@pytest.mark.parametrize(
    ("name", "codecs"),
    [
        ("a.mkv", ["flac", "ac3", "subrip", "hdmv_pgs_subtitle"]),
        ("a.mp4", ["flac", "ac3", "mov_text"]),
        ("a.mov", ["aac", "ac3", "mov_text"]),
        ("a.webm", ["opus", "opus", "webvtt"]),
    ],
)
def test_a_range_is_trimmed_and_what_is_lost_is_named(film, out, capfd, name, codecs):
    assert hdrplay("render", film, "-o", out / name, "--frames", "4-15", *QUICK) == 0
    assert [stream[0] for stream in streams(out / name)] == codecs
    assert [stream[1] for stream in streams(out / name)][:3] == [
        "eng",
        "fra" if name == "a.mov" else "fre",
        "ger",
    ]
    assert chapters(out / name) == [(0, 0.5, "One"), (0.5, 1.5, "Two")]
    for track, tone in enumerate((300, 1000)):
        assert pitch(out / name, track) == pytest.approx((tone, 1.5), abs=0.1)
    first, second = CUES[0][2], CUES[1][2]
    apart = [(0, 0.5, first), (0.5, 0.75, f"{first}\n{second}"), (0.75, 1.25, second)]
    assert as_subrip(out / name) == srt(
        *(apart if "mov_text" in codecs else [(0, 0.75, first), (0.5, 1.25, second)])
    )
    assert ("subtitle track 2 (forced) is left out" in capfd.readouterr().err) == (name != "a.mkv")


@pytest.mark.parametrize(
    "codec", ["eac3", "dca", "truehd", "libopus", "libvorbis", "libmp3lame", "pcm_s24le"]
)
def test_copied_audio_stays_in_step(out, codec):
    beep = "aevalsrc='0.5*sin(6000*t)*between(t,1.5,1.7)':s=48000:d=2:c=stereo"
    ffmpeg(
        "-f",
        "lavfi",
        "-i",
        "color=s=32x32:r=8:d=2",
        "-f",
        "lavfi",
        "-i",
        beep,
        "-c:a",
        codec,
        "-strict",
        -2,
        out / "a.mkv",
    )
    for name, first in (("b.mkv", 0), ("c.mkv", 8), ("d.mp4", 8)):
        assert hdrplay("render", out / "a.mkv", "-o", out / name, "--frames", f"{first}-", *QUICK) == 0
        assert name == "d.mp4" or streams(out / name)[0][0] == streams(out / "a.mkv")[0][0]
        assert beep_and_length(out / name)[0] == pytest.approx(
            beep_and_length(out / "a.mkv")[0] - first / 8, abs=0.003
        )


def test_a_bitmap_that_a_range_cuts_through_is_still_shown(film, out):
    hdrplay("render", film, "-o", out / "a.mkv", "--frames", "4-15", *QUICK)
    assert (
        hdrplay("render", out / "a.mkv", "-o", out / "#.png", "--burn-subtitles", "--frames", "0-8", *QUICK)
        == 0
    )
    assert [pixels(out / f"{number}.png")[14, 30, 0] > 250 for number in (0, 7, 8)] == [True, True, False]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--audio en --subtitles off", [("flac", "eng", "default", "comment")]),
        ("--mute --subtitles de", [("subrip", "ger", "default")]),
        ("--audio 2 --burn-subtitles", [("ac3", "fre", "default")]),
    ],
)
def test_flags_narrow_the_tracks(film, out, flags, expected):
    assert hdrplay("render", film, "-o", out / "a.mkv", "--frames", "0-7", *flags.split(), *QUICK) == 0
    assert streams(out / "a.mkv") == expected


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_a_subtitle_file_joins_a_sequence(shot, out, name):
    (out / "words.fr.srt").write_bytes(srt((0.125, 0.5, "Déjà")).encode("cp1252"))
    assert hdrplay("render", shot, "-o", out / name, "--subtitles", out / "words.fr.srt", *QUICK) == 0
    assert streams(out / name)[0][1] == "fre" and as_subrip(out / name) == srt((0.125, 0.5, "Déjà"))


def test_burning_follows_the_cues_and_ignores_the_exposure(film, out):
    for name, flags in (("plain", []), ("burnt", ["--burn-subtitles", "--subtitles", "1"])):
        hdrplay(
            "render",
            film,
            "-o",
            out / f"{name}#.png",
            "--frames",
            "1-2",
            "--size",
            "640x",
            "--exposure",
            -3,
            *flags,
            *QUICK,
        )
    assert (pixels(out / "plain1.png") == pixels(out / "burnt1.png")).all()
    plain, burnt = pixels(out / "plain2.png"), pixels(out / "burnt2.png")
    assert (
        (plain[:300] == burnt[:300]).all()
        and (burnt[300:] == 255).all(axis=2).sum() > 100
        and plain.max() < 99
    )


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("a.mkv --audio 3", "1: English, Director"),
        ("a#.png --audio 1", "is for video"),
        ("a#.png --subtitles 1", "--burn-subtitles"),
        ("a.mkv --subtitles off --burn-subtitles", "no subtitles to burn"),
        ("a.mkv --subtitles gone.srt", "gone.srt"),
    ],
)
def test_refusals_come_before_any_work(film, out, capfd, words, hint):
    name, *flags = words.split()
    assert hdrplay("render", film, "-o", out / name, *flags) != 0
    assert hint in capfd.readouterr().err and not list(out.iterdir())


def test_audio_that_cannot_be_decoded_is_blamed_on_the_source(film, out, capfd):
    ffmpeg(
        "-i", film, "-map", "0:v", "-map", "0:a:1", "-c", "copy", "-bsf:a", "noise=amount=2", out / "bad.mkv"
    )
    assert hdrplay("render", out / "bad.mkv", "-o", out / "a.webm", *QUICK) == 1
    assert "bad.mkv: audio track 1 is too damaged to decode" in capfd.readouterr().err
    assert hdrplay("render", out / "bad.mkv", "-o", out / "a.webm", "--mute", *QUICK) == 0


def test_info_lists_tracks_and_chapters(film, capfd):
    hdrplay("info", film, "--json")
    facts = json.loads(capfd.readouterr().out)
    audio = [
        (t["number"], t["language"], t["title"], t["channels"], t["default"]) for t in facts["audio_tracks"]
    ]
    assert audio == [(1, "eng", "Director", 1, False), (2, "fre", None, 1, True)] and facts["sound"] == "ac3"
    assert [(t["codec"], t["forced"]) for t in facts["subtitle_tracks"]] == [
        ("subrip", False),
        ("hdmv_pgs_subtitle", True),
    ]
    assert facts["chapters"][2] == {"start": 2, "end": 3, "title": "Été"}
    hdrplay("info", film)
    assert re.search(
        r"audio 2 +French, mono, ac3, default\n(.*\n)+.*chapter 3 +0:00:02  Été", capfd.readouterr().out
    )
