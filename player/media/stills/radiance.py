"""Reads and writes Radiance pictures (.hdr, .pic): RGBE and XYZE. Pixels stay four bytes each."""

import math
import re
from typing import BinaryIO

import numpy as np

from player.colour import primaries
from player.core.frame import Array, Frame, Layout
from player.media.stills.radiance_scanlines import decode_scanlines, encode_scanlines, least_bytes
from player.media.stills.still import (
    MAX_HEADER,
    Still,
    StillColour,
    UnreadableError,
    check_data_size,
    check_size,
)

EFFICACY = 179.0  # This is in lm/W, and gives the cd/m² of a stored 1.0.

_RESOLUTION = re.compile(
    rb"^[ \t]*([-+])([XY])[ \t]*(-?\d{1,20})[ \t]+([-+])(?!\2)[XY][ \t]*(-?\d{1,20})[ \t\r]*\n", re.MULTILINE
)
# Indented lines are the history of earlier programs, and do not apply.
_SETTING = re.compile(rb"^(FORMAT|EXPOSURE|COLORCORR|PIXASPECT|PRIMARIES|SOFTWARE)[ \t]*=(.*)", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def _find_resolution(file: BinaryIO) -> re.Match[bytes] | None:
    for length in (1024, 16384, MAX_HEADER):
        file.seek(0)
        start = file.read(length)
        if (line := _RESOLUTION.search(start)) or b"\0" in start:
            return line
    return None


def has_bare_header(file: BinaryIO) -> bool:
    """Old pictures have no `#?` line: only text, and then a resolution."""
    line = _find_resolution(file)
    return line is not None and b"\0" not in line.string[: line.start()]


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(float(word) for word in _NUMBER.findall(text[:400]))


def _product(lines: list[str], count: int) -> list[float]:
    """Repeated lines multiply. Zeros and nonsense are passed over."""
    rows = [row for line in lines if len(row := _numbers(line)[:count]) == count]
    rows = [row for row in rows if all(0 < value < math.inf for value in row)]
    products = [math.prod((row[index] for row in rows), start=1.0) for index in range(count)]
    return products if all(1e-30 < product < 1e30 for product in products) else [1.0] * count


class RadianceStill(Still):
    format = "Radiance"

    def read_header(self) -> None:
        line = _find_resolution(self.file)
        if line is None:
            where = (
                "in its first 1 MB, the limit for a header"
                if self.length > MAX_HEADER
                else "after its header"
            )
            raise UnreadableError(f"is truncated or damaged: there is no resolution line {where}")
        self._line = line
        self._rows, self._columns = int(line[3]), int(line[5])
        self._by_rows = line[2] == b"Y"
        self.size = check_size(
            *((self._columns, self._rows) if self._by_rows else (self._rows, self._columns))
        )
        check_data_size(self.size, least_bytes(self._rows, self._columns), self.length - line.end())
        self._settings: dict[str, list[str]] = {}
        for name, value in _SETTING.findall(line.string, 0, line.start()):
            self._settings.setdefault(name.decode(), []).append(value.decode(errors="replace").strip())
        self._read_settings()

    def _read_settings(self) -> None:
        self._coding = self._settings.get("FORMAT", ["32-bit_rle_rgbe"])[-1].lower()
        if self._coding not in ("32-bit_rle_rgbe", "32-bit_rle_xyze"):
            raise UnreadableError(f"holds Radiance data of format {self._coding[:40]!r}, not RGBE or XYZE")
        (self._exposure,) = _product(self._settings.get("EXPOSURE", []), 1)
        red, green, blue = _product(self._settings.get("COLORCORR", []), 3)
        gains = (1 / red, 1 / green, 1 / blue)
        self.pixel_aspect = 1 / _product(self._settings.get("PIXASPECT", []), 1)[0]
        if self._coding.endswith("xyze"):
            self.colour = StillColour(primaries.XYZ, 1 / self._exposure, gains)
        else:
            stated = _numbers(self._settings.get("PRIMARIES", [""])[-1])
            self.colour = StillColour(
                stated if primaries.usable(stated) else None, EFFICACY / self._exposure, gains
            )

    def decode(self) -> Frame:
        # No coding takes more than twice the flat size, so whatever follows that is left unread.
        start = self._line.end()
        data = np.empty(min(self.length - start, 8 * self._rows * (self._columns + 1)), np.uint8)
        self.file.seek(start)
        data = data[: self.file.readinto(data)]  # type: ignore[attr-defined]
        try:
            pixels = decode_scanlines(data, self._rows, self._columns)
        except UnreadableError as error:
            if self._line[0].endswith(b"\r\n"):
                raise UnreadableError(f"{error}; was it copied as text, changing its line ends?") from None
            raise
        return Frame(Layout.RGBE, (self._upright(pixels),), self.to_light)

    def _upright(self, pixels: Array) -> Array:
        """Radiance's origin is at the bottom left: +X runs to the right and +Y upward."""
        words = pixels.view(np.uint32)[..., 0]
        y_sign, x_sign = self._line[1], self._line[4]
        if not self._by_rows:
            words, y_sign, x_sign = words.T, x_sign, y_sign
        words = words[:: 1 if y_sign == b"-" else -1, :: 1 if x_sign == b"+" else -1]
        return np.ascontiguousarray(words).reshape(-1).view(np.uint8).reshape(*words.shape, 4)

    def details(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "pixels": self._coding[-4:].upper(),
            "orientation": " ".join(self._line[0].decode().split()),
            "exposure": self._exposure,
        }
        if "SOFTWARE" in self._settings:
            facts["software"] = self._settings["SOFTWARE"][-1][:200]
        return facts


def to_rgbe(values: Array) -> Array:
    """Converts H×W×3 finite values to H×W×4 bytes. The format holds nothing negative."""
    channels = [np.clip(values[..., channel], 0, 1e38).astype(np.float32) for channel in range(3)]
    largest = np.maximum(np.maximum(channels[0], channels[1]), channels[2])
    lit = largest > 1e-32
    exponent = np.frexp(largest)[1] * lit
    scale = np.ldexp(lit.astype(np.float32), 8 - exponent)
    pixels = np.empty((*largest.shape, 4), np.uint8)
    for index, channel in enumerate(channels):
        pixels[..., index] = channel * scale
    pixels[..., 3] = (exponent + 128) * lit
    return pixels


def encode_radiance(pixels: Array, pixel_aspect: float = 1.0) -> bytes:
    aspect = f"PIXASPECT={1 / pixel_aspect:.9g}\n" if pixel_aspect != 1 else ""
    stated = " ".join(f"{value:.4f}" for value in primaries.REC709)
    height, width = pixels.shape[:2]
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\nPRIMARIES={stated}\n{aspect}\n-Y {height} +X {width}\n"
    return header.encode() + encode_scanlines(pixels)
