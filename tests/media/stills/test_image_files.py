import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from player.core.errors import InputError, UsageError
from player.media.stills.image_files import read_picture, write_picture


def noise(dtype, channels=4):
    return np.random.default_rng(3).integers(0, np.iinfo(dtype).max, (13, 21, channels), dtype, True)


@pytest.mark.parametrize("name", ["a.png", "a.PNG", "a.tif", "a.tiff"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_lossless_formats_keep_every_code(tmp_path, name, dtype):
    pixels = noise(dtype)
    write_picture(tmp_path / name, pixels)
    by_opencv = cv2.imread(str(tmp_path / name), cv2.IMREAD_UNCHANGED)[..., ::-1]
    np.testing.assert_array_equal(by_opencv, pixels[..., :3], strict=True)
    np.testing.assert_array_equal(read_picture(tmp_path / name), pixels[..., :3], strict=True)


def test_jpeg_keeps_fine_colour(tmp_path):
    stripes = np.tile(np.array([[200, 40, 40], [40, 40, 200]], np.uint8), (16, 8, 1))
    write_picture(tmp_path / "a.jpg", stripes)
    assert np.abs(cv2.imread(str(tmp_path / "a.jpg"))[..., ::-1] - stripes.astype(int)).max() <= 4


@pytest.mark.parametrize(("name", "told"), [("a.jpg", "8 bits a channel, not 16"), ("a.gif", "must end in")])
def test_impossible_outputs_are_refused(tmp_path, name, told):
    with pytest.raises(UsageError, match=told):
        write_picture(tmp_path / name, noise(np.uint16))
    assert not list(tmp_path.iterdir())


def test_other_writers_pictures_are_read(tmp_path):
    shallow, deep = noise(np.uint8), noise(np.uint16, 3)
    Image.fromarray(shallow).save(tmp_path / "rgba.png")
    palette = Image.fromarray(shallow[..., :3]).quantize(16)
    palette.save(tmp_path / "palette.png")
    cv2.imwrite(str(tmp_path / "grey.png"), deep[..., 0])
    planes = np.moveaxis(deep, 2, 0)
    tifffile.imwrite(
        tmp_path / "planar.tif", planes, photometric="rgb", planarconfig="separate", byteorder=">"
    )
    for name, expected in {
        "rgba.png": shallow[..., :3],
        "palette.png": np.asarray(palette.convert("RGB")),
        "grey.png": deep[..., [0, 0, 0]],
        "planar.tif": deep,
    }.items():
        np.testing.assert_array_equal(read_picture(tmp_path / name), expected, strict=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("kept", [0, 20, 400])
def test_a_cut_picture_is_named(tmp_path, name, dtype, kept):
    path = tmp_path / name
    write_picture(path, noise(dtype))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=name):
        read_picture(path)
