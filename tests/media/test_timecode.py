"""The start timecode of sequences."""

import json
import struct

import numpy as np
import OpenEXR
import pytest

from player.media import OpenOptions, ffmpeg, open_clip
from player.playback.paired_clip import PairedClip
from tests.export.support import hdrplay


def write_exr(path, *timecode, drop=False):
    header = {
        "timeCode": OpenEXR.TimeCode(
            *timecode, drop, False, False, False, False, False, 0, 0, 0, 0, 0, 0, 0, 0
        )
    }
    OpenEXR.File(header, {"RGB": np.ones((4, 4, 3), "f2")}).write(str(path))


def write_dpx(path, word, rate):
    """FFmpeg writes no television header, so one is put in."""
    ffmpeg.run(
        "-f", "lavfi", "-i", "color=s=4x4", "-frames:v", "1", "-pix_fmt", "rgb48be", "-update", "1", path
    )
    data = path.read_bytes()
    header = bytearray(data[:1664].ljust(2048, b"\xff"))
    for at, layout, value in ((4, ">I", 2048), (1920, ">I", word), (1940, ">f", rate)):
        struct.pack_into(layout, header, at, value)
    path.write_bytes(header + data[1664:])


@pytest.mark.parametrize(("drop", "expected"), [(False, "23:59:58:27"), (True, "23:59:58;27")])
def test_exr_gives_the_first_frames_timecode_wherever_it_is_opened(tmp_path, capsys, drop, expected):
    for number in range(3):
        write_exr(tmp_path / f"a.{number}.exr", 23, 59, 58, 27 + number, drop=drop)
    with open_clip(tmp_path / "a.2.exr", whole_sequence=True) as clip:
        assert clip.timecode == PairedClip(clip, clip, "b").timecode == expected
    assert hdrplay("info", tmp_path, "--json") == 0
    assert json.loads(capsys.readouterr().out)["timecode"] == expected
    (tmp_path / "a.0.exr").write_bytes(b"")
    with open_clip(tmp_path, OpenOptions(fps=30)) as clip:
        assert clip.timecode == expected


@pytest.mark.parametrize(
    ("words", "rate", "expected"),
    [
        ((0x01020304, 0x01020305), 24, "01:02:03:04"),
        ((0x10000044, 0x10000045), 29.97, "10:00:00;04"),
        ((0x10000044, 0x10000045), 50, "10:00:00:44"),
        ((0, 1), 24, "00:00:00:00"),
        ((0, 0), 24, None),
        ((0xFFFFFFFF, 0xFFFFFFFF), 24, None),
    ],
)
def test_dpx_gives_its_television_headers_timecode(tmp_path, words, rate, expected):
    for number, word in enumerate(words):
        write_dpx(tmp_path / f"a.{number}.dpx", word, rate)
    with open_clip(tmp_path) as clip:
        assert clip.timecode == expected
