"""The rarer colour matrices, and digital cinema's XYZ, against codes worked out from their standards."""

import av
import numpy as np
import pytest

import player
from player.colour.transfer import hlg_signal, pq_encode
from player.media import ffmpeg
from tests.media.video.support import from_planes, opened
from tests.media.video.test_colour import light_of, stripes

COLOURS = np.array([[0.5, 0.02, 0.02], [0.03, 0.4, 0.05], [0.02, 0.03, 0.6], [0.2, 0.2, 0.2]])
XYZ_FROM_REC709 = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def ycbcr(signals, red, blue):
    luma = signals @ [red, 1 - red - blue, blue]
    return np.stack(
        [luma, (signals[:, 2] - luma) / (2 - 2 * blue), (signals[:, 0] - luma) / (2 - 2 * red)], 1
    )


def video(path, values, matrix, primaries, transfer, subsampling="444"):
    codes = np.rint(16 * (values * [219, 224, 224] + [16, 128, 128]))
    planes = stripes(codes, (64, 16), (1, 1) if subsampling == "444" else (2, 2))
    tags = f"range=tv:colorspace={matrix}:color_primaries={primaries}:color_trc={transfer}"
    options = f"-c:v ffv1 -pix_fmt +yuv{subsampling}p12le"
    return from_planes(path, planes, f"yuv{subsampling}p12le", options, tags)


@pytest.mark.parametrize("engine", ["gl", "cpu", "reference"])
@pytest.mark.parametrize("subsampling", ["444", "420"])
def test_hlg_looks_the_same_in_ictcp(tmp_path, engine, subsampling):
    cones = hlg_signal(COLOURS @ np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]).T / 4096)
    ictcp = cones @ np.array([[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]]).T / 4096
    pictures = []
    for matrix, values in ((14, ictcp), (9, ycbcr(hlg_signal(COLOURS), 0.2627, 0.0593))):
        path = video(tmp_path / f"{matrix}.mkv", values, matrix, 9, 18, subsampling)
        with player.open_clip(path) as clip, player.Renderer("film", engine=engine) as renderer:
            pictures.append(next(renderer.render_clip(clip))[8, 8::16].astype(int))
    np.testing.assert_allclose(*pictures, atol=2)


@pytest.mark.parametrize(
    ("primaries", "red", "blue"), [(12, 0.2290, 0.0793), (11, 0.2095, 0.0689), (5, 0.2220, 0.0713)]
)
def test_a_matrix_is_derived_from_the_primaries(tmp_path, primaries, red, blue):
    signals = pq_encode(1000 * COLOURS)
    derived = video(tmp_path / "a.mkv", ycbcr(signals, red, blue), 12, primaries, 16)
    usual = video(tmp_path / "b.mkv", ycbcr(signals, 0.2126, 0.0722), 1, primaries, 16)
    np.testing.assert_allclose(light_of(derived), light_of(usual), rtol=0.01, atol=0.3)
    with opened(derived) as clip:
        assert not clip.notices


@pytest.mark.parametrize("matrix", [10, 13])
def test_constant_luminance_is_named(tmp_path, matrix):
    with opened(video(tmp_path / "a.mkv", ycbcr(COLOURS, 0.2627, 0.0593), matrix, 9, 16)) as clip:
        [notice] = clip.notices
        assert "constant-luminance" in notice


def xyz_file(path, signals, pixel_format, tags):
    samples = np.stack(stripes(np.rint(signals * 4095).astype(int) << 4, (64, 64), (1, 1)), -1)
    (raw := path.with_suffix(".raw")).write_bytes(samples.tobytes())
    codec = {".nut": "rawvideo", ".mkv": "ffv1", ".mxf": "libopenjpeg"}[path.suffix]
    if codec.encode() not in ffmpeg.run("-encoders"):
        pytest.skip(f"needs FFmpeg with {codec}")
    options = "-profile:v cinema2k -cinema_mode 2k_24 -format j2k -r 24" * (codec == "libopenjpeg")
    source = "-f", "rawvideo", "-pix_fmt", pixel_format, "-s", "64x64", "-i", raw
    ffmpeg.run(*source, "-vf", f"setparams={tags}", "-c:v", codec, *options.split(), path)
    return path


@pytest.mark.parametrize(
    ("name", "pixel_format", "tags"),
    [
        ("a.nut", "xyz12le", "range=pc"),
        ("a.mxf", "xyz12le", "color_primaries=smpte428:color_trc=smpte428"),
        ("a.mkv", "rgb48le", "color_primaries=smpte428:color_trc=smpte428"),
    ],
)
def test_cinema_xyz_gives_back_the_colours_that_it_was_made_from(tmp_path, name, pixel_format, tags):
    codes = np.array([[200, 100, 50], [128, 128, 128], [60, 180, 220], [240, 240, 240]])
    signals = ((codes / 255) ** 2.2 @ XYZ_FROM_REC709.T) ** (1 / 2.6)
    path = xyz_file(tmp_path / name, signals, pixel_format, tags)
    with player.open_clip(path) as clip, player.Renderer("clip", engine="reference") as renderer:
        np.testing.assert_allclose(next(renderer.render_clip(clip))[8, 8::16].astype(int), codes, atol=2)
    with av.open(path) as container:
        assert ("xyz" in container.streams.video[0].codec_context.format.name) == ("xyz" in pixel_format)


def test_cinema_xyz_in_pq_keeps_its_light(tmp_path):
    path = xyz_file(tmp_path / "a.nut", pq_encode(300 * COLOURS @ XYZ_FROM_REC709.T), "xyz12le", "range=pc")
    np.testing.assert_allclose(light_of(path, transfer="pq")[8, 8::16], 300 * COLOURS, rtol=0.01, atol=0.5)
