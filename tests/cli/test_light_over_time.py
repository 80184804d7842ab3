"""Locks, look-ahead, keyframes and scores over time, from the command line and from Python."""

import json
import weakref
from pathlib import Path

import numpy as np
import pytest

import player
from player.media.video.reader import VideoClip
from player.preset_file import load_preset
from tests.export.support import contents, hdrplay, pixels, scene, write_pfm, write_sequence
from tests.export.videos import write_hdr10

VERSION_2 = Path(__file__).parents[1] / "data" / "preset-v2.toml"


@pytest.fixture(autouse=True)
def shots(tmp_path, monkeypatch):
    """`bright` is `shot` with four times the light."""
    monkeypatch.chdir(tmp_path)
    write_sequence(Path("shot"), range(1001, 1009))
    for number in range(1001, 1009):
        write_pfm(Path(f"bright/bright.{number}.pfm"), 4 * scene(number))


def test_a_lock_holds_for_another_source_in_a_batch_and_through_a_preset():
    one = "--frames", 1006, "--operator", "photographic"
    assert hdrplay("render", "shot", "--lock", 1002, "--save-preset", "look.toml", *one[2:]) == 0
    assert hdrplay("render", "shot", "bright", "--lock", 1002, "-o", "batch/{name}.png", *one) == 0
    assert hdrplay("render", "bright", "--preset", "look.toml", "-o", "preset.png", *one[:2]) == 0
    assert (
        hdrplay("render", "bright", "--preset", "look.toml", "--exposure", -2, "-o", "back.png", *one[:2])
        == 0
    )
    assert np.array_equal(pixels("preset.png"), pixels("batch/bright.png"))
    assert pixels("preset.png").mean() > pixels("batch/shot.png").mean() + 20
    assert np.abs(pixels("back.png").astype(int) - pixels("batch/shot.png")).max() <= 1
    assert hdrplay("render", "shot", "--save-preset", "look.toml") == 1  # It is there already.


@pytest.mark.parametrize(
    ("flags", "status", "told"),
    [
        ("--lock 5", 2, "--lock asks for frame 5, but"),
        ("--lock 1002 --operator durand", 0, "durand cannot be locked wholly"),
        ("--set lock-strength=0.5", 0, "lock-strength does nothing without --lock"),
        ("--keyframe 1001:tiling=on", 2, "is no number"),
        ("--keyframe 1001:exposure=1 --exposure 2", 2, "both a value and keyframes"),
        ("--keyframe 1001:exposure=99", 2, "exposure cannot be '99'"),
        (f"--preset {VERSION_2} --exposure 0", 0, "keyframes for exposure are not used"),
    ],
)
def test_what_cannot_be_done_is_said(flags, status, told, capfd):
    assert hdrplay("render", "shot", "--frames", 1003, "-o", "a.png", *flags.split()) == status
    assert told in capfd.readouterr().err


def test_renderer_takes_a_preset_with_its_lock_and_keyframes():
    assert hdrplay("render", "shot", "--preset", VERSION_2, "-o", "out/#.png") == 0
    with player.open_clip("shot") as clip, player.Renderer(preset=VERSION_2) as renderer:
        for number, picture in zip(clip.numbers, renderer.render_clip(clip), strict=True):
            assert np.array_equal(picture, pixels(f"out/{number}.png"))
        alone = renderer.render(clip.read(1005), 1005)
        with pytest.warns(UserWarning, match="adapt-ahead is off"):
            player.Renderer(adapt_ahead=2).render(clip.read(1005))
    assert np.abs(alone.astype(int) - pixels("out/1005.png")).max() <= 1
    assert load_preset(VERSION_2).at(1003)["exposure"] == -1


def test_on_video_a_range_equals_the_full_render_and_few_frames_are_held(monkeypatch):
    film, alive, most, read = write_hdr10(Path("film.mp4"), 90), weakref.WeakSet(), [0], VideoClip.read

    def counting(clip, number):
        alive.add(frame := read(clip, number))
        most[0] = max(most[0], len(alive))
        return frame

    monkeypatch.setattr(VideoClip, "read", counting)
    flags = "--set", "adapt-ahead=70", "--keyframe", "20:exposure=1", "--keyframe", "40:exposure=-1"
    assert hdrplay("render", film, "-o", "whole/#.png", *flags) == 0
    assert most[0] < 35
    assert hdrplay("render", film, "-o", "part/#.png", "--frames", "25-27", *flags) == 0
    assert hdrplay("render", film, "-o", "plain.png", "--frames", 25, *flags[2:]) == 0
    assert contents("part").items() <= contents("whole").items()
    assert not np.array_equal(pixels("plain.png"), pixels("whole/25.png"))


def test_compare_finds_the_flicker_that_a_lamp_causes(capfd):
    for number in range(6):
        light = scene(0, (192, 192))
        light[:48] *= 100 if number == 3 else 1
        write_pfm(Path(f"lamp/{number}.pfm"), light)
    command = "compare", "lamp", "--frames", "0-5", "--operators", "photographic,hable", "--json"
    assert hdrplay(*command, "--set", "adapt-frames=1", "-o", "sheet.png") == 0
    adapting, fixed = json.loads(capfd.readouterr().out)["operators"]
    assert (
        hdrplay("render", "lamp", "--operator", "photographic", "--set", "adapt-frames=1", "-o", "#.png") == 0
    )
    step = np.abs((pixels("3.png")[48:].astype(int) - pixels("2.png")[48:]) @ (0.2126, 0.7152, 0.0722)).mean()
    assert adapting["worst_flicker"] == pytest.approx(step, rel=0.05) and adapting["worst_flicker_frame"] in (
        3,
        4,
    )
    assert adapting["flicker"] == pytest.approx(2 * step / 5, rel=0.05) and fixed["worst_flicker"] == 0
    assert adapting["worst_tmqi"] < adapting["tmqi"] <= 1 and len(adapting["brightness"]) == 6
    assert (pixels("sheet.png") == (255, 179, 71)).all(axis=-1).any()
    assert hdrplay(*command, "--lock", 0) == 0
    assert json.loads(capfd.readouterr().out)["operators"][0]["worst_flicker"] == 0
