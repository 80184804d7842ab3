import subprocess
import sys

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.errors import InputError
from player.core.frame import Layout
from player.media import open_clip
from player.media.stills.radiance import encode_radiance, to_rgbe
from player.media.stills.radiance_scanlines import LONGEST_RUN, decode_into
from tests.media.samples import CODINGS, light, mutations, picture, radiance_bytes, read, rgbe_pixels

ORDERS = [f"{a}{first} {b}{second}" for first, second in ("YX", "XY") for a in "-+" for b in "+-"]
GREY = np.full((1, 2, 4), (127, 127, 127, 129), np.uint8)  # (127 + 0.5)·2^-7
GREY_VALUE = 127.5 / 128


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("radiance") / "picture.hdr"


def with_header(path, header):
    path.write_bytes(radiance_bytes(GREY, header=header))
    return path


def in_file_order(upright, order):
    """Radiance's rule, a pixel at a time: x counts from the left and y from the bottom."""
    height, width = upright.shape[:2]
    (outer, outer_axis), (inner, inner_axis) = order.split()
    lengths = {"X": width, "Y": height}
    stored = np.empty((lengths[outer_axis], lengths[inner_axis], 4), np.uint8)
    for i, j in np.ndindex(stored.shape[:2]):
        place = {
            outer_axis: i if outer == "+" else len(stored) - 1 - i,
            inner_axis: j if inner == "+" else stored.shape[1] - 1 - j,
        }
        stored[i, j] = upright[height - 1 - place["Y"], place["X"]]
    return stored, f"{outer}{outer_axis} {stored.shape[0]} {inner}{inner_axis} {stored.shape[1]}\n"


@pytest.mark.parametrize("order", ORDERS)
@given(
    st.integers(1, 12), st.integers(1, 20), st.lists(st.sampled_from(CODINGS), min_size=1), st.integers(1, 9)
)
def test_every_coding_and_orientation_round_trips(path, order, height, width, codings, run):
    upright = rgbe_pixels(height, width, run=run)
    stored, resolution = in_file_order(upright, order)
    path.write_bytes(radiance_bytes(stored, codings, resolution=resolution))
    frame = read(path)
    assert frame.layout is Layout.RGBE and frame.planes[0].flags.c_contiguous
    np.testing.assert_array_equal(frame.planes[0], upright)


def decode_guarded(data, rows, width, beyond):
    """Decodes between margins, and checks that they are untouched. The data is followed by `beyond`."""
    words, planes = np.zeros((rows + 2, width), np.uint32), np.zeros(4 * width + LONGEST_RUN + 512, np.uint8)
    followed = np.frombuffer(data + bytes([beyond]) * 256, np.uint8)
    status, _ = decode_into(words[1:-1], followed[: len(data)], planes[256:-256])
    assert not (words[0].any() or words[-1].any() or planes[:256].any() or planes[-256:].any())
    return None if status else words[1:-1].tobytes()


def plainly_decoded(data, rows, width):
    """The format, a byte at a time. None for anything wrong."""
    stream, pixels = iter(data), []

    def take(count):
        return bytes([next(stream) for _ in range(count)])

    try:
        for row in range(rows):
            word, shift = take(4), 0
            if word[:2] == b"\2\2" and word[2] < 128:
                planes = b""
                while len(planes) < 4 * width:
                    count = next(stream)
                    assert count
                    planes += take(1) * (count - 128) if count > 128 else take(count)
                assert len(planes) == 4 * width == 4 * int.from_bytes(word[2:])
                pixels += [planes[x::width] for x in range(width)]
                continue
            while True:
                is_marker = word[:3] == b"\1\1\1"
                assert not is_marker or (
                    shift <= 16 and len(pixels) + (word[3] << shift) <= (row + 1) * width
                )
                pixels += [pixels[-1]] * (word[3] << shift) if is_marker else [word]
                shift = shift + 8 if is_marker else 0
                if len(pixels) == (row + 1) * width:
                    break
                word = take(4)
    except (StopIteration, AssertionError, IndexError):
        return None
    return b"".join(pixels)


@pytest.mark.parametrize("coding", CODINGS)
@given(st.data())
def test_the_compiled_decoder_equals_a_plain_one_on_any_input(coding, data):
    whole = b"".join(map(coding, rgbe_pixels(3, 300, run=data.draw(st.sampled_from([2, 40, 900])))))
    for content in (whole, data.draw(mutations(whole))):
        expected = plainly_decoded(content, 3, 300)
        assert [decode_guarded(content, 3, 300, beyond) for beyond in (0, 129)] == [expected] * 2
        assert content != whole or expected


