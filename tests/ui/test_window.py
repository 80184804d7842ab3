"""The real window under Xvfb, judged by its title, its pixels and the files it writes."""

import re
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from player.cli import main
from player.media import ffmpeg
from player.media.stills.image_files import read_picture
from player.media.stills.pfm import encode_pfm
from player.preset_file import load_preset
from player.ui.panels import theme
from player.ui.session.layout import GRAPH_ROW
from player.ui.session.view import FALSE_COLOURS
from tests.ui.desktop import PATIENCE, Player, environment, virtual_display, wait_for
from tests.ui.scenes import write_frame, write_sequence

PICTURE = np.s_[120:480, 20:956]  # clear of the panels, the labels and the messages


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    return write_sequence(tmp_path_factory.mktemp("window") / "shot", range(1, 41))


def run(display, *arguments):
    command = [sys.executable, "-m", "player", *map(str, arguments)]
    return subprocess.run(command, env=environment(display), capture_output=True, text=True, timeout=PATIENCE)


def rendered(folder, source, *flags):
    assert (
        main(["render", str(source), "-o", str(folder / "expected.png"), "--overwrite", *map(str, flags)])
        == 0
    )
    return read_picture(folder / "expected.png").astype(int)


def brightness(player, region=PICTURE):
    return player.screenshot()[region].mean()


def has_colour(pixels, colour):
    return (np.abs(pixels - np.multiply(colour[:3], 255)).max(axis=-1) <= 2).any()


def until_shows(player, expected, size=(976, 656 - GRAPH_ROW)):
    """At 1:1 in the middle of an area of that size, to within the dither."""
    height, width = expected.shape[:2]
    left, top = (size[0] - width) // 2, (size[1] - height) // 2
    region = np.s_[top : top + height, left : left + width]
    player.until(lambda: np.abs(player.screenshot()[region] - expected).max() <= 1, "the expected picture")


def test_tuning_with_the_mouse_and_saving_equals_render(display, shot, tmp_path):
    with Player(display, tmp_path, shot / "shot.0009.hdr", "--paused", find_controls=True) as player:
        player.until(lambda: brightness(player) > 50)
        for name, start, end in (("exposure", 0.5, 0.64), ("bias", 0.7, 0.2), ("display-max", 0.25, 0.58)):
            before = player.screenshot()[PICTURE]
            player.drag(player.control(f"{name} slider", start), player.control(f"{name} slider", end))
            player.until(lambda b=before: np.abs(player.screenshot()[PICTURE] - b).mean() > 4, name)
        player.click(player.control("exposure slider", 0.9)[0], player.control("exposure label")[1])
        player.type("-1.25")
        player.press("a")
        player.drag(player.control("picture", 0.3, 0.45), player.control("picture", 0.25))
        player.press("0", "s", "ctrl+s")
        player.type("quiet look")  # its letters are keys too: Q would quit
        preset, saved = tmp_path / "quiet look.toml", tmp_path / "shot-0009-drago.png"
        player.until(lambda: preset.exists() and saved.exists())
        settings = load_preset(preset)
        assert settings["exposure"] == -1.25 and settings["bias"] < 0.65 and settings["display-max"] > 150
        assert settings["adaptation"] == "centre" and settings["centre"] == pytest.approx(
            (0.25, 0.5), abs=0.002
        )
        expected = rendered(tmp_path, shot, "--frames", 9, "--preset", preset)
        assert np.array_equal(read_picture(saved), expected)
        player.press("Tab")
        until_shows(player, expected, (1280, 720))
        player.press(*["ctrl+z"] * 6)
        until_shows(player, rendered(tmp_path, shot, "--frames", 9), (1280, 720))


def test_keys_and_the_timeline_move_through_the_clip(display, shot, tmp_path):
    with Player(display, tmp_path, shot, "--paused", find_controls=True) as player:
        player.until_title("shot.####.hdr - frame 1 (paused) - drago")
        for keys, number in (
            (["Right", "period", "Right", "comma"], 3),
            (["shift+Right"], 27),
            (["Left", "o", "Home"], 1),
            (["End"], 26),
            (["u", "End"], 40),
        ):
            player.press(*keys)
            player.until_title(f"frame {number} (paused)")
        player.drag(player.control("timeline", 0.9), player.control("timeline", 19.5 / 40))
        player.until_title("frame 20 (paused)")
        player.press("r", "j")
        player.until_title("frame 1 (paused)")  # while that frame still plays, Space would pause
        player.press("space")
        player.until_title("frame 40 (paused)")
        player.press("0", "e", "e", "shift+e")
        until_shows(player, rendered(tmp_path, shot, "--frames", 40, "--exposure", 0.5))
        player.press("Down")
        player.until(lambda: " - drago - " not in player.title)
        player.press("Up")
        player.until_title(" - drago - ")
        player.press("question")
        player.until(lambda: np.ptp(player.screenshot()[10:15, 300:900]) == 0, "the help")
        player.press("q")
        assert player.process.wait(PATIENCE) == 0


