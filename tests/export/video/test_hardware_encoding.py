"""`--hwenc`, with software encoders that stand in for a device."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from player.cli import main
from player.colour.display import Display
from player.export.video import hardware_encoders
from player.export.video.codecs import choose_encoding, ffmpeg_has
from player.export.video.hardware_encoders import HARDWARE_ENCODERS, HardwareEncoder
from player.export.video.hardware_trial import with_hardware
from player.media import ffmpeg

GOOD = HardwareEncoder("Stand-in", "libx264", "-preset ultrafast -crf {factor}")
GOOD_HEVC = replace(GOOD, name="libx265")
SIZE = 97, 64


@pytest.fixture
def offer(monkeypatch):
    with_hardware.cache_clear()
    yield lambda *encoders: monkeypatch.setattr(hardware_encoders, "HARDWARE_ENCODERS", encoders)
    with_hardware.cache_clear()


@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        (replace(GOOD, options="-preset none"), "the encoder failed"),
        (replace(GOOD, upload=("scale=in_range=tv:out_range=pc",)), "pictures are wrong"),
        (replace(GOOD, upload=("lutyuv=u=0",)), "pictures are wrong"),
        (replace(GOOD, upload=("trim=end_frame=5",)), "wrote 5 frames"),
        (replace(GOOD, upload=("pad=112:64",)), "112×64"),
        (replace(GOOD, upload=("setparams=color_trc=smpte2084",)), "colour tags"),
        (replace(GOOD, name="{}_absent"), "this FFmpeg has none"),
    ],
)
def test_the_trial_finds_what_an_encoder_spoils(offer, broken, reason):
    offer(broken)
    found = with_hardware(choose_encoding(Path("a.mp4")), SIZE)
    assert found.hardware is None and reason in found.hardware_fault


@pytest.mark.parametrize("quality", [1, 100])
def test_the_first_that_passes_is_taken_at_any_quality(offer, quality):
    offer(replace(GOOD, options="-preset none"), GOOD, GOOD_HEVC)
    assert with_hardware(choose_encoding(Path("a.mp4"), quality=quality), SIZE).hardware == GOOD


@pytest.mark.parametrize("transfer", ["pq", "hlg"])
def test_hdr_needs_all_ten_bits(offer, transfer):
    offer(replace(GOOD_HEVC, upload=("format=nv12",)), GOOD_HEVC)
    encoding = choose_encoding(Path("a.mp4"), display=Display.of(transfer))
    assert with_hardware(encoding, SIZE).hardware == GOOD_HEVC


@pytest.mark.parametrize(("works", "notice"), [(True, "with Stand-in"), (False, "encoding in software")])
def test_render_says_which_encoder_it_took(offer, tmp_path, capfd, works, notice):
    offer(GOOD if works else replace(GOOD, options="-preset none"))
    output = tmp_path / "a.mp4"
    flags = "--frames 0-2 --size 64x36 --engine cpu --hwenc -o"
    assert main(["render", "demo", *flags.split(), str(output)]) == 0
    assert notice in capfd.readouterr().err
    assert (b"cabac=0" in output.read_bytes()) == works  # x264 notes its settings, and ultrafast has this.


@pytest.mark.parametrize("encoder", HARDWARE_ENCODERS, ids=lambda encoder: encoder.title)
def test_ffmpeg_knows_every_option_and_value(encoder):
    codecs = [
        codec for codec in ("h264", "hevc", "av1") if ffmpeg_has("encoders", encoder.name.format(codec))
    ]
    if not codecs:
        pytest.skip("this FFmpeg lacks it")
    general = {"-c:v", "-b:v", "-q:v", "-global_quality", "-init_hw_device", "-filter_hw_device"}
    for codec in codecs:
        known = set(ffmpeg.run("-h", f"encoder={encoder.name.format(codec)}").decode().split())
        for speed in range(5):
            words = encoder.arguments(codec, 10, 75, 15, speed)
            for option, value in zip(words[::2], words[1::2], strict=True):
                if option not in general:
                    assert option.removesuffix(":v") in known
                    assert value in known or re.fullmatch(r"\d+", value)
