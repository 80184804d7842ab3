import shutil
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import OpenEXR
import pytest

from player.colour import primaries
from player.core.errors import InputError
from player.media import OpenOptions, open_clip
from player.media.stills.exr import library
from tests.media.samples import light, picture, read, write_exr

COMPRESSIONS = [name for name in dir(OpenEXR) if name.endswith("_COMPRESSION")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "picture.exr"


def constant(value, kind=np.float16):
    return np.full((4, 6), value, kind)


def colour(prefix, value):
    return {f"{prefix}{letter}": constant(value) for letter in "RGB"}


def write_parts(path, parts, **header):
    OpenEXR.File([OpenEXR.Part(dict(header), channels, name) for name, channels in parts.items()]).write(
        str(path)
    )
    return path


@pytest.mark.parametrize("compression", COMPRESSIONS)
@pytest.mark.parametrize("tiled", [False, True])
def test_a_part_is_cut_out_of_any_storage(path, compression, tiled):
    header = {"compression": getattr(OpenEXR, compression)}
    if tiled:
        header |= {"type": OpenEXR.tiledimage, "tiles": OpenEXR.TileDescription()}
    values = picture(300, 40, kind=np.float16)
    write_parts(path, {"depth": {"Z": values[..., 0].copy()}, "beauty": {"RGB": values}}, **header)
    frame = read(path)
    assert frame.planes[0].dtype == np.float16
    np.testing.assert_array_equal(
        np.stack(frame.planes, -1), OpenEXR.File(str(path)).channels(1)["RGB"].pixels
    )


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        (colour("a.", 1) | colour("", 2), 2),
        (colour("View Layer.AO.", 1) | colour("View Layer.Combined.", 2), 2),
        (colour("Main.AO.", 1) | colour("Main.Combined.", 2), 2),
        (colour("Final.AO.left.", 1) | colour("Final.Combined.left.", 2), 2),
        (colour("Main.AO.", 1) | colour("Mask.Combined.", 2), 2),
        (colour("diffuse.main.", 1) | colour("rgba.main.", 2), 2),
        (colour("CryptoObject.", 1) | colour("Livello 1.", 2) | {"Z": constant(3)}, 2),
        (colour("diffuse.", 2) | colour("specular.", 1), 2),
        ({"N.X": constant(1), "N.Y": constant(1), "N.Z": constant(1)} | colour("light.", 2), 2),
        ({f"rgb.{name}": constant(2) for name in ("red", "green", "blue")}, 2),
        ({"A": constant(1), "Y": constant(2)}, 2),
        ({"Z": constant(2, np.float32)}, 2),
        ({"id": constant(2, np.uint32)}, 2),
        ({"R": constant(2), "G": constant(2, np.float32), "B": constant(2), "A": constant(0)}, 2),
        ({"R": constant(2), "G": constant(1)}, (2, 1, 0)),
    ],
)
def test_the_picture_is_found_among_the_channels(path, channels, expected):
    np.testing.assert_allclose(light(write_exr(path, channels))[0, 0], 203 * np.array(expected))


def test_layers_are_listed_and_chosen(path):
    write_exr(path, colour("", 1) | colour("View Layer.Diffuse.", 2) | {"Z": constant(3)})
    assert open_clip(path).describe()["layers"] == ["RGB", "Z", "View Layer.Diffuse"]
    for layer, value in (("RGB", 1), ("View Layer.Diffuse", 2), ("diffuse", 2), ("Z", 3)):
        assert light(path, layer=layer)[0, 0, 1] == 203 * value
    with pytest.raises(InputError, match=r"no layer 'Difuse'.*nearest is 'View Layer\.Diffuse'"):
        open_clip(path, OpenOptions(layer="Difuse"))


def test_parts_with_the_same_channels_are_told_apart(path):
    write_parts(path, {"left": colour("c.", 1), "right": colour("c.", 2)})
    values = [light(path, layer=layer)[0, 0, 0] for layer in open_clip(path).describe()["layers"]]
    assert values == [203, 406]
    assert light(path, layer="right")[0, 0, 0] == 406


@pytest.mark.parametrize(("left", "top"), [(0, 0), (-3, -1), (4, 5), (40, 0), (-9, -9)])
def test_the_display_window_is_shown(path, left, top):
    values = picture(4, 6)
    box = np.array([[left, top], [left + 5, top + 3]], np.int32)
    write_exr(path, {"RGB": values}, dataWindow=tuple(box), displayWindow=tuple(np.int32([[-1, 0], [6, 6]])))
    canvas = np.zeros((100, 100, 3))
    canvas[20 + top : 24 + top, 20 + left : 26 + left] = values
    np.testing.assert_allclose(light(path), 203 * canvas[20:27, 19:27])


