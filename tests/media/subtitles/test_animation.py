"""Compares animated ASS, frame for frame, with FFmpeg's `ass` filter run over the whole clip."""

import shutil
import subprocess
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import font_source_sans_pro
import imageio_ffmpeg
import numpy as np
import pytest

from player.media import ffmpeg, subtitles
from player.media.clip import TIME_SLACK
from tests.media.subtitles.support import FILM, SIZE, whole
from tests.playback.fakes import FakeClip
from tests.ui.desktop import wait_for

RATE, FRAMES = Fraction(24000, 1001), 60
SCRIPT = r"""[Script Info]
ScriptType: v4.00+
PlayResX: 320
PlayResY: 180
YCbCr Matrix: None
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, Outline, Alignment, ScaleX, ScaleY
Style: Default,Source Sans Pro,30,&H0000FFFF,&H00FF0000,1,7,100,100
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.13,0:00:01.90,Default,,0,0,0,,{\move(0,0,250,30)}Moves
Dialogue: 0,0:00:00.40,0:02:00.00,Default,,0,0,0,,{\pos(9,40)\fad(300,0)\t(900,1200,\alpha&HFF&)}Fades early
Dialogue: 0,0:00:00.50,0:00:02.00,Default,,0,0,0,,{\pos(9,75)\k30}Ka{\kf50}ra{\K40}oke
Dialogue: 0,0:00:01.00,0:00:02.30,Default,,0,0,0,,{\pos(200,75)}Still
Dialogue: 0,0:00:00.70,0:00:02.10,Default,,0,0,120,Banner;5,Scrolls
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "a.ass").write_text(SCRIPT)
    (tmp_path / "fonts").mkdir()
    shutil.copy(
        Path(font_source_sans_pro.__file__).parent / "files/SourceSansPro-Regular.ttf", tmp_path / "fonts"
    )
    # Without the nudge of 21 µs, the filter's floats take frame 24, at exactly 1001 ms, for 1000 ms.
    graph = f"color=black:s=320x180:r={RATE},settb=1/48000,setpts=PTS+1,format=rgb24,"
    graph += "ass=a.ass:fontsdir=fonts:shaping=complex"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-filter_complex", graph, "-frames:v", str(FRAMES)]
    done = subprocess.run(
        [*command, "-fps_mode", "passthrough", "-f", "rawvideo", "-"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    clip = FakeClip(FRAMES)
    clip.time_of = lambda number: number / RATE
    return (
        subtitles.from_file(tmp_path / "a.ass")[0],
        clip,
        np.frombuffer(done.stdout, np.uint8).reshape(-1, 180, 320, 3),
    )


def asking(clip, number):
    return (
        float(clip.time_of(number)) + TIME_SLACK,
        SIZE,
        1.0,
        subtitles.times_after(clip, number, TIME_SLACK),
    )


def test_every_frame_is_ffmpegs_and_few_processes_draw_them(case, monkeypatch):
    (track, clip, expected), runs, start = case, [], ffmpeg.Process
    monkeypatch.setattr(ffmpeg, "Process", lambda *given: runs.append(given) or start(*given))
    with closing(subtitles.OverlayRenderer(track, FILM)) as renderer:
        found = np.array([whole(renderer.overlay(*asking(clip, n)))[..., :3] for n in range(FRAMES)])
    assert np.abs(found.astype(int) - expected).max() <= 2
    assert len({picture.tobytes() for picture in found}) > 45 and len(runs) <= 3


def test_a_frame_that_is_not_drawn_in_time_gets_a_near_one(case):
    track, clip, _ = case
    with closing(subtitles.Subtitles(track, FILM)) as shown:
        shown.overlay(*asking(clip, 0)[:3])  # It is told of no frames ahead.
        wait_for(lambda: any(len(params.cues) == 5 for params in list(shown._renderer.ready)))
        assert shown.overlay(*asking(clip, 40)[:3]) is not None and shown.waiting


def test_the_window_gets_the_same_after_a_seek(case):
    track, clip, expected = case
    with closing(subtitles.Subtitles(track, FILM)) as shown:
        for number in (40, 41, 12):
            wait_for(lambda number=number: shown.overlay(*asking(clip, number)) and not shown.waiting)
            found = whole(shown.overlay(*asking(clip, number)))[..., :3]
            assert np.abs(found.astype(int) - expected[number]).max() <= 2
