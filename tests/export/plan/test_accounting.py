"""Every file and track is copied, converted or named as left out."""

import json
import time
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from player.core.long_steps import long_step
from player.export.plan.accounting import account_for, notices_of
from player.export.plan.inventory import Item, Kind
from player.export.plan.open_source import OpenSource
from player.export.plan.planning import make_plan
from player.export.plan.request import RenderRequest
from player.export.render import progress
from player.export.video.codecs import choose_encoding
from player.export.video.stream_selection import StreamSelection
from player.operators import make_settings
from tests.export.plan.support import DATE, photograph, put, render, spans, tree, video
from tests.export.support import wait_for, write_sequence
from tests.export.videos import ffmpeg
from tests.media.subtitles.support import srt


def request_for(source, output, **choices):
    kind = "pictures" if output.endswith(".png") else "y4m" if output.endswith(".y4m") else "video"
    encoding = choose_encoding(Path(output)) if kind == "video" else None
    return RenderRequest(
        (str(source),), output, kind, lambda _: make_settings("clip"), encoding=encoding, **choices
    )


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    (folder / "a.srt").write_text(srt((0, 1, "Hello")))
    inputs = ["-i", video(folder / "a.mp4"), "-i", folder / "a.srt", "-attach", folder / "a.srt"]
    maps = [
        "-map",
        "0:v",
        "-map",
        "0:v",
        "-map",
        "0:a",
        "-map",
        "0:a",
        "-map",
        1,
        "-c",
        "copy",
        "-c:a:1",
        "flac",
    ]
    tags = ["-metadata:s:t", "mimetype=text/plain", "-metadata", "title=A", "-metadata", "location=+1+2/"]
    ffmpeg(*inputs, *maps, *tags, folder / "film.mkv")
    return folder / "film.mkv"


# The items are: picture, second video, AAC, FLAC, subtitles, attachment, tags and location.
# C is copied, V converted, L left out with a notice, and - left out by choice.
@pytest.mark.parametrize(
    ("output", "choices", "fates"),
    [
        ("a.mkv", {}, "VLCCCLCL"),
        ("a.mp4", {}, "VLCCVLCL"),
        ("a.mov", {"metadata": "all"}, "VLCVVLCC"),
        ("a.webm", {"metadata": "none"}, "VLVVVL--"),
        ("a.mkv", {"audio": "2", "subtitles": "off"}, "VL-C-LCL"),
        ("a.mkv", {"mute": True, "burn_subtitles": True}, "VL--VLCL"),
        ("a.y4m", {}, "VLLLLLLL"),
        ("#.png", {"mute": True}, "VL--LLLL"),
    ],
)
def test_the_plan_as_a_table(film, output, choices, fates):
    request = request_for(film, output, **choices)
    opener = OpenSource(request.options)
    [plan] = make_plan(request, opener).sources
    opener.close()
    letters = {"copied": "C", "converted": "V", "left out": "L"}
    found = [
        "-" if entry.chosen and entry.fate == "left out" else letters[entry.fate] for entry in plan.entries
    ]
    assert "".join(found) == fates and not tree()
    for entry, letter in zip(plan.entries, found, strict=True):
        assert any(entry.item.name in line for line in plan.notices) == (letter == "L")


@pytest.mark.parametrize("streams", [None, StreamSelection((0, 1))])
def test_a_kind_that_has_no_rule_is_named(streams):
    entries = account_for([Item(Kind.OTHER, "the smell track")], request_for("a", "a.png"), streams, None)
    assert notices_of(entries)[0].startswith("the smell track is left out")


@pytest.mark.parametrize("output", ["b.mp4", "b.mkv", "b.webm"])
@pytest.mark.parametrize(("source", "delay", "audio"), [("a.mp4", 0, 4), ("a.mkv", 2, 3), ("a.ts", 1, 4)])
def test_audio_beyond_the_picture_is_kept_in_step(source, delay, audio, output):
    assert render(video(source, audio=audio, delay=delay), "-o", output) == 0
    before, after = spans(source), spans(output)
    for kind in ("video", "audio"):
        expected = np.subtract(before[kind], before["video"][0])
        assert np.subtract(after[kind], after["video"][0]) == pytest.approx(expected, abs=0.05)


def test_a_range_cuts_the_audio_and_one_without_audio_is_no_loss():
    assert render(video("a.mp4", audio=4), "-o", "cut.mp4", "--frames", "0-9") == 0
    assert spans("cut.mp4")["audio"][1] == pytest.approx(1, abs=0.05)
    assert render(video("b.mp4", seconds=5, audio=1), "-o", "late.mp4", "--start", 2) == 0


def test_audio_that_cannot_be_decoded_is_a_loss_unless_muted(capfd):
    put("a.mkv", video("a.mkv", more=("-c:a", "ac3")).read_bytes().replace(b"A_AC3", b"A_XYZ"))
    assert render("a.mkv", "-o", "b.mp4") == 1
    assert "keep the source: audio track 1 cannot be decoded" in capfd.readouterr().err
    assert render("a.mkv", "-o", "b.mp4", "--resume") == 1
    assert render("a.mkv", "-o", "c.mp4", "--mute") == 0


@pytest.mark.parametrize("first_frame", [0, 7])
def test_captions_are_named_wherever_they_begin(first_frame, capfd):
    captions = b"\0\0\0\1\6\4\x0e\xb5\x00\x31GA94\x03\x41\xff\xfc\xc8\xe9\xff\x80"
    with av.open(str(video("a.h264", audio=0, more=("-g", 1)))) as file:
        packets = [bytes(packet) for packet in file.demux() if packet.size]
    at = packets[first_frame].rindex(b"\0\0\1")
    packets[first_frame] = packets[first_frame][:at] + captions + packets[first_frame][at:]
    assert render(put("b.h264", b"".join(packets)), "-o", "b.mp4") == 0
    assert capfd.readouterr().err.count("closed captions in the video stream are left out") == 1


