"""Writes an .hdrm movie, a frame at a time."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from player.core.atomic import atomic_output
from player.core.frame import ClipInfo
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.core.statistics import Measurement
from player.media.hdrm import index
from player.media.hdrm.archive import index_comment


class MovieWriter:
    """`info` gives the size, pixel aspect, transfer and peak; `duration` is in seconds."""

    def __init__(self, file: BinaryIO, info: ClipInfo, duration: Fraction) -> None:
        self._archive = zipfile.ZipFile(file, "w")
        self._info = info
        self._duration = duration
        self._records: list[str] = []
        self._times: list[Fraction] = []

    def _store(self, name: str, content: bytes) -> int:
        entry = zipfile.ZipInfo(name)  # It is dated 1980, so that the same source gives the same bytes.
        entry.external_attr = 0o100644 << 16
        self._archive.writestr(entry, content)
        return entry.header_offset

    def add(self, picture: bytes, measured: Measurement, time: Fraction) -> None:
        """Takes a Radiance file, its statistics, and the seconds from the start at which it shows."""
        number = len(self._records)
        numbers, tables = index.encode_measurement(measured)
        record = {
            "time": str(time),
            **numbers,
            "picture_offset": self._store(index.picture_name(number), picture),
            "tables_offset": self._store(index.tables_name(number), tables),
        }
        self._records.append(json.dumps(record, separators=(",", ":")))
        self._times.append(time)

    def finish(self) -> None:
        info, rate = self._info, len(self._times) / self._duration
        header = {
            "width": info.width,
            "height": info.height,
            "pixel_aspect": info.pixel_aspect,
            "fps": str(rate),
            "variable_rate": any(time * rate != number for number, time in enumerate(self._times)),
            "duration": str(self._duration),
            "transfer": info.transfer.value if info.transfer else None,
            "peak": info.peak,
            "linear_grade": info.linear_grade,
        }
        offset = self._store(index.INDEX_NAME, index.encode_index(header, self._records))
        self._archive.comment = index_comment(offset)
        self._archive.close()

    def abandon(self) -> None:
        with suppress(OSError, ValueError):
            self._archive.close()


@contextmanager
def write_movie(
    path: Path, info: ClipInfo, duration: Fraction, policy: OverwritePolicy = REPLACE_ANYTHING
) -> Iterator[MovieWriter]:
    """The movie appears under its name only if the block succeeds."""
    with atomic_output(path, policy) as temporary, temporary.open("wb") as file:
        writer = MovieWriter(file, info, duration)
        try:
            yield writer
            writer.finish()
        finally:
            writer.abandon()
