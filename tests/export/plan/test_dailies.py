import json
import re
import shlex
import wave

import av
import numpy as np
import pytest

from player.export.render.text_burn_in import BurnIn, BurnInText
from player.media import open_clip
from player.media.joined import JoinedClip
from tests.export.support import ROOT, hdrplay, pixels, scene, write_pfm


def write_tone(path, pitch, seconds):
    samples = 16000 * np.sin(2 * np.pi * pitch * np.arange(round(48000 * seconds)) / 48000)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return path


def pitches(path, times):
    """The loudest pitch in the tenth of a second from each time, or 0 for silence."""
    with av.open(str(path)) as container:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
    parts = [samples[round(time * 48000) :][:4800] for time in times]
    return [10 * int(np.abs(np.fft.rfft(part)).argmax()) * bool(part.std() > 0.05) for part in parts]


def chapters(path):
    with av.open(str(path)) as container:
        return [(c["metadata"]["title"], float(c["start"] * c["time_base"])) for c in container.chapters()]


@pytest.fixture(autouse=True)
def shots(tmp_path, monkeypatch):
    """Each lasts half a second. The second is square and far brighter."""
    monkeypatch.chdir(tmp_path)
    for number in range(1001, 1013):
        write_pfm(tmp_path / f"sh010/a.{number}.pfm", scene(number))
        write_pfm(tmp_path / f"sh020/b.{number}.pfm", 50 * scene(number, (32, 32)))
    write_tone(tmp_path / "temp.wav", 440, 3)


def test_the_manuals_command(capfd):
    [line] = re.findall(r"```sh\n(.*?)\n```", (ROOT / "docs/dailies.md").read_text("utf-8"), re.S)
    words = shlex.split(line.replace("1920x1080", "160x90"))[1:]
    assert hdrplay(*words) == 0
    assert "temp.wav) is cut to the picture's length, by 2.0 s" in capfd.readouterr().err
    assert chapters("dailies.mp4") == [("sh010", 0), ("sh020", 0.5)]
    assert pitches("dailies.mp4", [0.1, 0.85]) == [440, 440]
    assert hdrplay(*words, "--resume") == 0 and "complete already" in capfd.readouterr().err


@pytest.mark.parametrize("flags", [(), ("--set", "adapt-ahead=3")])
def test_each_joined_source_looks_as_it_does_alone(flags):
    common = "--fit", "64x32", "--pad", "--engine", "cpu", *flags
    assert hdrplay("render", "sh010", "sh020", "--join", *common, "-o", "j/#.png") == 0
    assert hdrplay("render", "sh010", "sh020", *common, "-o", "{name}.#.png") == 0
    for joined, alone in ((11, "sh010.1012"), (12, "sh020.1001"), (14, "sh020.1003")):
        assert np.array_equal(pixels(f"j/{joined}.png"), pixels(f"{alone}.png"))
    assert np.flatnonzero(pixels("j/12.png").any(axis=(0, 2)))[[0, -1]].tolist() == [16, 47]


@pytest.mark.parametrize(
    ("flags", "size", "stretches"),
    [
        ("--fit 24x24", (24, 16), False),
        ("--fit x16", (24, 16), False),
        ("--fit 200x200", (48, 32), False),
        ("--fit 200x200 --pad", (200, 200), False),
        ("--size 24x24", (24, 24), True),
        ("--size 96x64", (96, 64), False),
    ],
)
def test_sizes(flags, size, stretches, capfd):
    assert hdrplay("render", "sh010/a.1001.pfm", *flags.split(), "--engine", "cpu", "-o", "a.png") == 0
    assert pixels("a.png").shape[1::-1] == size
    assert ("--size stretches" in capfd.readouterr().err) == stretches


def test_audio_stays_with_its_source_and_all_else_is_named(tmp_path, capfd):
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:00,400\nHello\n")
    assert hdrplay("render", "sh010", "--audio", "temp.wav", "--subtitles", "a.srt", "-o", "a.mkv") == 0
    assert hdrplay("render", "sh020", "--audio", write_tone(tmp_path / "b.wav", 880, 0.5), "-o", "b.mp4") == 0
    words = "render", "a.mkv", "sh020", "b.mp4", "a.mkv", "--join"
    capfd.readouterr()
    assert hdrplay(*words, "-o", "all.mp4", "--dry-run", "--json") == 0
    items = json.loads(capfd.readouterr().out)["sources"][0]["items"]
    assert [each["fate"] for each in items if each["kind"] == "audio"] == ["converted"] * 3
    assert [each["fate"] for each in items if each["kind"] == "subtitles"] == ["left out"] * 2
    assert hdrplay(*words, "-o", "all.mp4") == 0
    assert re.search(r"subtitle track 1 .* \[a\].* left out: --join", capfd.readouterr().err)
    assert pitches("all.mp4", [0.02, 0.38, 0.53, 0.88, 1.02, 1.38, 1.52]) == [440, 440, 0, 0, 880, 880, 440]
    assert hdrplay(*words, "--frames", "18-29", "-o", "part.mp4") == 0
    assert pitches("part.mp4", [0.1, 0.3]) == [0, 880]
    assert chapters("part.mp4") == [("sh020", 0), ("b", 0.25)]
    assert hdrplay(*words, "-o", "b.mp4", "--overwrite") == 1


def test_folders_of_one_name_go_by_their_files(tmp_path):
    for shot in ("x", "y"):
        for number in (1, 2):
            write_pfm(tmp_path / shot / "exr" / f"{shot}_beauty.{number:04}.pfm", scene())
    assert hdrplay("render", "x/exr", "y/exr", "--join", "-o", "j.mkv") == 0
    assert [name for name, _ in chapters("j.mkv")] == ["x_beauty", "y_beauty"]
    assert hdrplay("render", "x/exr", "y/exr", "-o", "{name}.y4m") == 0
    assert sorted(path.stem for path in tmp_path.glob("*.y4m")) == ["x_beauty", "y_beauty"]


def test_the_burn_in_has_each_sources_own_numbers_and_touches_only_its_corner():
    with JoinedClip([(name, open_clip(name)) for name in ("sh010", "sh020")]) as clip:
        text = BurnInText(BurnIn("{name} {frame} {timecode}"), clip).text
        assert [text(11), text(12)] == ["sh010 1012 00:00:42:04", "sh020 1001 00:00:41:17"]
    words = "render", "sh010/a.1001.pfm", "--size", "300x", "--engine", "cpu"
    assert hdrplay(*words, "-o", "a.png") == hdrplay(*words, "--burn-in", "{name}", "-o", "b.png") == 0
    rows, columns = np.nonzero((pixels("a.png") != pixels("b.png")).any(axis=2))
    assert rows.min() > 170 and columns.max() < 100


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--pad", 2, "goes with --fit"),
        ("--burn-in {shot}", 2, "has no {shot}"),
        ("--audio absent.wav", 1, "absent.wav"),
        ("--audio sh010/a.1001.pfm", 1, "a.1001.pfm"),
        ("--join --set prescale=auto", 2, "prescale"),
    ],
)
def test_refusals(flags, status, message, capfd):
    assert hdrplay("render", "sh010", *flags.split(), "-o", "a.mp4") == status
    assert message in capfd.readouterr().err
