"""Encodes and decodes an .hdrm movie's JSON index and per-frame statistics."""

import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from player.core.statistics import BINS, THUMBNAIL_SIZE, Measurement
from player.media.stills.still import UnreadableError

VERSION = 1
INDEX_NAME = "index.json"
MAX_INDEX = 1 << 30

Record = dict[str, Any]

_FRAMES_FOLLOW = b', "frames": [\n'
_END = b"\n]}\n"
_TABLES = np.dtype(
    [("histogram", "<i4", BINS), ("bin_light", "<f4", BINS), ("thumbnail", "<f4", THUMBNAIL_SIZE[::-1])]
)
MAX_TABLES = 2 * _TABLES.itemsize


def picture_name(number: int) -> str:
    return f"frames/{number:06d}.hdr"


def tables_name(number: int) -> str:
    return f"statistics/{number:06d}.bin"


@contextmanager
def checking_index() -> Iterator[None]:
    """A field that is absent, or of the wrong type, means a damaged index."""
    try:
        yield
    except (LookupError, TypeError, ValueError, ArithmeticError, RecursionError, zlib.error) as error:
        cause = f"no field {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise UnreadableError(f"is damaged: its index is not valid ({cause})") from None


def exact(text: str) -> Fraction:
    if not re.fullmatch(r"\d{1,40}(/\d{1,40})?", text):
        raise ValueError(f"{text!r} is no fraction")
    return Fraction(text)


def positive(value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{value} is out of range")
    return float(value)


def encode_index(header: Record, frames: list[str]) -> bytes:
    """Writes a line for the header and one for each frame, so that a reader need not parse them all."""
    start = json.dumps({"format": "hdrm", "version": VERSION, **header}).removesuffix("}")
    return start.encode() + _FRAMES_FOLLOW + ",\n".join(frames).encode() + _END


class Index:
    """Holds `header`, and a record for each frame by number."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        first_line = text[: text.find(b"\n") + 1]
        self._line_ends = None
        if first_line.endswith(_FRAMES_FOLLOW) and text.endswith(_END):
            self._line_ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))[:-1]
            text = first_line + _END
        self.header: Record = json.loads(text)
        if not isinstance(self.header, dict) or self.header.get("format") != "hdrm":
            raise UnreadableError("is a ZIP archive, but not an .hdrm movie")
        if positive(self.header["version"]) > VERSION:
            raise UnreadableError(
                f"is an .hdrm movie of version {self.header['version']}, and this hdrplay reads "
                f"up to version {VERSION}; upgrade hdrplay"
            )

    def __len__(self) -> int:
        return len(self.header["frames"]) if self._line_ends is None else len(self._line_ends) - 1

    def __getitem__(self, number: int) -> Record:
        if self._line_ends is None:
            return dict(self.header["frames"][number])
        start, end = self._line_ends[number : number + 2]
        return dict(json.loads(self._text[start:end].removesuffix(b",")))


def encode_measurement(measured: Measurement) -> tuple[Record, bytes]:
    """Gives the numbers for the index, and the tables for a member of their own."""
    names = ("counted", "log_average", "mean_rgb", "minimum", "maximum")
    tables = np.array((measured.histogram, measured.bin_light, measured.thumbnail), _TABLES)
    return {name: getattr(measured, name) for name in names}, zlib.compress(tables.tobytes())


def decode_measurement(record: Record, packed: bytes) -> Measurement:
    (tables,) = np.frombuffer(zlib.decompressobj().decompress(packed, MAX_TABLES), _TABLES)
    red, green, blue = map(float, record["mean_rgb"])
    average, minimum, maximum = (float(record[name]) for name in ("log_average", "minimum", "maximum"))
    if record["counted"]:
        for value in (record["counted"], average, minimum, maximum, red + green + blue):
            positive(value)
    arrays = (tables[name].copy() for name in ("histogram", "bin_light", "thumbnail"))
    return Measurement(int(record["counted"]), average, (red, green, blue), minimum, maximum, *arrays)
