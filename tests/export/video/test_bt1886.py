"""Video is coded for a television where the operator promises the graded light, and is read so for HDR."""

import numpy as np
import pytest

from player.colour.display import Display
from player.colour.transfer import pq_decode, pq_encode
from player.core.frame import Transfer
from tests.export.support import hdrplay, pixels
from tests.media.video.support import decoded, from_planes
from tests.tone import REFERENCE, show, video_frame

LEVELS = np.array([0, 0.3, 0.5, 1, 2, 5, 10, 26, 50, 100])
SIZE = 16 * len(LEVELS), 32
SDR_SIGNALS = np.arange(len(LEVELS)) * 24 / 219


def steps(folder, signals, tags):
    luma = np.tile(np.repeat(np.rint(64 + 876 * signals), 16), (SIZE[1], 1)).astype("<u2")
    chroma = np.full_like(luma[::2, ::2], 512)
    return from_planes(folder / "steps.mkv", (luma, chroma, chroma), "yuv420p10le", tags=f"{tags}:range=tv")


@pytest.fixture
def graded(tmp_path):
    return steps(
        tmp_path, pq_encode(LEVELS), "color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc"
    )


def sdr(folder, transfer="bt709"):
    return steps(folder, SDR_SIGNALS, f"color_primaries=bt709:color_trc={transfer}:colorspace=bt709")


def rendered(source, name, *flags):
    """Gives each step's signal from 0 to 1, as FFmpeg or Pillow reads it."""
    path = source.with_name(name)
    assert hdrplay("render", source, "-o", path, *flags) == 0
    return (pixels(path)[..., 1] if path.suffix == ".png" else decoded(path, SIZE)[0])[16, 8::16] / 255


@pytest.mark.parametrize("operator", ["film", "bt2390"])
@pytest.mark.parametrize(
    ("name", "engine"), [("a.mp4", "cpu"), ("a.y4m", "cpu"), ("a.y4m", "gl"), ("a.y4m", "reference")]
)
def test_a_television_shows_the_graded_light(graded, operator, name, engine):
    shown = 203 * rendered(graded, name, "--operator", operator, "--engine", engine) ** 2.4
    assert shown[0] == 0 and np.abs(np.log2(shown[1:] / LEVELS[1:])).max() < 0.3


@pytest.mark.parametrize(
    "flags", ["--operator drago", "--operator hable", "--operator film --set transfer=srgb"]
)
def test_a_look_that_was_chosen_by_eye_has_the_same_codes_in_video(graded, flags):
    video, picture = (rendered(graded, name, *flags.split()) for name in ("a.y4m", "a.png"))
    assert video == pytest.approx(picture, abs=1.1 / 255)


@pytest.mark.parametrize("operator", ["clip", "film", "bt2390"])
@pytest.mark.parametrize("name", ["a.y4m", "a.png"])
def test_sdr_to_sdr_is_untouched(tmp_path, operator, name):
    assert rendered(sdr(tmp_path), name, "--operator", operator) == pytest.approx(SDR_SIGNALS, abs=0.6 / 255)


def test_stored_pictures_are_checked_against_pictures_while_video_is_written(graded):
    rendered(graded, "stored.png")
    checked = rendered(graded, "a.y4m", "--check", graded.with_name("stored.png"), "--tolerance", "0")
    assert checked == pytest.approx(rendered(graded, "b.y4m"), abs=1.1 / 255)


@pytest.mark.parametrize(("transfer", "darkest"), [("bt709", 1.007), ("iec61966-2-1", 2.35)])
def test_sdr_video_goes_into_an_hdr_file_by_its_own_curve(tmp_path, transfer, darkest):
    """The signal 24 / 219 is 1.007 cd/m² by BT.1886, and 2.35 by sRGB."""
    shown = pq_decode(rendered(sdr(tmp_path, transfer), "a.png", "--target-transfer", "pq"))
    assert shown[1] == pytest.approx(darkest, rel=0.06)


def test_every_engine_reads_bt1886_for_an_hdr_display(gl, cpu):
    signals = np.linspace(0, 1, 220)
    frame = video_frame(np.tile(64 + 876 * signals, (16, 1)), transfer=Transfer.SDR)
    options = {"info": {"transfer": Transfer.SDR, "bt1886": True}, "target": Display("pq", "bt2020", 1000)}
    for engine in (REFERENCE, gl, cpu):
        shown = pq_decode(show(engine, frame, "clip", depth=32, prescale=203, **options)[0, :, 1])
        assert shown == pytest.approx(203 * signals**2.4, rel=0.005, abs=1e-5)
