"""How decoded pictures travel down the pipe: their planar format, and turning them upright."""

import io
import math
import re
from dataclasses import dataclass

import numpy as np

from player.core.frame import Array, Size
from player.media import ffmpeg
from player.media.video import mp4
from player.media.video.probe import Probe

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
# Where chroma sample (0, 0) lies within the luma samples that it covers, from 0 to 1 across and down.
_SITING = {
    "left": (0.0, 0.5),
    "center": (0.5, 0.5),
    "topleft": (0.0, 0.0),
    "top": (0.5, 0.0),
    "bottomleft": (0.0, 1.0),
    "bottom": (0.5, 1.0),
}
_UNTAGGED = "setparams=colorspace=unknown"  # the scaler refuses some matrices, even with nothing to do
_TRANSPOSITIONS = {
    (False, False): "cclock_flip",
    (False, True): "clock",
    (True, False): "cclock",
    (True, True): "clock_flip",
}


@dataclass(frozen=True)
class PixelFormat:
    name: str  # FFmpeg's
    model: str  # yuv, gbr or gray
    depth: int
    step: tuple[int, int]


def planar_format(name: str) -> PixelFormat:
    """The planar, little-endian format without alpha that holds FFmpeg's format `name` without loss."""
    if match := re.fullmatch(r"yuv(j?)a?(4\d\d)p(\d*)(?:msb)?(?:.e)?", name):
        model, base, depth, step = "yuv", f"yuv{match[1]}{match[2]}p", match[3], _STEPS[match[2]]
    elif match := re.fullmatch(r"(gbr|gray)(?:a?p)?(9|1\d|)(?:msb)?(?:.e)?", name):
        model, base, depth, step = match[1], match[1].replace("gbr", "gbrp"), match[2], (1, 1)
    else:
        return planar_format(next((to for names, to in _PACKED.items() if re.fullmatch(names, name)), "gbrp"))
    return PixelFormat(f"{base}{depth}le" if depth else base, model, int(depth or 8), step)


@dataclass(frozen=True)
class Orientation:
    """Mirror the stored picture, then swap its rows and columns."""

    mirror_across: bool = False
    mirror_down: bool = False
    transpose: bool = False

    @classmethod
    def from_matrix(cls, a: float, b: float, c: float, d: float) -> "Orientation":
        """The nearest quarter turn, mirrored or not, to the map from (x, y) to (ax + cy, bx + dy)."""
        if abs(b) + abs(c) > abs(a) + abs(d):
            return cls(b < 0, c < 0, True)
        return cls(a < 0, d < 0, False)


def rotation_of(probe: Probe) -> float | None:
    """Degrees anticlockwise, if the stream has a display matrix."""
    match = re.search(r"rotation of (-?[\d.]+) degrees", probe.video.details + probe.first.text)
    return float(match[1]) if match else None


def orientation_of(probe: Probe) -> Orientation:
    degrees = rotation_of(probe)
    if degrees is None:
        return Orientation()
    # FFmpeg's log gives the angle but not whether the picture is mirrored. An MP4 header has both.
    if probe.container == "mov":
        with probe.source.path.open("rb") as file:
            matrix = mp4.display_matrix(file, probe.video.identifier)
    else:
        copy = (
            "-c",
            "copy",
            "-frames:v",
            "1",
            "-strict",
            "-2",
            "-movflags",
            "empty_moov",
            "-f",
            "mp4",
            "pipe:1",
        )
        _, header, _ = ffmpeg.capture([*probe.source.arguments(), *probe.source.video_only, *copy])
        matrix = mp4.display_matrix(io.BytesIO(header), None)
    if matrix and (orientation := Orientation.from_matrix(*matrix)) != Orientation():
        return orientation
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return Orientation.from_matrix(cosine, -sine, sine, cosine)


class Planes:
    """The shape of one stream's pictures, as stored and upright."""

    def __init__(self, pixels: PixelFormat, stored: Size, orientation: Orientation, siting: str) -> None:
        self.pixels = pixels
        self._stored, self._orientation = stored, orientation
        chroma = [-(-side // step) for side, step in zip(stored, pixels.step, strict=True)]
        origin = [
            share * (step - 1)
            for share, step in zip(_SITING.get(siting, _SITING["left"]), pixels.step, strict=True)
        ]
        for axis, mirrored in enumerate((orientation.mirror_across, orientation.mirror_down)):
            if mirrored:
                origin[axis] = stored[axis] - 1 - origin[axis] - (chroma[axis] - 1) * pixels.step[axis]
        across, down = (1, 0) if orientation.transpose else (0, 1)
        self.size = stored[across], stored[down]
        self.chroma_step = pixels.step[across], pixels.step[down]
        self.chroma_origin = origin[across], origin[down]

        # FFmpeg is several times faster at transposing, but would resample 4:2:2 to do it.
        self._ffmpeg_transposes = orientation.transpose and pixels.step[0] == pixels.step[1]
        sizes = [stored] if pixels.model == "gray" else [stored, chroma, chroma]
        self._shapes = [(w, h) if self._ffmpeg_transposes else (h, w) for w, h in sizes]
        self._type = np.dtype("u1" if pixels.depth == 8 else "<u2")
        self.nbytes = sum(rows * columns for rows, columns in self._shapes) * self._type.itemsize

    def filters(self) -> list[str]:
        """The scaler does nothing unless the stream changes size midway or needs repacking."""
        filters = [_UNTAGGED, f"scale={self._stored[0]}:{self._stored[1]}", f"format={self.pixels.name}"]
        across, down = self._orientation.mirror_across, self._orientation.mirror_down
        if self._ffmpeg_transposes:
            return [*filters, f"transpose={_TRANSPOSITIONS[across, down]}"]
        return filters + ["hflip"] * across + ["vflip"] * down

    def split(self, data: Array) -> tuple[Array, ...]:
        """Three upright planes that share the memory of `data`, the bytes that `filters` gave."""
        samples, planes = data.view(self._type), []
        for rows, columns in self._shapes:
            plane, samples = samples[: rows * columns].reshape(rows, columns), samples[rows * columns :]
            if self._orientation.transpose and not self._ffmpeg_transposes:
                plane = np.ascontiguousarray(plane.T)
            planes.append(plane)
        if self.pixels.model == "gbr":
            return planes[2], planes[0], planes[1]
        return tuple(planes * 3 if self.pixels.model == "gray" else planes)
