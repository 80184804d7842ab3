"""Any damage gives a picture or a clear error. For a long run:

python -m tests.media.stills.test_damaged_photographs [SEEDS_FOR_EACH_FILE]
"""

import random
import sys
import tempfile
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.linear_light import to_light
from player.core.errors import InputError
from player.media import open_clip
from player.media.stills import icc
from tests.media.stills.support import (
    PICTURE,
    apple_exif,
    box,
    by_ffmpeg,
    gain_jpeg,
    heic,
    iso_numbers,
    saved,
    written,
    xmp,
)

PROFILE = bytes(imagecodecs.cms_profile("adobergb"))
ADOBE = (
    '<d xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0" g:GainMapMax="2.5" g:Gamma="1.5"/>'
)


def _dpx():
    with tempfile.TemporaryDirectory() as folder:
        return by_ffmpeg(Path(folder, "a.dpx"), PICTURE[::8, ::8], "-pix_fmt gbrp10le").read_bytes()


MAKERS = {
    "iso": lambda: gain_jpeg(
        (0xE2, b"urn:iso:std:iso:ts:21496:-1\0" + iso_numbers(0, 2, 0, 2)), icc_profile=PROFILE
    ),
    "adobe": lambda: gain_jpeg(xmp(ADOBE), exif=b"Exif\0\0" + apple_exif(1, 1)),
    "heic": lambda: heic([box(b"irot", b"\1")], apple_gain=(1, 1)),
    "avif": lambda: saved(np.dstack([PICTURE, PICTURE[..., 0]]), "AVIF", icc_profile=PROFILE),
    "png": lambda: saved(PICTURE, "PNG", icc_profile=icc.profile_for("p3"), exif=apple_exif(1, 1)),
    "tiff": lambda: saved(PICTURE, "TIFF", icc_profile=PROFILE, compression="tiff_lzw"),
    "jxl": lambda: bytes(
        imagecodecs.jpegxl_encode(PICTURE.astype("u2") * 4, bitspersample=10, usecontainer=True)
    ),
    "dpx": _dpx,
    "jxr": lambda: bytes(imagecodecs.jpegxr_encode((PICTURE / 50).astype(np.float16))),
}


@cache
def intact(kind):
    return MAKERS[kind]()


def outcome(folder, kind, seed):
    data, chance = bytearray(intact(kind)), random.Random(seed)
    for _ in range(chance.choice([1, 1, 3, 10])):
        place = chance.choice([1, -1]) * chance.randrange(
            12, min(chance.choice([len(data), 900]), len(data) - 12)
        )
        junk = chance.choice([chance.randbytes(1), chance.randbytes(4), b"\xff" * 4, bytes(4)])
        data[place : place + len(junk)] = junk
    path = written(
        folder / "damaged", data[: chance.randrange(16, len(data))] if chance.random() < 0.1 else data
    )
    try:
        with warnings.catch_warnings(action="error"):
            clip = open_clip(path)
            if clip.info.width * clip.info.height > 4e6:  # within the limits, but slow
                return "large"
            frame = clip.read(0)
            clip.describe()
            assert frame.size == (clip.info.width, clip.info.height)
            assert np.isfinite(
                to_light((frame.version_for(2) if frame.version_for else frame).decimated(8))
            ).all()
    except InputError as error:
        assert error.path == str(path) and "\n" not in error.cause
        return "refused"
    return "picture"


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "jxr"])
@given(seed=st.integers(0, 10**6))
def test_damage_gives_a_picture_or_a_clear_error(tmp_path_factory, kind, seed):
    assert outcome(tmp_path_factory.getbasetemp(), kind, seed) in ("picture", "refused", "large")


@pytest.mark.parametrize(
    ("kind", "kept", "told"),
    [
        ("tiff", 100, "TIFF: its structure cannot be followed"),
        ("png", 60, "PNG: part of its data is missing"),
        ("png", -40, "PNG: part of its data is missing"),
        ("jxl", -10, "JPEG XL: part of its data is missing"),
        ("avif", 60, "AVIF: its structure cannot be followed"),
        ("heic", 60, "HEIC: its structure cannot be followed"),
    ],
)
def test_a_file_that_is_cut_short_is_told_in_plain_words(tmp_path, kind, kept, told):
    with pytest.raises(InputError, match=f"is a damaged or truncated {told}$"):
        open_clip(written(tmp_path / "cut", intact(kind)[:kept])).read(0)


def test_damaged_jpeg_xr_cannot_crash_the_player(tmp_path):
    assert "refused" in {outcome(tmp_path, "jxr", seed) for seed in range(6)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in MAKERS:
            counts = Counter()
            for each in range(int(sys.argv[1] if sys.argv[1:] else 500) // (20 if name == "jxr" else 1)):
                try:
                    counts[outcome(Path(scratch), name, each)] += 1
                except Exception as fault:
                    counts[f"FAULT at seed {each}: {fault!r}"] += 1
            print(name, dict(counts), flush=True)