def test_rate_aspect_and_white_luminance_are_used(path):
    rate = Fraction(30000, 1001)
    write_exr(path, colour("", 2), framesPerSecond=rate, pixelAspectRatio=2.0, whiteLuminance=50.0)
    info = open_clip(path).info
    assert (info.fps, info.display_size) == (rate, (12, 4))
    assert open_clip(path, OpenOptions(fps=Fraction(5))).info.fps == 5
    np.testing.assert_allclose(light(path), 100)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ({"chromaticities": primaries.NAMED["acescg"]}, {}),
        ({"colorInteropID": "lin_ap1_scene"}, {}),
        ({}, {"primaries": "acescg"}),
    ],
)
def test_acescg_is_converted_with_the_published_matrix(path, header, options):
    expected = [[1.70505, -0.62179, -0.08326], [-0.13026, 1.14080, -0.01055], [-0.02400, -0.12897, 1.15297]]
    frame = read(write_exr(path, colour("", 1), **header), **options)
    np.testing.assert_allclose(np.array(frame.to_light) / 203, expected, atol=2e-5)


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("tiled", [False, True])
def test_deep_samples_are_composited_nearest_first(path, parts, tiled):
    def deep(*pixels):
        array = np.empty((1, len(pixels)), object)
        array[0] = [np.float32(samples) if samples else None for samples in pixels]
        return array

    shades = deep([4, 1, 8], [], [3])
    channels = {
        "R": shades,
        "G": shades,
        "B": shades,
        "A": deep([1, 0.25, 1], [], [0]),
        "Z": deep([2, 1, 3], [], [1]),
    }
    header = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
    if tiled:
        header |= {"type": OpenEXR.deeptile, "tiles": OpenEXR.TileDescription()}
    write_parts(path, dict.fromkeys("ab"[:parts], channels), **header)
    np.testing.assert_allclose(light(path)[0, :, 0] / 203, [1 + 0.75 * 4, 0, 3], rtol=1e-6)


def test_latin_1_text_does_not_stop_a_file(path):
    content = write_exr(path, colour("zone.", 2), owner="Zurich").read_bytes()
    path.write_bytes(content.replace(b"Zurich", b"Z\xfcrich").replace(b"zone.", b"zon\xe9."))
    np.testing.assert_allclose(light(path, layer="zoné"), 406)


@pytest.mark.skipif(not shutil.which("oiiotool"), reason="needs oiiotool")
def test_the_largest_mip_level_survives_being_cut_out(path, tmp_path):
    values = picture(70, 130, kind=np.float16)
    source = write_exr(tmp_path / "source.exr", {"RGB": values})
    subprocess.run(["oiiotool", source, "--attrib", "owner", "Zurich", "-otex", path], check=True)
    path.write_bytes(path.read_bytes().replace(b"Zurich", b"Z\xfcrich"))
    np.testing.assert_array_equal(np.stack(read(path).planes, -1), values)


def test_a_half_written_file_is_refused_on_opening(path):
    content = write_exr(path, {"RGB": picture(64, 8)}).read_bytes()
    for length in range(4, len(content), 37):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="truncated"):
            open_clip(path)


@pytest.mark.skipif(sys.platform == "win32", reason="the library's C messages cannot be diverted there")
def test_damaged_pixels_give_one_error_and_no_noise(path, capfd):
    content = write_exr(path, {"RGB": np.ones((64, 64, 3), np.float16)}).read_bytes()
    path.write_bytes(content[:-20] + bytes(20))
    stdout = sys.stdout
    with pytest.raises(InputError, match="pixels cannot be decoded"):
        read(path)
    assert capfd.readouterr() == ("", "")
    assert sys.stdout is stdout


def test_other_threads_can_print_while_one_decodes(capfd):
    with library._quiet():
        print("dropped")
        thread = threading.Thread(target=lambda: (print("out"), print("error", file=sys.stderr)))
        thread.start()
        thread.join()
    assert capfd.readouterr() == ("out\n", "error\n")


def test_alpha_is_kept_only_when_asked_for(path):
    write_parts(path, {"picture": colour("", 2) | {"A": constant(0.25)} | colour("plain.", 1)})
    for options, expected in (({}, None), ({"alpha": True}, 0.25), ({"alpha": True, "layer": "plain"}, None)):
        with open_clip(path, OpenOptions(**options)) as clip:
            alpha = clip.read(0).alpha
        assert alpha is None if expected is None else np.array_equal(alpha, constant(expected))
