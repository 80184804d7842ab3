"""Reads an .hdrm movie as a clip."""

import io
from bisect import bisect_right
from fractions import Fraction
from pathlib import Path

from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame, Transfer
from player.core.statistics import Measurement
from player.media.clip import Clip, OpenOptions
from player.media.hdrm import index
from player.media.hdrm.archive import Archive
from player.media.stills.radiance import EFFICACY, RadianceStill
from player.media.stills.still import MAX_ASPECT, MAX_HEADER, UnreadableError, check_size, input_errors_for


class MovieClip(Clip):
    def __init__(self, path: Path, options: OpenOptions) -> None:
        self._path = path
        self._options = options
        with input_errors_for(path):
            self._archive = Archive(path)
            try:
                with index.checking_index():
                    self._read_index()
            except BaseException:
                self.close()
                raise

    def _read_index(self) -> None:
        text = self._archive.member(index.INDEX_NAME, self._archive.index_offset(), index.MAX_INDEX)
        self._index = index.Index(text)
        header = self._index.header
        self._duration = index.exact(header["duration"])
        self._variable = bool(header["variable_rate"]) and self._options.fps is None
        rate = index.exact(header["fps"])
        aspect = index.positive(header["pixel_aspect"])
        if not (len(self._index) and 1e-6 < rate < 1e6 and 1 / MAX_ASPECT <= aspect <= MAX_ASPECT):
            raise ValueError("no frames, or an absurd rate or pixel aspect")
        self.info = ClipInfo(
            self._path.name,
            *check_size(int(header["width"]), int(header["height"])),
            frames=len(self._index),
            fps=self._options.fps or rate,
            pixel_aspect=aspect,
            transfer=Transfer(header["transfer"]) if header.get("transfer") else None,
            peak=index.positive(header["peak"]) if header.get("peak") else None,
            linear_grade=header.get("linear_grade") is True,
        )

    def _member(self, number: int, name: str, field: str, limit: int) -> bytes:
        with index.checking_index():
            offset = self._index[number].get(field)
        return self._archive.member(name, offset if isinstance(offset, int) else None, limit)

    def read(self, number: int) -> Frame:
        if number not in self.info.numbers:
            raise InputError(self._path, f"has no frame {number}; its frames are 0-{self.info.last_frame}")
        size = self.info.width, self.info.height
        limit = MAX_HEADER + 8 * (size[0] + 1) * (size[1] + 1)
        with input_errors_for(self._path, f"frame {number} "):
            content = self._member(number, index.picture_name(number), "picture_offset", limit)
            still = RadianceStill(io.BytesIO(content), OpenOptions(primaries=self._options.primaries))
            if still.size != size:
                raise UnreadableError("is {}×{}, but the movie is {}×{}".format(*still.size, *size))
            return still.decode()

    def stored_measurement(self, number: int) -> Measurement | None:
        """Gives None where the statistics are damaged or do not apply. The frame is then measured."""
        if number not in self.info.numbers or self._options.primaries is not None:
            return None
        try:
            with index.checking_index():
                packed = self._member(number, index.tables_name(number), "tables_offset", index.MAX_TABLES)
                return index.decode_measurement(self._index[number], packed)
        except (UnreadableError, OSError):
            return None

    def time_of(self, number: int) -> Fraction:
        if not self._variable or number < 0:
            return super().time_of(number)
        if number >= self.info.frames:
            return self._duration + (number - self.info.frames) / self.info.fps
        with input_errors_for(self._path), index.checking_index():
            return index.exact(self._index[number]["time"])

    def number_at(self, seconds: float) -> int:
        if not self._variable:
            return super().number_at(seconds)
        later = bisect_right(self.info.numbers, seconds + 1e-7, key=lambda each: float(self.time_of(each)))
        return max(later - 1, 0)

    def files(self) -> list[Path]:
        return [self._path]

    def describe(self) -> dict[str, object]:
        return {
            "format": "hdrm movie",
            "version": self._index.header["version"],
            "pixels": "RGBE",
            "primaries": self._options.primaries or "bt709",
            "unit_luminance": EFFICACY,
            "variable_rate": self._variable,
            "guesses": [],
        }

    def close(self) -> None:
        self._archive.close()
