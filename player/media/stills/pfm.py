"""Reads portable float maps: PFM (`PF`, `Pf`, `PF4`) and their half-float kin PHM (`PH`, `Ph`)."""

import re

import numpy as np

from player.core.frame import REFERENCE_WHITE, Array, Frame
from player.media.stills.still import (
    MAX_HEADER,
    Still,
    StillColour,
    UnreadableError,
    check_data_size,
    check_size,
)

_GAP = rb"(?:\s|#[^\n]*+\n)++"
_HEADER = re.compile(rb"(PF4|P[FfHh])%b(-?\d{1,20})%b(-?\d{1,20})%b([-+.\w]{1,60})\s" % (_GAP, _GAP, _GAP))
# Photoshop stores the top row first, against the format. Its exact header is the only sign of that.
_PHOTOSHOP = re.compile(rb"P[Ff]\n\d+\n\d+\n-?1\.0000\n")
_CHANNELS = {b"PF": 3, b"PH": 3, b"Pf": 1, b"Ph": 1, b"PF4": 4}


class PfmStill(Still):
    format = "PFM"

    def read_header(self) -> None:
        start = self.file.read(1024)
        header = _HEADER.match(start) or _HEADER.match(start + self.file.read(MAX_HEADER - len(start)))
        if header is None:
            raise UnreadableError(
                "is truncated or damaged: its PFM header lacks a width, a height or a scale"
            )
        self.size = width, height = check_size(int(header[2]), int(header[3]))
        scale = _scale(header[4])
        if abs(scale) != 1:
            self.colour = StillColour(white=REFERENCE_WHITE * abs(scale))
        self._type = np.dtype(("<" if scale < 0 else ">") + ("f2" if header[1] in (b"PH", b"Ph") else "f4"))
        self._shape = height, width, _CHANNELS[header[1]]
        needed = height * width * self._shape[2] * self._type.itemsize
        check_data_size(self.size, needed, self.length - header.end())
        self._start = header.end() + _padding(header, self.length - header.end() - needed)
        self._top_first = bool(_PHOTOSHOP.fullmatch(header[0]))
        if self._top_first:
            self.guesses += ("the top row comes first: the header is Photoshop's",)

    def decode(self) -> Frame:
        values = np.empty(self._shape, self._type)
        self.file.seek(self._start)
        check_data_size(self.size, values.nbytes, self.file.readinto(values))  # type: ignore[attr-defined]
        if not self._top_first:
            values = values[::-1]
        return Frame.from_rgb(values[..., 0] if self._shape[2] == 1 else values, self.to_light)

    def details(self) -> dict[str, object]:
        return {
            "pixels": f"{'grey' if self._shape[2] == 1 else 'RGB'} {self._type.name}",
            "byte_order": "little-endian" if self._type.str[0] == "<" else "big-endian",
        }


def _scale(word: bytes) -> float:
    try:
        if 1e-30 < abs(scale := float(word)) < 1e30:
            return scale
    except ValueError:
        pass
    raise UnreadableError(f"is damaged: its PFM header gives a scale of {word.decode()!r}")


def _padding(header: re.Match[bytes], surplus: int) -> int:
    """Counts white space after the header. Pixels can look like it, so the file's length decides."""
    following = header.string[header.end() : header.end() + surplus]
    if following.isspace() and len(following) == surplus:
        return surplus
    return int(header[0].endswith(b"\r") and following.startswith(b"\n"))


def encode_pfm(values: Array) -> bytes:
    """Encodes a whole little-endian colour file from H×W×3 values."""
    height, width = values.shape[:2]
    return f"PF\n{width} {height}\n-1.0\n".encode() + values[::-1].astype("<f4").tobytes()
