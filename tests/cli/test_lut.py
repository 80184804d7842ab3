"""FFmpeg's lut3d applies what `hdrplay lut` bakes."""

import re
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest

from player.cli import main
from player.colour.linear_light import signals_of
from player.colour.primaries import from_rec709
from player.colour.transfer import hlg_signal, pq_encode
from player.colour.ycbcr import ICTCP_FROM_LMS, LMS_FROM_BT2020
from player.media import open_clip
from player.media.stills.image_files import read_picture
from tests.media.video.support import from_planes
from tests.tone import first_and_thorough, scenery

FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error"]


def through_lut3d(folder, signals):
    height, width = signals.shape[:2]
    flags = f"-f rawvideo -pix_fmt rgb48le -s {width}x{height} -i - -vf lut3d=look.cube -f rawvideo -"
    codes = np.round(signals.clip(0, 1) * 65535).astype("<u2").tobytes()
    done = subprocess.run([*FFMPEG, *flags.split()], input=codes, capture_output=True, check=True, cwd=folder)
    return np.frombuffer(done.stdout, "<u2").reshape(signals.shape) / 257


def baked_and_rendered(folder, source, *flags):
    for command, name in (("lut", "look.cube"), ("render", "picture.png")):
        extra = ["--engine", "cpu"] if command == "render" else []
        assert main([command, str(source), *flags, *extra, "-o", str(folder / name)]) == 0
    return read_picture(folder / "picture.png")[..., :3]


@pytest.mark.parametrize(
    ("transfer", "operator"), [("smpte2084", "film"), ("smpte2084", "drago"), ("arib-std-b67", "film")]
)
def test_the_input_is_a_videos_own_signal(tmp_path, transfer, operator, capsys):
    light = (scenery() ** [1.1, 0.9, 1]) @ from_rec709("p3").T
    frames = [
        pq_encode(light * gain) if transfer == "smpte2084" else hlg_signal((light * gain / 1500).clip(0, 1))
        for gain in (1, 2, 4)
    ]
    flags = f"-f rawvideo -pix_fmt rgb48le -s 160x96 -color_trc {transfer} -color_primaries bt2020 -i -"
    flags += " -pix_fmt gbrp16le -c:v ffv1"
    subprocess.run(
        [*FFMPEG, *flags.split(), tmp_path / "a.mkv"],
        input=(np.array(frames) * 65535).astype("<u2").tobytes(),
        check=True,
    )
    plain = ["--set", "detail=0"] * (operator == "film")
    picture = baked_and_rendered(
        tmp_path, tmp_path / "a.mkv", "--frames", "2", "--operator", operator, "--exposure", "0.5", *plain
    )
    assert np.abs(through_lut3d(tmp_path, frames[2]) - picture).mean() < 0.7


@pytest.mark.parametrize(
    "name", first_and_thorough(["video/sparks_dovi_8.mp4", "film/blue.hevc", "video/android_hlg.mp4"])
)
def test_real_films(tmp_path, corpus, name):
    picture = baked_and_rendered(tmp_path, corpus / name, "--frames", "0", "--set", "detail=0")
    with open_clip(corpus / name) as clip:
        frame = clip.read(0)
    assert np.abs(through_lut3d(tmp_path, signals_of(frame.planes, frame.signal)) - picture).mean() <= 1.5


@pytest.mark.parametrize("scale", [0.01, 1e-6])
def test_a_linear_source_gets_a_stated_log_coding(tmp_path, scale):
    values = (scenery() * scale).astype("<f4")
    (tmp_path / "a.pfm").write_bytes(b"PF\n160 96\n-1\n" + values[::-1].tobytes())
    picture = baked_and_rendered(tmp_path, tmp_path / "a.pfm", "--exposure", "0.5")
    header = (tmp_path / "look.cube").read_text()[:400]
    if scale == 0.01:
        assert "ACEScct" in header
        signals = np.where(values > 2**-7, (np.log2(values) + 9.72) / 17.52, 10.5402377 * values + 0.0729055)
    else:
        low, span = map(int, re.search(r"log2\(x \+ 2\^(-?\d+)\).* / (\d+)", header).groups())
        signals = (np.log2(values + 2.0**low) - low) / span
    assert np.abs(through_lut3d(tmp_path, signals) - picture).mean() <= 1.5


def test_film_says_what_it_leaves_out_and_a_local_operator_is_refused(tmp_path, capsys):
    command = ["lut", "demo", "--points", "5", "-o", str(tmp_path / "look.cube"), "--operator"]
    assert main([*command, "durand"]) == 2 and not any(tmp_path.iterdir())
    assert "depends on its neighbours" in capsys.readouterr().err
    assert main([*command, "film"]) == 0
    assert "film is baked without its `detail`" in capsys.readouterr().err
    assert main([*command, "film"]) == 1 and "--overwrite" in capsys.readouterr().err
    assert main([*command, "film", "--overwrite", "--frames", "1-3"]) == 2


@pytest.mark.parametrize("space", ["V-Log", "ACEScg"])
def test_the_input_is_in_the_colour_space_that_was_named(tmp_path, space):
    pytest.importorskip("PyOpenColorIO")
    linear = (scenery() * [0.01, 0.008, 0.006]).clip(0.01, 20)
    values = (0.241514 * np.log10(linear + 0.00873) + 0.598206 if space == "V-Log" else linear).astype("<f4")
    (tmp_path / "a.pfm").write_bytes(b"PF\n160 96\n-1\n" + values[::-1].tobytes())
    picture = baked_and_rendered(tmp_path, tmp_path / "a.pfm", "--input-colourspace", space)
    signals = values if space == "V-Log" else (np.log2(values) + 9.72) / 17.52
    assert np.abs(through_lut3d(tmp_path, signals) - picture).mean() <= 1.5


def test_ictcp_gets_the_input_of_hdr10(tmp_path):
    light = (scenery() ** [1.1, 0.9, 1]).clip(0.1, 1000) @ from_rec709("bt2020").T
    ictcp = pq_encode(light @ LMS_FROM_BT2020.T) @ ICTCP_FROM_LMS.T * 1023 + [0, 512, 512]
    tags = "range=pc:colorspace=ictcp:color_trc=smpte2084:color_primaries=bt2020"
    planes = np.moveaxis(np.rint(ictcp).astype("<u2"), -1, 0)
    source = from_planes(tmp_path / "a.mkv", planes, "yuv444p10le", tags=tags)
    picture = baked_and_rendered(tmp_path, source, "--set", "detail=0")
    assert np.abs(through_lut3d(tmp_path, pq_encode(light)) - picture).mean() <= 1.5


def test_a_gain_map_s_own_look_is_refused(tmp_path, capsys):
    assert (
        main(["render", "demo", "--frames", "0", "--size", "64x", "--gain-map", "-o", f"{tmp_path}/a.jpg"])
        == 0
    )
    command = ["lut", f"{tmp_path}/a.jpg", "--points", "5", "-o", f"{tmp_path}/look.cube"]
    assert main(command) == 2 and "such as film" in capsys.readouterr().err
    assert main([*command, "--operator", "film"]) == 0