@pytest.mark.parametrize("coding", CODINGS)
def test_every_truncation_is_refused(path, coding):
    whole = radiance_bytes(rgbe_pixels(2, 9), [coding])
    for length in range(2, len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="truncated"):
            read(path)


@given(st.integers(1, 4), st.sampled_from([1, 7, 8, 127, 128, 129, 257, 700]), st.sampled_from([1, 4, 500]))
def test_our_encoding_is_read_by_opencv_and_by_us(path, height, width, run):
    pixels = rgbe_pixels(height, width, run=run)
    path.write_bytes(encode_radiance(pixels))
    np.testing.assert_array_equal(read(path).planes[0], pixels)
    expected = np.ldexp(pixels[..., :3].astype(float), pixels[..., 3:].astype(int) - 136)
    np.testing.assert_array_equal(cv2.imread(str(path), cv2.IMREAD_UNCHANGED)[..., ::-1], expected)


def test_rounding_to_rgbe_is_within_half_a_step(path):
    values = picture(20, 20) * np.logspace(-20, 20, 20)[:, None, None]
    values[0, 0] = -1, 0, 0
    path.write_bytes(encode_radiance(to_rgbe(values)))
    values = values.clip(0)
    assert (abs(light(path) / 179 - values) <= values.max(axis=-1, keepdims=True) / 256).all()


@pytest.mark.parametrize(
    ("header", "gain"),
    [
        ("#?RGBE\n\n", 1),
        ("pfilt -x 2\n\n", 1),
        ("\n", 1),
        ("#?RADIANCE\r\nEXPOSURE=2\r\nFORMAT=32-bit_rle_rgbe\r\n\r\n", 0.5),
        ("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\nEXPOSURE=2\n#?RADIANCE\nEXPOSURE=     4e0\n\n", 0.125),
        ("#?RADIANCE\n\tEXPOSURE=2\n EXPOSURE=3\n\n", 1),
        ("#?RADIANCE\nEXPOSURE=0\nEXPOSURE=\nEXPOSURE=nan\nEXPOSURE=2\n\n", 0.5),
        ("#?RADIANCE\nCOLORCORR=1 2 4\nCOLORCORR=2 2 2\nCOLORCORR=0 0 0\n\n", (0.5, 0.25, 0.125)),
        ("#?RADIANCE\nPRIMARIES=0 0 0 0 0 0 0 0\nGAMMA=2.2\n\n", 1),
        ("#?RADIANCE\nPRIMARIES= 0.640 0.330 0.290 0.600 0.150 0.060 0.333 0.333\n\n", 1),
        ("#?RADIANCE\n" + "# Zürich\n" * 20000 + "\n", 1),
    ],
    ids=range(11),
)
def test_header_settings(path, header, gain):
    np.testing.assert_allclose(light(with_header(path, header))[0, 0], 179 * GREY_VALUE * np.array(gain))


def test_primaries_are_converted(path):
    frame = read(with_header(path, "#?RADIANCE\nPRIMARIES=.708 .292 .170 .797 .131 .046 .3127 .3290\n\n"))
    np.testing.assert_allclose(np.array(frame.to_light)[0] / 179, (1.660491, -0.587641, -0.072850), atol=1e-5)


def test_xyze_is_in_candelas_already(path):
    values = light(with_header(path, "#?RADIANCE\nFORMAT=32-bit_rle_xyze\nEXPOSURE=0.01\n\n"))
    assert values[0, 0] @ (0.2126, 0.7152, 0.0722) == pytest.approx(100 * GREY_VALUE, rel=1e-4)


def test_pixel_aspect_is_height_over_width_and_multiplies(path):
    assert open_clip(with_header(path, "#?RADIANCE\nPIXASPECT=0.25\nPIXASPECT=2\n\n")).info.display_size == (
        4,
        1,
    )
    assert open_clip(with_header(path, "#?RADIANCE\nPIXASPECT=1e-9\n\n")).info.pixel_aspect == 1


def test_other_radiance_data_is_named(path):
    with pytest.raises(InputError, match="radiance_spectra"):
        read(with_header(path, "#?RADIANCE\nFORMAT=Radiance_spectra\n\n"))


def test_a_small_still_loads_no_heavy_library(path):
    path.write_bytes(radiance_bytes(rgbe_pixels(40, 60)))
    script = "import sys, player.media as m; m.open_clip(sys.argv[1]).read(0); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert "player.media.stills.radiance" in loaded
    assert not {"numba", "OpenEXR", "scipy", "imageio_ffmpeg", "tifffile", "fileseq"} & set(loaded)
