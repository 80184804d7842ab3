"""Codes in real encoded files become the right light."""

import struct

import numpy as np
import pytest

from player.colour.linear_light import to_light
from player.colour.transfer import srgb_encode
from player.core.errors import UsageError
from player.core.frame import Transfer
from player.media import ffmpeg
from player.media.pixel_formats import planar_format
from player.media.video.probe import credible_peak
from tests.media.video.support import decoded, from_planes, opened, pattern, remux

# Ten-bit limited-range codes, and their Rec.709 cd/m² as PQ and as HLG.
EXAMPLES = [
    ((64, 512, 512), 0, 0),
    ((573, 512, 512), 203.70, 76.577),
    ((721, 512, 512), 983.38, 203.15),
    ((940, 512, 512), 10000, 1000.0),
    ((500, 450, 560), (279.22, 59.578, 14.235), (87.442, 43.779, 24.782)),
]
HDR = "colorspace=bt2020nc:color_primaries=bt2020:color_trc="
TRANSFER_TAGS = {"pq": "smpte2084", "hlg": "arib-std-b67"}
LOSSLESS_HEVC = "-c:v libx265 -preset ultrafast -x265-params lossless=1:log-level=none"
LOSSLESS_VP9 = "-c:v libvpx-vp9 -lossless 1"


