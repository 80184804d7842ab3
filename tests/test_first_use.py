"""What a new user does first. `make test-newest` runs it on the newest Python and libraries."""

import subprocess

import av
import numpy as np
import pytest

from player.media import ffmpeg
from tests.export.support import COMMAND, pixels
from tests.media.stills.support import QUARTERS, centres, heic, written
from tests.ui.conftest import display  # noqa: F401
from tests.ui.desktop import PATIENCE, Player
from tests.ui.films import PQ_TAGS


def run(*words):
    result = subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True)
    assert result.returncode == 0 and "Warning" not in result.stderr, result.stderr


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    """Two seconds of dim HDR10 in HEVC, with 5.1 audio, a subtitle and a title that is not UTF-8."""
    folder = tmp_path_factory.mktemp("film")
    cues = written(folder / "cues.srt", b"1\n00:00:00,000 --> 00:00:02,000\nHello there\n")
    hdr10 = (
        "max-cll=1000,400:master-display=G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(10000000,1)"
    )
    options = f"""-f lavfi -i color=0x404040:160x90:r=12:d=2 -f lavfi -i sine=d=2
        -vf format=yuv420p10le,{PQ_TAGS} -c:v libx265 -x265-params log-level=none:{hdr10}
        -c:a ac3 -ac 6 -metadata:s:a title=Caf?"""
    ffmpeg.run("-i", cues, *options.split(), folder / "film.mkv")
    return written(folder / "film.mkv", (folder / "film.mkv").read_bytes().replace(b"Caf?", b"Caf\xe9"))


def test_a_film_plays_in_the_window(display, film, tmp_path):  # noqa: F811
    with Player(display, tmp_path, film, "--subtitles", "1", "--no-loop") as player:
        player.until_title("film.mkv (paused)")
        player.until(lambda: (player.screenshot()[520:700, 300:980].min(axis=-1) > 200).sum() > 500, "text")
        assert 5 < player.screenshot()[300, 640, 1] < 80
        player.press("q")
        assert player.process.wait(PATIENCE) == 0
        assert not any(word in player.messages for word in ("Traceback", "Warning", "cannot")), (
            player.messages
        )


def test_a_film_converts_with_its_audio_and_subtitles(film, tmp_path):
    run("render", film, "-o", tmp_path / "out.mp4")
    with av.open(tmp_path / "out.mp4") as output:
        assert [stream.type for stream in output.streams] == ["video", "audio", "subtitle"]
        assert output.streams.video[0].frames == 24
        assert max(np.abs(frame.to_ndarray()).max() for frame in output.decode(audio=0)) > 0.05


def test_a_heic_converts(tmp_path):
    run("render", written(tmp_path / "photo.heic", heic()), "-o", tmp_path / "out.png")
    assert np.abs(centres(pixels(tmp_path / "out.png"))[..., :3] - QUARTERS).max() <= 3


def test_the_demo_renders(tmp_path):
    run("render", "demo", "--frames", "40", "-o", tmp_path / "out.png")
    assert pixels(tmp_path / "out.png").std() > 20