def test_the_wipe_divides_two_looks_also_while_playing(display, tmp_path):
    for number in range(1, 4):
        (tmp_path / f"grey.{number}.pfm").write_bytes(encode_pfm(np.full((9, 16, 3), 0.5, np.float32)))

    def divided_at(x):
        row = player.screenshot()[200, :, 1]
        return abs(row[20] - row[x - 9]) <= 1 and abs(row[x + 9] - row[950]) <= 1 and row[950] > row[20] + 40

    with Player(
        display, tmp_path, "grey.#.pfm", "--paused", "--operator", "clip", find_controls=True
    ) as player:
        player.until_title("frame 1")
        player.press("w", *["shift+e"] * 4)
        middle, right = player.control("picture"), player.control("picture", 0.7)
        player.until(lambda: divided_at(middle[0]))
        player.press("space")
        player.drag(middle, right)
        player.until(lambda: divided_at(right[0]))
        player.until_title("frame 3")
        player.press("f")
        player.until(lambda: not has_colour(player.screenshot()[640:], theme.PANEL), "the controls to fade")
        player.until(
            lambda: (
                player.point(*np.random.default_rng().integers(99, size=2))
                or has_colour(player.screenshot()[640:], theme.PANEL)
            )
        )


def test_filtering_dither_and_overlays(display, tmp_path):
    light = np.full((1440, 1920, 3), 100 / 203, np.float32)
    light[:720:2], light[1:720:2] = 0, 1e4 / 203  # stripes too fine for the window, over a plain grey
    (tmp_path / "card.pfm").write_bytes(encode_pfm(light))
    stripes, plain = np.s_[100:300, 100:870], np.s_[360:520, 100:870]

    def are_sharp_stripes(pixels):
        """A busy machine first shows a reduced picture, which takes only the black rows."""
        return np.isin(pixels, (0, 255)).mean() > 0.94 and 110 < pixels.mean() < 145

    with Player(display, tmp_path, "card.pfm", "--operator", "clip") as player:
        player.until(lambda: np.abs(player.screenshot()[stripes] - 127.5).max() < 16, "an even grey")
        exact = 255 * (1.055 * (100 / 203) ** (1 / 2.4) - 0.055)
        pixels = player.screenshot()[plain]
        assert np.ptp(pixels) == 1 and pixels.mean() == pytest.approx(exact, abs=0.06)
        player.press("v")
        player.until(lambda: np.abs(player.screenshot()[plain] - FALSE_COLOURS[4]).max() <= 2, "false colour")
        player.press("v")
        player.point(300, 200)
        player.xdotool("click", "--repeat", 24, "--delay", 10, 4)
        player.until(lambda: are_sharp_stripes(player.screenshot()[PICTURE]), "sharp pixels")
        player.press("c")
        player.until(
            lambda: all(has_colour(player.screenshot()[PICTURE], c) for c in ((1, 0.1, 0.25), (0.1, 0.4, 1)))
        )


def test_a_bad_file_in_a_playlist_shows_a_message_and_the_player_goes_on(display, tmp_path):
    (tmp_path / "bad.hdr").write_bytes(write_frame(tmp_path / "good.hdr", 0, (64, 36)).read_bytes()[:500])
    with Player(display, tmp_path, "good.hdr", "bad.hdr") as player:
        player.until_title("good.hdr")
        messages = np.s_[560:656, :976]
        assert not has_colour(player.screenshot()[messages], theme.ERROR)
        player.until(lambda: player.press("Next") or has_colour(player.screenshot()[messages], theme.ERROR))
        assert re.search("bad.hdr: .*truncated", player.messages) and "good.hdr" in player.title
        player.xdotool("windowsize", player.window, 240, 160)
        player.press("t", "t", "ctrl+o", "Escape", "Down")
        player.until(lambda: " - drago - " not in player.title)


