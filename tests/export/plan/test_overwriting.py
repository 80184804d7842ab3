"""Nothing is replaced unless asked, a source never is, and `--resume` trusts only what it can verify."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from player.export.plan.leftovers import Leftovers
from player.export.render.outputs import PictureOutput
from player.export.signature import Origin, read_signature
from player.export.video import encoder, muxing
from tests.export.plan.support import photograph, put, render, spans, tree, video
from tests.export.support import write_sequence
from tests.export.videos import decode, ffmpeg

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot rename or remove an open file")
BATCH = ("v", "-o", "out/{name}.mp4", "--resume")


def during_the_encode(monkeypatch, action):
    finish = encoder.VideoWriter.finish
    monkeypatch.setattr(encoder.VideoWriter, "finish", lambda writer: (action(), finish(writer)))


@pytest.mark.parametrize("flag", ["--overwrite", "--resume"])
@pytest.mark.parametrize(
    "words",
    [
        "photos -o photos/{name}_2.jpg",
        "a.mkv -o new/../a.mkv",
        "a.mkv -o link.mkv",
        "shots -o shots/{name}.jpg",
    ],
)
def test_a_source_is_never_replaced(words, flag, capfd):
    photograph("photos/beach.jpg"), photograph("photos/beach_2.jpg", 1), os.link(video("a.mkv"), "link.mkv")
    photograph("shots/a.tif"), photograph("shots/a.jpg"), photograph("shots/b.tif")
    before = tree()
    assert render(*words.split(), flag) == 1
    assert "is a source" in capfd.readouterr().err and tree() == before and not Path("new").exists()


@pytest.mark.parametrize("name", ["b.mp4", "b.y4m", "b.png --frames 0"])
def test_a_name_that_is_taken_during_the_render_keeps_both_files(name, monkeypatch, capfd):
    from player.core import atomic

    video("a.mp4"), (path := Path(name.split()[0]))
    monkeypatch.setattr(atomic, "_sync", lambda _: put(path, b"theirs"))
    assert render("a.mp4", "-o", *name.split()) == 1
    assert f"ours is kept as b (2){path.suffix}" in capfd.readouterr().err
    assert (
        set(map(str, tree())) == {"a.mp4", str(path), f"b (2){path.suffix}"}
        and path.read_bytes() == b"theirs"
    )


@posix
def test_a_source_that_is_renamed_to_the_output_survives_overwrite(monkeypatch):
    original = video("a.mp4").read_bytes()
    during_the_encode(monkeypatch, lambda: Path("a.mp4").rename("b.mp4"))
    assert render("a.mp4", "-o", "b.mp4", "--overwrite") == 1 and Path("b.mp4").read_bytes() == original


@posix
@pytest.mark.parametrize(
    "change", [lambda: Path("other.mp4").replace("a.mp4"), lambda: Path("a.mp4").unlink()]
)
def test_the_file_that_was_opened_is_used_throughout(change, monkeypatch):
    video("a.mp4", audio=3), video("other.mp4", "blue", audio=2)
    during_the_encode(monkeypatch, change)
    assert render("a.mp4", "-o", "b.mp4") == 0
    assert spans("b.mp4")["audio"][1] == pytest.approx(3, abs=0.05)


def test_a_source_that_is_written_over_in_place_is_reported(monkeypatch, capfd):
    video("a.mp4")
    during_the_encode(monkeypatch, lambda: video("a.mp4", "blue"))
    assert render("a.mp4", "-o", "b.mp4") == 1
    assert "has changed during the render" in capfd.readouterr().err


@posix
def test_removing_the_outputs_folder_names_the_output(monkeypatch, capfd):
    during_the_encode(monkeypatch, lambda: shutil.rmtree("out"))
    assert render(video("a.mp4"), "-o", "out/b.mp4") == 1
    told = capfd.readouterr().err.splitlines()[-1]
    assert "out/b.mp4: cannot be written" in told and ".hdrplay" not in told


def test_pictures_that_are_removed_during_the_render_are_missed(monkeypatch, capfd):
    write = PictureOutput._write
    monkeypatch.setattr(
        PictureOutput, "_write", lambda *call: (write(*call), Path("0.png").unlink(missing_ok=True))
    )
    assert render(video("a.mp4"), "-o", "#.png") == 1
    assert "0.png: was removed during the render" in capfd.readouterr().err


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "y4m"])
@pytest.mark.parametrize("left", [0, 0.6, -20])
def test_resume_redoes_a_video_that_is_empty_or_cut_short(suffix, left, capfd):
    command = ("v", "-o", f"out/{{name}}.{suffix}", "--resume")
    video("v/a.mp4", seconds=3, audio=3)
    assert render(*command) == 0
    whole = (path := Path(f"out/a.{suffix}")).read_bytes()
    assert render(*command) == 0 and "1 already there" in capfd.readouterr().err
    put(path, whole[: round(left * len(whole)) if left > 0 else left])
    assert render(*command) == 0 and path.stat().st_size == len(whole)


@pytest.mark.parametrize(
    "impostor",
    [
        lambda: video("out/a.mp4", "blue"),
        lambda: put("out/a.mp4", b"precious"),
        lambda: render(video("other.mp4", "blue"), "-o", "out/a.mp4"),
        lambda: render("v/a.mp4", "-o", "out/a.mp4", "--size", "16x"),
    ],
)
def test_resume_leaves_any_other_file_alone_and_does_the_rest(impostor, capfd):
    video("v/a.mp4"), video("v/b.mp4"), impostor()
    before = Path("out/a.mp4").read_bytes()
    assert render(*BATCH) == 1
    assert "left alone" in capfd.readouterr().err and Path("out/a.mp4").read_bytes() == before
    assert len(decode("out/b.mp4").frames) == 10


def test_resume_replaces_neither_a_motion_photo_nor_a_table(capfd):
    photograph("a.png"), put("b.jpg", photograph("b.jpg", 1).read_bytes() + video("b.mp4").read_bytes())
    put("s.csv", b"my,data\n")
    before = tree()
    assert render("a.png", "-o", "b.jpg", "--stats", "s.csv", "--resume") == 1
    assert "b.jpg, s.csv" in capfd.readouterr().err and tree() == before


def test_resume_accepts_the_unsigned_outputs_of_earlier_releases(capfd):
    video("v/a.mp4"), write_sequence(Path("shot"), range(3))
    assert render("v/a.mp4", "-o", "a.mp4") == render("shot", "-o", "out/#.png") == 0
    ffmpeg("-i", "a.mp4", "-c", "copy", "-metadata:s:v", "handler_name=VideoHandler", "out/a.mp4")
    for number in (0, 1):
        ffmpeg("-i", f"out/{number}.png", "plain.png"), Path("plain.png").replace(f"out/{number}.png")
    before = tree()
    assert not any(map(read_signature, (Path("out/a.mp4"), Path("out/0.png"))))
    assert render(*BATCH) == render("shot", "-o", "out/#.png", "--resume") == 0 and tree() == before


def test_resume_replaces_a_held_picture_once_its_frame_is_there():
    write_sequence(Path("shot"), [0, 2])
    assert render("shot", "-o", "out/#.png", "--missing", "hold") == 0
    write_sequence(Path("shot"), [1])
    assert render("shot", "-o", "out/#.png", "--resume") == render("shot", "-o", "whole/#.png") == 0
    assert Path("out/1.png").read_bytes() == Path("whole/1.png").read_bytes()


@pytest.mark.parametrize("flag", ["--resume", "--overwrite"])
@pytest.mark.parametrize("output", ["v/{name}-sdr.mp4", "v/{name}.##.png"])
def test_our_own_outputs_are_not_sources(output, flag):
    video("v/a.mp4")
    assert render("v", "-o", output, flag) == 0
    once = set(tree())
    assert render("v", "-o", output, flag) == render("v/*", "-o", output, flag) == 0 and set(tree()) == once


@pytest.mark.parametrize("flags", [(), ("--target-transfer", "pq", "--stats", "{name}.csv")])
def test_a_picture_that_was_encoded_before_a_kill_is_not_encoded_again(flags, monkeypatch, capfd):
    def interrupt(*_):
        raise KeyboardInterrupt

    video("v/a.mp4")
    assert render("v/a.mp4", "-o", "whole.mp4", *flags[:2]) == 0
    with monkeypatch.context() as patch:
        patch.setattr(muxing, "mux", interrupt)
        assert render(*BATCH, *flags) == 130 and "the encoded picture is kept as" in capfd.readouterr().err
    monkeypatch.setattr(encoder, "write_picture_track", None)
    assert render(*BATCH, *flags) == 0 and tree("out") == {Path("out/a.mp4"): Path("whole.mp4").read_bytes()}


def test_leftovers_are_removed_or_named(capfd):
    from player.core.atomic import temporary_beside

    (
        video("v/a.mp4"),
        put(temporary_beside(Path("out/a.mp4"), "1.part"), b"x"),
        put("out/.hdrplay-1.part", b"x"),
    )
    assert render(*BATCH) == 0
    assert sorted(path.name for path in tree("out")) == [".hdrplay-1.part", "a.mp4"]
    assert ".hdrplay-1.part" in capfd.readouterr().err
    leftovers = Leftovers([Path("out/a.mp4")])
    put("out/.hdrplay-1.part", b"still being written")
    assert leftovers.tidy([]) == []


def test_a_signature_of_version_1_still_names_its_source():
    source = put("source", bytes(range(256)) * 2000)
    signature = read_signature(Path(__file__).with_name("signature1.png"))
    assert Origin([source]).signature() == signature
    assert Origin([put(source, source.read_bytes() + b"more")]).began_as(signature)
    assert not Origin([put(source, b"x" + source.read_bytes()[1:])]).began_as(signature)
