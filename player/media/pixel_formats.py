"""Defines FFmpeg's pixel formats, and the planar ones that video and pictures are brought to."""

import re
from dataclasses import dataclass
from functools import cache

_STEPS = {"444": (1, 1), "422": (2, 1), "420": (2, 2), "440": (1, 2), "411": (4, 1), "410": (4, 4)}
_PACKED = {
    r"nv12|nv21": "yuv420p",
    r"nv16|yuyv422|uyvy422|yvyu422": "yuv422p",
    r"nv24|nv42|vuy[ax]|ayuv|uyva|vyu444": "yuv444p",
    r"p010.e": "yuv420p10le",
    r"(p210|y210|nv20).e": "yuv422p10le",
    r"(p\d{3}|y2\d\d|xv\d\d|v30x|ayuv64).e": "yuv444p16le",
    r"ya8|mono[wb]": "gray",
    r"(yaf?\d\d|grayf?\d\d).e": "gray16le",
    r"x2(rgb|bgr)10.e": "gbrp10le",
    r".*(48|64|96|128|32|xyz12|16).e": "gbrp16le",
}


@dataclass(frozen=True)
class PixelFormat:
    name: str  # This is FFmpeg's name.
    model: str  # It is yuv, gbr or gray.
    depth: int
    step: tuple[int, int]


@cache
def planar_format(name: str) -> PixelFormat:
    """Gives the planar, little-endian format without alpha that holds FFmpeg's format `name` without loss."""
    if match := re.fullmatch(r"yuv(j?)a?(4\d\d)p(\d*)(?:msb)?(?:.e)?", name):
        model, base, depth, step = "yuv", f"yuv{match[1]}{match[2]}p", match[3], _STEPS[match[2]]
    elif match := re.fullmatch(r"(gbr|gray)(?:a?p)?(9|1\d|)(?:msb)?(?:.e)?", name):
        model, base, depth, step = match[1], match[1].replace("gbr", "gbrp"), match[2], (1, 1)
    else:
        return planar_format(next((to for names, to in _PACKED.items() if re.fullmatch(names, name)), "gbrp"))
    return PixelFormat(f"{base}{depth}le" if depth else base, model, int(depth or 8), step)
