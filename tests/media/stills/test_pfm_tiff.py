import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from player.core.errors import InputError
from player.media import open_clip
from tests.media.samples import light, picture, read


@pytest.mark.parametrize(
    ("header", "kind", "channels"),
    [
        (b"PF\n9 6\n-1.0\n", "<f4", 3),
        (b"PF\n9 6\n1.0\n", ">f4", 3),
        (b"Pf 9\t6 -1 ", "<f4", 1),
        (b"PF\r\n9  6\r\n-1.000000\r\n", "<f4", 3),
        (b"PF\n9\n6\n-1.0\n", "<f4", 3),
        (b"PF\n\n# a comment\n9 6\n+1e0  \n", ">f4", 3),
        (b"PH\n9 6\n1\n", ">f2", 3),
        (b"Ph\n9 6\n-1\n", "<f2", 1),
        (b"PF4\n9 6\n-1\n", "<f4", 4),
    ],
)
def test_pfm_variants(tmp_path, header, kind, channels):
    values = np.dstack([picture(), picture(seed=1)])[..., :channels].astype(kind)
    (tmp_path / "a").write_bytes(header + values[::-1].tobytes())
    np.testing.assert_allclose(
        light(tmp_path / "a"), np.broadcast_to(values[..., :3], (6, 9, 3)) * np.float64(203)
    )
    assert read(tmp_path / "a").planes[0].dtype == np.dtype(kind[1:])


def test_pfm_pixels_may_begin_with_white_space(tmp_path):
    (tmp_path / "a").write_bytes(b"Pf\n1 1\n-1\n\n \x80\x3f")
    assert read(tmp_path / "a").planes[0].tobytes() == b"\n \x80\x3f"


def test_pfm_scale_multiplies(tmp_path):
    (tmp_path / "a").write_bytes(b"Pf\n1 1\n-2.5\n" + np.float32(2).tobytes())
    np.testing.assert_allclose(light(tmp_path / "a"), 5 * 203)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize(
    "storage",
    [{}, {"byteorder": ">"}, {"bigtiff": True}, {"tile": (16, 16), "compression": "zlib", "predictor": True}],
)
def test_float_tiff_storage(tmp_path, kind, storage):
    values = picture(20, 35, kind=kind)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb", **storage)
    np.testing.assert_allclose(light(tmp_path / "a.tif"), values * np.float64(203), rtol=1e-7)
    assert read(tmp_path / "a.tif").planes[0].itemsize == min(values.itemsize, 4)


def test_planar_grey_and_alpha_tiffs(tmp_path):
    path, values = tmp_path / "a.tif", picture()
    tifffile.imwrite(path, np.moveaxis(values, -1, 0), photometric="rgb", planarconfig="separate")
    np.testing.assert_array_equal(np.stack(read(path).planes, -1), values)
    tifffile.imwrite(
        path, np.dstack([values, values[..., 0]]), photometric="rgb", extrasamples=["assocalpha"]
    )
    np.testing.assert_array_equal(np.stack(read(path).planes, -1), values)
    tifffile.imwrite(path, values[..., 0])
    np.testing.assert_array_equal(read(path).planes[2], values[..., 0])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_tiff_orientation_agrees_with_pillow(tmp_path, orientation):
    values = picture()[..., 0].copy()
    tifffile.imwrite(tmp_path / "a.tif", values, extratags=[(274, "H", 1, orientation)])
    expected = Image.fromarray(values)
    expected.getexif()[274] = orientation
    np.testing.assert_array_equal(read(tmp_path / "a.tif").planes[0], ImageOps.exif_transpose(expected))


def test_logluv_written_by_opencv(tmp_path):
    values = picture(16, 16) + 20
    cv2.imwrite(str(tmp_path / "a.tif"), values[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 34676])
    assert open_clip(tmp_path / "a.tif").describe()["pixels"] == "LogLuv"
    np.testing.assert_allclose(light(tmp_path / "a.tif") / 203, values, rtol=0.1)


@pytest.mark.parametrize("suffix", ["gif", "bmp", "webp", "ppm", "jp2", "dds"])
def test_other_pictures_are_named_whatever_their_extension(tmp_path, suffix):
    Image.new("RGB", (4, 4)).save(tmp_path / f"a.{suffix}")
    with pytest.raises(InputError, match=r"a\.exr: is an? .* picture, which is not read"):
        open_clip((tmp_path / f"a.{suffix}").rename(tmp_path / "a.exr"))
