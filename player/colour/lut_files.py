"""Reads a `.cube` file, or a monitor's ICC profile, as a LUT."""

import codecs
import math
from pathlib import Path

import numpy as np

from player.colour.lut3d import SHAPER_INPUTS, UNCHANGED, Lut3d, lattice
from player.core.errors import InputError
from player.core.frame import Array

_MOST_BYTES = 200 << 20  # The largest table that is taken needs about 70 MB.
_MOST_POINTS = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": 129}
# Each keyword takes so many numbers. Adobe defined the first four, and Resolve added the rest.
_KEYWORDS = {
    **dict.fromkeys(_MOST_POINTS, 1),
    **dict.fromkeys(("DOMAIN_MIN", "DOMAIN_MAX"), 3),
    **dict.fromkeys(("LUT_1D_INPUT_RANGE", "LUT_3D_INPUT_RANGE"), 2),
    **dict.fromkeys(("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE"), 0),
}
_VIDEO_BLACK, _VIDEO_SPAN = 64 / 1023, 876 / 1023
_LARGEST = 1e30  # Beyond it, a number would not survive as a 32-bit float.
_RELATIVE_COLORIMETRIC, _BLACK_POINT_COMPENSATION = 1, 0x2000  # These are Little CMS's numbers.

Header = dict[str, list[float]]


def read_cube(path: Path) -> Lut3d:
    """Takes a 1D table, a 3D one, or a 1D shaper followed by a 3D table."""
    header, rows = _parse(path)
    curve_points, points = _sizes(header)
    places = SHAPER_INPUTS * _VIDEO_SPAN + _VIDEO_BLACK if "LUT_IN_VIDEO_RANGE" in header else SHAPER_INPUTS
    domain = np.array([header.get("DOMAIN_MIN", [0.0] * 3), header.get("DOMAIN_MAX", [1.0] * 3)])
    if curve_points:
        places = _within(path, places, header.get("LUT_1D_INPUT_RANGE", domain))
        knots, domain = np.linspace(0, 1, curve_points), np.array([0.0, 1.0])
        places = np.stack([np.interp(places[:, n], knots, rows[:curve_points, n]) for n in range(3)], axis=-1)
    if points:
        places = _within(path, places, header.get("LUT_3D_INPUT_RANGE", domain))
    table = rows[curve_points:].reshape(points, points, points, 3) if points else lattice(2)
    return Lut3d.of(
        places, (table - _VIDEO_BLACK) / _VIDEO_SPAN if "LUT_OUT_VIDEO_RANGE" in header else table
    )


def for_monitor(path: Path, before: Lut3d | None = None) -> Lut3d:
    """Gives the LUT that applies `before`, and then shows sRGB codes rightly on the profiled monitor."""
    import imagecodecs

    profile = _contents(path)
    if profile[36:40] != b"acsp":
        raise InputError(path, "is not an ICC profile")
    if profile[16:20] != b"RGB ":
        raise InputError(path, "is not an RGB profile, as a monitor's is")

    def convert(codes: Array) -> Array:
        return imagecodecs.cms_transform(
            np.ascontiguousarray(codes.reshape(1, -1, 3), np.float32),
            imagecodecs.cms_profile("srgb"),
            profile,
            colorspace="rgb",
            outcolorspace="rgb",
            intent=_RELATIVE_COLORIMETRIC,
            flags=_BLACK_POINT_COMPENSATION,
        ).reshape(codes.shape)

    try:
        return (before or UNCHANGED).followed_by(convert)
    except imagecodecs.CmsError as error:
        raise InputError(path, f"is a damaged ICC profile, or cannot describe a monitor ({error})") from error


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error
    if len(data) > _MOST_BYTES:
        raise InputError(path, "is too large for a LUT or a profile")
    return data


def _sizes(header: Header) -> tuple[int, int]:
    return int(header.get("LUT_1D_SIZE", [0])[0]), int(header.get("LUT_3D_SIZE", [0])[0])


def _within(path: Path, values: Array, limits: Array | list[float]) -> Array:
    low, high = np.asarray(limits)
    if np.any(high <= low):
        raise InputError(path, "has a domain or an input range that does not end above its start")
    return (values - low) / (high - low)


def _parse(path: Path) -> tuple[Header, Array]:
    data = _contents(path)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    header: Header = {}
    rows: list[list[float]] = []
    wanted = number = 0
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").rstrip().split("\n"), 1):
        if not (words := line.partition("#")[0].split()) or (keyword := words[0].upper()).startswith("TITLE"):
            continue
        try:
            if keyword in _KEYWORDS:
                header[keyword] = _keyword_values(keyword, words[1:], header)
                wanted = _sizes(header)[0] + _sizes(header)[1] ** 3
                continue
            rows.append(_numbers(words, 3))
            if len(rows) > wanted:
                raise ValueError(
                    f"there are over {wanted:,} rows" if wanted else "LUT_3D_SIZE must come first"
                )
        except ValueError as error:
            raise InputError(path, f"line {number}: {error}") from None
    if not wanted:
        raise InputError(path, "is not a .cube file: it has neither LUT_3D_SIZE nor LUT_1D_SIZE")
    if len(rows) < wanted:
        raise InputError(path, f"line {number}: the file ends after {len(rows):,} of {wanted:,} rows")
    return header, np.array(rows)


def _keyword_values(keyword: str, words: list[str], header: Header) -> list[float]:
    values = _numbers(words, _KEYWORDS[keyword])
    if keyword in header:
        raise ValueError(f"{keyword} is given twice")
    if (most := _MOST_POINTS.get(keyword)) and not (values[0].is_integer() and 2 <= values[0] <= most):
        raise ValueError(f"{keyword} must be a whole number from 2 to {most:,}")
    return values


def _numbers(words: list[str], count: int) -> list[float]:
    try:
        values = list(map(float, words))
    except ValueError:
        values = [math.nan]
    if len(values) != count or not all(abs(value) < _LARGEST for value in values):
        raise ValueError(f"expected {count} number{'s' * (count != 1)}, but found {' '.join(words)[:40]!r}")
    return values