@pytest.mark.parametrize("output", ["b.jpg", "b.png", "b.tif", "b.avif", "b.jpg --gain-map"])
@pytest.mark.parametrize("source", ["a.jpg", "a.png", "a.tif", "a.avif"])
def test_a_photograph_keeps_its_exif_but_not_its_location(source, output, capfd):
    assert render(photograph(source, dated=True), "-o", *output.split()) == 0
    with Image.open(output.split()[0]) as image, Image.open(source) as original:
        exif = image.getexif()
        assert (exif[0x10F], exif.get(0x112, 1), exif.get_ifd(0x8769)[0x9003]) == ("Maker", 1, DATE)
        assert exif[0x13B] == original.getexif()[0x13B] and not exif.get_ifd(0x8825)
        assert np.asarray(image).shape[:2] == (32, 24)
    assert "location where it was recorded is left out" in capfd.readouterr().err


def test_metadata_all_and_none_for_photographs():
    assert render(photograph("a.jpg", dated=True), "-o", "all.jpg", "--metadata", "all") == 0
    assert render("a.jpg", "-o", "none.jpg", "--metadata", "none") == 0
    with Image.open("all.jpg") as everything, Image.open("none.jpg") as nothing:
        assert everything.getexif().get_ifd(0x8825)[2] == (48, 51, 27) and not nothing.getexif()


def test_the_video_in_a_motion_photo_is_named(capfd):
    put("a.jpg", photograph("a.jpg").read_bytes() + video("a.mp4").read_bytes())
    assert render("a.jpg", "-o", "b.jpg") == 0
    assert "the video of a motion photo is left out" in capfd.readouterr().err


def test_a_sequences_timecode_reaches_the_video():
    import OpenEXR

    for number in (1001, 1002, 1003):
        code = OpenEXR.TimeCode()
        code.hours, code.minutes, code.seconds, code.frame = 1, 2, 3, number - 1001
        OpenEXR.File({"timeCode": code}, {"RGB": np.ones((16, 16, 3), "f2")}).write(f"s.{number}.exr")
    assert render("s.####.exr", "-o", "a.mov", "--frames", "1002-") == 0
    with av.open("a.mov") as file:
        assert file.streams.video[0].metadata["timecode"] == "01:02:03:01"


def test_every_file_of_a_folder_is_rendered_or_named(capfd):
    for number in range(24):
        photograph(f"v/slide{number:02}.jpg", number)
    for name in ("a.mp4", "b.mkv", "c.nut", "v.mov", "more/d.mp4"):
        video(f"v/{name}")
    for name in ("scan.tif", "scan.jpg", "thumbs-up.jpg", "logo.gif"):
        photograph(f"v/{name}")
    put("v/notes.md", b"notes " * 99), put("v/.hidden", b"x")
    assert render("v", "-o", "out/{name}.mp4") == 1
    told = capfd.readouterr().err
    assert {path.stem for path in tree("out")} == {"a", "b", "c", "v", "v-mov", "scan", "thumbs-up"}
    assert all(name in told for name in ("scan.jpg", "notes.md", ".hidden", "more"))
    assert told.count("becomes a video of one frame") == 1
    assert told.splitlines()[-1].endswith(
        f"rendered 7 of 8 sources; 4 other files passed over; failed: {Path('v/logo.gif')}"
    )


def test_a_folder_that_is_opened_as_one_clip_names_the_rest(capfd):
    write_sequence(Path("shot"), range(3)), video("shot/take.mp4")
    assert render("shot", "-o", "a.mp4") == 0
    assert "take.mp4 (not part of the sequence" in capfd.readouterr().err


def test_a_dry_run_prints_the_plan_and_writes_nothing(capfd):
    video("v/a.mp4", audio=3), put("v/a.xmp", b"x"), put("v/bad.mov", b"x")
    before = tree()
    assert render("v", "-o", "out/{name}.mp4", "--dry-run", "--json") == 1
    plan = json.loads(capfd.readouterr().out)
    assert [source["action"] for source in plan["sources"]] == ["render", "fail"]
    assert [(item["fate"], item["seconds"]) for item in plan["sources"][0]["items"]] == [
        ("converted", None),
        ("copied", pytest.approx(3, abs=0.05)),
    ]
    assert [Path(each["file"]).name for each in plan["passed_over"]] == ["a.xmp"]
    assert render("v/a.mp4", "-o", "out/a.mp4", "--dry-run") == 0
    assert (
        "copied     audio track 1" in capfd.readouterr().out and tree() == before and not Path("out").exists()
    )


def test_control_characters_in_a_name_do_not_reach_the_terminal(capfd):
    assert render("a\x1b[2J\nb.mp4", "-o", "a.mp4") == 1
    told = capfd.readouterr().err
    assert r"a\x1b[2J\nb.mp4" in told and told.count("\n") == 1


def test_a_long_step_shows_its_progress(monkeypatch):
    lines = []
    monkeypatch.setattr(progress, "_BAR_DELAY", 0.01)
    monkeypatch.setattr(progress, "notice", lines.append)
    with progress.showing_long_steps(), long_step("muxing") as step:
        step.share, step.began = 0.4, time.perf_counter() - 60
        wait_for(lambda: lines)
    assert lines[0].startswith("muxing (40 %")
