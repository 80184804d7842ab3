"""Whatever is in a file, the result is a picture or an `InputError` of one line."""

import os
import struct
import tracemalloc

import numpy as np
import OpenEXR
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from player.core.errors import InputError
from player.media import open_clip
from tests.media.samples import (
    CODINGS,
    mutations,
    picture,
    radiance_bytes,
    read,
    rgbe_pixels,
    write_exr,
    write_pfm,
)


def _multipart(path):
    tiles = {"type": OpenEXR.tiledimage, "tiles": OpenEXR.TileDescription()}
    parts = [
        OpenEXR.Part({}, {"Z": picture()[..., 0].copy()}, "z"),
        OpenEXR.Part(tiles, {"RGB": picture()}, "c"),
    ]
    OpenEXR.File(parts).write(str(path))


WRITERS = {
    "radiance": lambda path: path.write_bytes(
        radiance_bytes(
            rgbe_pixels(6, 9), CODINGS, "#?RGBE\nEXPOSURE=2\nPRIMARIES=.6 .3 .3 .6 .1 .1 .3 .3\n\n"
        )
    ),
    "pfm": lambda path: write_pfm(path, picture(2, 2)),
    "exr": lambda path: write_exr(path, {"RGB": picture(20, 3, kind=np.float16)}, whiteLuminance=9.0),
    "multipart exr": _multipart,
    "tiff": lambda path: tifffile.imwrite(path, picture(2, 3), photometric="rgb", compression="lzw"),
}


@pytest.fixture(scope="module", params=WRITERS)
def sample(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("mutated") / "sample"
    WRITERS[request.param](path)
    return path, path.read_bytes()


@settings(max_examples=150)
@given(st.data())
def test_mutated_files(sample, data):
    path, content = sample
    path.write_bytes(content[:4] + data.draw(mutations(content[4:])))
    try:
        with open_clip(path) as clip:
            frame = clip.read(0)
            clip.describe()
    except InputError as error:
        assert error.path == str(path) and "\n" not in error.cause
    else:
        assert frame.size == (clip.info.width, clip.info.height)
        assert np.isfinite(frame.to_light).all()


def _exr_with_window(path, name, side, **header):
    content = write_exr(path, {"RGB": picture()}, **header).read_bytes()
    start = content.index(name + b"\0box2i\0") + len(name) + 11
    return content[:start] + struct.pack("<4i", 0, 0, side - 1, side - 1) + content[start + 16 :]


def _tiff_of_side(path, side, **storage):
    tifffile.imwrite(path, picture(), photometric="rgb", **storage)
    with tifffile.TiffFile(path, mode="r+b") as file:
        for tag in ("ImageWidth", "ImageLength"):
            file.pages[0].tags[tag].overwrite(side)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: b"#?RADIANCE\n\n-Y 16385 +X 2\n" + bytes(200_000), "limit is 16384"),
        (lambda path: b"#?RADIANCE\n\n-Y 99999999999 +X 99999999999\n", "limit is 16384"),
        (lambda path: b"#?RADIANCE\n\n-Y 16000 +X 16000\n" + bytes(999), "cannot fit"),
        (lambda path: b"#?RADIANCE\n\n-Y 0 +X -4\n", "size of -4×0"),
        (lambda path: b"#?RADIANCE\n" + b"# more\n" * 400_000 + b"\n-Y 1 +X 1\nabcd", "1 MB"),
        (lambda path: b"PF\n20000 1\n-1\n" + bytes(240_000), "limit is 16384"),
        (lambda path: b"PF\n16000 16000\n-1\n" + bytes(999), "cannot fit"),
        (lambda path: b"PF" + b" #\n" * 900_000, "header"),
        (lambda path: b"PF\n1 1\n0\n" + bytes(12), "scale"),
        (lambda path: _exr_with_window(path, b"displayWindow", 2**31 - 1), "limit is 16384"),
        (lambda path: _exr_with_window(path, b"dataWindow", 100_000), "limit is 16384"),
        (lambda path: _exr_with_window(path, b"dataWindow", 16000), "truncated"),
        (lambda path: _tiff_of_side(path, 60000), "limit is 16384"),
        (lambda path: _tiff_of_side(path, 16000), "cannot fit"),
        (lambda path: _tiff_of_side(path, 16000, compression="zlib"), "do not fit"),
        (lambda path: b"", "is empty"),
    ],
)
def test_over_limit_input_is_refused_from_its_header(tmp_path, make, cause):
    path = tmp_path / "large"
    path.write_bytes(make(path))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            open_clip(path)
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.hdr: does not exist"):
        open_clip(tmp_path / "absent.hdr")
    with pytest.raises(InputError, match="does not exist" if os.name == "nt" else "cannot be read"):
        open_clip(tmp_path / ("long" * 100))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe.hdr")
    with pytest.raises(InputError, match="not an ordinary file"):
        open_clip(tmp_path / "pipe.hdr")


def test_only_exr_has_layers(tmp_path):
    with pytest.raises(InputError, match="has no layers"):
        read(write_pfm(tmp_path / "a.pfm", picture()), layer="diffuse")


@pytest.mark.parametrize("name", ["a.hdr", "a.EXR", "a.hdrm"])
def test_a_foreign_file_under_a_known_extension(tmp_path, name):
    (tmp_path / name).write_text("ENVI\nsamples = 3\n")
    with pytest.raises(InputError, match="damaged, or of another format"):
        open_clip(tmp_path / name)