def stripes(codes, size, step=(2, 2)):
    """A stripe 16 pixels wide for each triple of codes."""
    width, height = size
    rows = np.array(codes, "<u2")[np.minimum(np.arange(width) // 16, len(codes) - 1)].T
    luma, blue, red = (np.tile(row, (height, 1)) for row in rows)
    return luma, blue[:: step[1], :: step[0]], red[:: step[1], :: step[0]]


def light_of(path, **options):
    with opened(path, **options) as clip:
        return to_light(clip.read(0))


@pytest.mark.parametrize("transfer", TRANSFER_TAGS)
@pytest.mark.parametrize(
    ("name", "options", "pixel_format", "size", "step"),
    [
        ("a.mp4", LOSSLESS_HEVC, "yuv420p10le", (80, 32), (2, 2)),
        ("a.ts", LOSSLESS_HEVC, "yuv422p10le", (80, 32), (2, 1)),
        ("odd.webm", LOSSLESS_VP9, "yuv420p10le", (81, 33), (2, 2)),
        ("a.mov", LOSSLESS_HEVC, "yuv444p12le", (80, 32), (1, 1)),
    ],
)
def test_worked_examples(tmp_path, transfer, name, options, pixel_format, size, step):
    codes = np.array([example[0] for example in EXAMPLES]) * (4 if "12" in pixel_format else 1)
    planes = stripes(codes, size, step)
    path = from_planes(
        tmp_path / name, planes, pixel_format, options, f"range=tv:{HDR}{TRANSFER_TAGS[transfer]}"
    )
    with opened(path) as clip:
        frame = clip.read(0)
        assert (clip.info.transfer, clip.notices, frame.size) == (Transfer(transfer), (), size)
    for got, stored in zip(frame.planes, planes, strict=True):
        np.testing.assert_array_equal(got, stored)
    for light, (_, pq, hlg) in zip(to_light(frame)[-1, 8::16], EXAMPLES, strict=True):
        np.testing.assert_allclose(light, pq if transfer == "pq" else hlg, rtol=2e-4, atol=1e-6)


def test_full_range_and_its_override(tmp_path):
    planes = stripes([(1023, 512, 512), (940, 512, 512)], (32, 16))
    path = from_planes(tmp_path / "a.mkv", planes, "yuv420p10le", tags=f"range=pc:{HDR}smpte2084")
    np.testing.assert_allclose(light_of(path)[0, 0], 10000, rtol=1e-4)
    assert light_of(path)[0, -1, 1] < 5000
    np.testing.assert_allclose(light_of(path, range="limited")[0, -1], 10000, rtol=1e-4)


def test_untagged_video_states_its_guess_and_obeys_overrides(tmp_path):
    path = from_planes(tmp_path / "a.mkv", stripes([EXAMPLES[4][0]], (16, 16)), "yuv420p10le")
    with opened(path) as clip:
        assert clip.info.transfer is Transfer.SDR
        assert "transfer sdr" in clip.notices[0] and "--input-transfer" in clip.notices[0]
        assert clip.describe()["guesses"]
    np.testing.assert_allclose(light_of(path, transfer="pq")[0, 0], EXAMPLES[4][1], rtol=2e-4)
    np.testing.assert_allclose(
        light_of(path, transfer="hlg", primaries="bt2020")[0, 0], EXAMPLES[4][2], rtol=2e-4
    )
    with pytest.raises(UsageError, match="bt2020"):
        opened(path, primaries="2020")


@pytest.mark.parametrize("name", ["b.mp4", "b.mkv"])
def test_tags_that_only_the_container_has(tmp_path, name):
    elementary = from_planes(
        tmp_path / "a.mp4", stripes([EXAMPLES[4][0]], (16, 16)), "yuv420p10le", LOSSLESS_HEVC
    )
    tags = "-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc"
    np.testing.assert_allclose(
        light_of(remux(elementary, tmp_path / name, after=tags))[0, 0], EXAMPLES[4][1], rtol=2e-4
    )


def test_ictcp(tmp_path):
    source = from_planes(
        tmp_path / "a.mkv",
        stripes([EXAMPLES[4][0]], (16, 16)),
        "yuv420p10le",
        tags=f"range=tv:{HDR}smpte2084",
    )
    ffmpeg.run(
        "-i", source, "-vf", "zscale=m=ictcp:agamma=0,format=yuv444p16le", "-c:v", "ffv1", tmp_path / "b.mkv"
    )
    np.testing.assert_allclose(light_of(tmp_path / "b.mkv")[0, 0], EXAMPLES[4][1], rtol=5e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (
            "601.mp4",
            "-vf scale=out_color_matrix=bt601,setparams=colorspace=smpte170m:color_primaries=smpte170m",
        ),
        ("709.mp4", "-vf scale=out_color_matrix=bt709,setparams=colorspace=bt709"),
        ("untagged.mp4", ""),
        ("full.mp4", "-vf scale=out_range=pc -color_range pc"),
        ("full.webm", "-vf scale=out_range=pc -color_range pc -pix_fmt yuv420p10le"),
        ("jpeg.avi", "-c:v mjpeg -pix_fmt yuvj422p"),
        ("packed.avi", "-c:v rawvideo -pix_fmt uyvy422"),
        ("bottom-up.avi", "-c:v rawvideo -pix_fmt bgr24 -flipped_raw_rgb 1"),
        ("rgb.mov", "-c:v qtrle -pix_fmt argb"),
        ("rgb10.mkv", "-c:v ffv1 -pix_fmt gbrp10le"),
        ("rgb16.mov", "-c:v png -pix_fmt rgb48be"),
        ("grey.mkv", "-c:v ffv1 -pix_fmt gray"),
        ("alpha.mov", "-c:v prores_ks -pix_fmt yuva444p10le"),
        ("palette.mov", "-c:v png -pix_fmt pal8"),
    ],
)
def test_sdr_looks_as_it_does_in_ffmpeg(tmp_path, name, options):
    path = pattern(tmp_path / name, options, frames=1, size="320x240")
    ours = srgb_encode(light_of(path) / 203) * 255
    siting = "" if name == "jpeg.avi" else ":in_h_chr_pos=0"  # FFmpeg assumes centred chroma unless told
    theirs = decoded(path, (320, 240), "rgb24", f"scale=flags=bilinear+full_chroma_int+accurate_rnd{siting}")[
        0
    ]
    assert np.abs(ours - theirs).mean() < 1


@pytest.mark.parametrize("name", ["b.mp4", "b.mkv"])
@pytest.mark.parametrize(
    ("pixel_format", "turn"),
    [("yuv420p", f"{angle} {mirror}") for angle in (0, 90, 180, 270) for mirror in ("", "-display_hflip")]
    + [("yuv422p", "90"), ("yuv422p", "270 -display_hflip")],
)
def test_upright_with_chroma_in_its_place(tmp_path_factory, name, pixel_format, turn):
    """Turning the planes and then making light must equal making light and then turning it."""
    folder = tmp_path_factory.mktemp("turn")
    stored = pattern(folder / "a.mp4", f"-c:v libvpx-vp9 -vf scale=33:24,setsar=2 -pix_fmt {pixel_format}", 1)
    path = remux(stored, folder / name, before=f"-display_rotation {turn}")
    expected = np.rot90(light_of(stored), int(turn.split()[0]) // 90)
    expected = expected[:, ::-1] if "hflip" in turn else expected
    with opened(path) as clip:
        frame = clip.read(0)
        assert clip.info.pixel_aspect == (2 if expected.shape[1] == 33 else 0.5)
        assert frame.size == (clip.info.width, clip.info.height)
    assert all(plane[0].flags.c_contiguous for plane in frame.planes)
    np.testing.assert_allclose(to_light(frame), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("mastering", "content", "peak"), [(4000, 1200, 1200), (4000, 0, 4000), (0.1, 65535, None), (0, 0, None)]
)
def test_absurd_peaks_are_ignored(mastering, content, peak):
    side_data = {
        "MASTERING_DISPLAY_METADATA": struct.pack("72x2i8x", round(mastering * 10000), 10000),
        "CONTENT_LIGHT_LEVEL": struct.pack("2I", content, 0),
    }
    assert credible_peak(side_data) == peak and credible_peak({}) is None


@pytest.mark.parametrize(("place", "origin"), [(0, (0, 0.5)), (1, (0.5, 0.5)), (2, (0, 0))])
@pytest.mark.parametrize("name", ["a.mp4", "a.ts"])
def test_chroma_siting(tmp_path, name, place, origin):
    with opened(pattern(tmp_path / name, f"-c:v libx264 -x264-params chromaloc={place}", 1)) as clip:
        assert clip.read(0).signal.chroma_origin == origin


def test_planes_are_the_decoders_own(tmp_path):
    with opened(pattern(tmp_path / "a.mp4", frames=1, size="70x48")) as clip:
        assert all(type(plane.base).__name__ == "VideoPlane" for plane in clip.read(0).planes)


def test_every_format_that_ffmpeg_knows_has_a_planar_one_as_deep():
    rows = [line.split() for line in ffmpeg.run("-pix_fmts").decode().split("-----")[1].strip().splitlines()]
    depths = {row[1]: max(map(int, row[4].split("-"))) for row in rows if row[0][0] == "I" and len(row) > 4}
    for name, depth in depths.items():
        planar = planar_format(name)
        assert depths[planar.name] == planar.depth >= min(depth, 16), name