def test_picture_panels_and_mouse_agree_at_twice_the_scale(shot, tmp_path, display):
    with (
        virtual_display((1600, 1240)) as large,
        Player(large, tmp_path, shot, "--paused", find_controls=True, HDRPLAY_SCALE="2") as player,
    ):
        player.until_title("frame 1")
        player.press("0")
        player.click(*player.control("exposure slider", 1))
        until_shows(
            player,
            rendered(tmp_path, shot, "--frames", 1, "--exposure", 8),
            (1600 - 608, 1240 - 128 - 2 * GRAPH_ROW),
        )


def test_once_counts_every_frame(any_display, tmp_path):
    done = run(any_display, write_sequence(tmp_path / "shot", range(6)), "--once")
    shown, dropped = map(int, re.fullmatch(r"(\d+) shown, (\d+) dropped\n", done.stdout).groups())
    assert done.returncode == 0 and shown + dropped == 6 and shown >= 2


@pytest.mark.parametrize(("kept", "cause"), [(None, "does not exist"), (0, "empty"), (500, "truncated")])
def test_a_bad_only_source_gets_one_line_and_status_1(any_display, tmp_path, kept, cause):
    path = tmp_path / "bad.hdr"
    if kept is not None:
        path.write_bytes(write_frame(path, 0, (64, 36)).read_bytes()[:kept])
    done = run(any_display if kept else None, path)
    assert done.returncode == 1 and re.fullmatch(f"hdrplay: .*bad.hdr: .*{cause}.*\n", done.stderr)


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="other systems always have a display")
def test_without_a_display_it_points_to_render(shot):
    done = run(None, shot)
    assert done.returncode == 1 and re.fullmatch(
        "hdrplay: there is no display.*hdrplay render.*\n", done.stderr
    )


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, "q"])
def test_every_way_of_closing_leaves_no_process(display, tmp_path, ending):
    picture, audio = (
        ("-f", "lavfi", "-i", "testsrc2=s=160x90:r=10:d=60"),
        ("-f", "lavfi", "-i", "sine=d=60:r=8000"),
    )
    ffmpeg.run(*picture, *audio, "-c:v", "mpeg4", "-c:a", "pcm_s16le", tmp_path / "film.mkv")
    with Player(display, tmp_path, "film.mkv", "--mute") as player:
        player.press("t")
        player.until(lambda: re.search(r"frame [1-9]\d* - clip", player.title))
        children = psutil.Process(player.process.pid).children(recursive=True)
        assert children
        player.press("q") if ending == "q" else player.process.send_signal(ending)
        assert player.process.wait(PATIENCE) == (0 if ending == "q" else 128 + ending)
        wait_for(lambda: not any(child.is_running() for child in children))
        assert "Traceback" not in player.messages


PAN_DURING_PLAY = """
def script(app):
    session = app.session
    yield from until_exact(session)
    session.viewport.set_zoom(32)
    session.playback.toggle()
    while session.result.pictures[0].region is None:
        yield
    end_drag = session.end_drag
    session.end_drag = lambda: session.viewport.pan(1800, 0)  # as a drag does, while the panels are built
    app.painter.build(0)
    session.end_drag = end_drag
    region, visible = session.result.pictures[0].region, session.viewport.visible
    print(region.left, round(visible.x * 160))

play(script, paused=True)
"""


def test_a_pan_during_play_is_mapped_before_it_is_painted(scripted):
    assert scripted(PAN_DURING_PLAY)[0].split() == ["0", "8"]


def test_keyframes_the_padlock_and_the_gallery_with_the_mouse(display, shot, tmp_path):
    with Player(display, tmp_path, shot, "--paused", find_controls=True) as player:
        player.until_title("frame 1 ")
        player.click(*player.control("operator"))
        player.click(*player.control("choose photographic"))
        player.until_title("photographic")
        player.press("Escape")
        x, y = player.control("lock")
        player.until(lambda: has_colour(player.screenshot()[y - 9 : y + 9, x - 11], theme.RAISED))
        player.click(x, y)
        player.click(*player.control("exposure keyframe"))
        player.drag(
            player.control("light graph", 0.5 / 40, 0.85), player.control("light graph", 9.5 / 40, 0.85)
        )
        player.until_title("frame 10 ")
        player.press("End")
        player.until_title("frame 40 ")
        player.click(*player.control("exposure slider", 0.75))
        player.press("ctrl+s")
        player.type("look")
        player.until((tmp_path / "look.toml").exists)
    look = load_preset(tmp_path / "look.toml")
    assert look.lock.frame == 1 and [key.frame for key in look.keyframes["exposure"].keys] == [10, 40]
    assert look.at(10)["exposure"] == 0 and look.at(40)["exposure"] > 3
