"""Reads JPEG XL. The header is read here, since imagecodecs passes on neither its size nor its colours."""

import io
import struct
import tempfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from player.colour import primaries
from player.core.frame import REFERENCE_WHITE, Size, Transfer
from player.media import cicp, ffmpeg
from player.media.stills.boxes import boxes
from player.media.stills.colour_encoding import (
    CodedImage,
    ColourEncoding,
    from_tags,
    oriented_size,
    power_curves,
)
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.png import PngStill
from player.media.stills.still import check_size

_HEADER_BYTES = 1 << 16
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_WHITES = {1: (0.3127, 0.3290), 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}
_ALPHA, _SPOT, _MOSAIC = 0, 2, 5
_GREY, _XYB, _CUSTOM, _CINEMA = 1, 2, 2, 17
_UNSTATED_PEAK = 255.0
_MAX_CHANNELS = 8
_TIMEOUT = 60  # seconds


class _Header:
    """Reads the fields of ISO/IEC 18181-1's SizeHeader and ImageMetadata, in their order."""

    orientation, depth, peak = 1, 8, _UNSTATED_PEAK
    has_alpha = premultiplied = has_profile = False
    perceptual = True  # The picture is stored in XYB.
    coding = ColourEncoding(Transfer.SDR, primaries.REC709)

    def __init__(self, data: bytes) -> None:
        self._bits, self._left = int.from_bytes(data[2:], "little"), 8 * len(data) - 16
        self.size = self._size()
        if self._take(1):
            return
        if extras := self._take(1):
            self._extras()
        self.depth = self._depth()
        self._take(1)
        if (channels := self._number(0, 1, (2, 4), (1, 12))) > _MAX_CHANNELS:
            raise ValueError(f"it has {channels} extra channels")
        for place in range(channels):
            kind, premultiplied = self._channel()
            if place == 0:
                self.has_alpha, self.premultiplied = kind == _ALPHA, premultiplied
        self.perceptual = bool(self._take(1))
        if not self._take(1):
            self._colours()
        if extras and not self._take(1):
            [self.peak] = struct.unpack("<e", self._take(16).to_bytes(2, "little"))

    def _take(self, count: int) -> int:
        value, self._bits, self._left = (
            self._bits & ((1 << count) - 1),
            self._bits >> count,
            self._left - count,
        )
        if self._left < 0:
            raise ValueError("its header ends early")
        return value

    def _number(self, *choices: int | tuple[int, int]) -> int:
        """Each choice is a value, or an offset and how many bits are added to it."""
        choice = choices[self._take(2)]
        return choice if isinstance(choice, int) else choice[0] + self._take(choice[1])

    def _name(self) -> int:
        return self._number(0, 1, (2, 4), (18, 6))

    def _size(self, preview: bool = False) -> Size:
        def side() -> int:
            if not preview:
                return 8 * (1 + self._take(5)) if small else self._number((1, 9), (1, 13), (1, 18), (1, 30))
            return (
                8 * self._number(16, 32, (1, 5), (33, 9))
                if small
                else self._number((1, 6), (65, 8), (321, 10), (1345, 12))
            )

        small = self._take(1)
        height, ratio = side(), self._take(3)
        return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height

    def _extras(self) -> None:
        self.orientation = 1 + self._take(3)
        for preview in (False, True):
            if self._take(1):
                self._size(preview)
        if self._take(1):  # An animation has a rate, loops and time codes.
            self._number(100, 1000, (1, 10), (1, 30))
            self._number(1, 1001, (1, 8), (1, 10))
            self._number(0, (0, 3), (0, 16), (0, 32))
            self._take(1)

    def _depth(self) -> int:
        if not self._take(1):
            return self._number(8, 10, 12, (1, 6))
        depth = self._number(32, 16, 24, (1, 6))
        self._take(4)
        return depth

    def _channel(self) -> tuple[int, bool]:
        if self._take(1):
            return _ALPHA, False
        kind = self._name()
        self._depth()
        self._number(0, 3, 4, (1, 3))
        self._take(8 * self._number(0, (0, 4), (16, 5), (48, 10)))
        if kind == _MOSAIC:
            self._number(1, (0, 2), (3, 4), (19, 8))
        return kind, bool(self._take({_ALPHA: 1, _SPOT: 64}.get(kind, 0)))

    def _coordinates(self, count: int) -> tuple[float, ...]:
        folded = [self._number((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)) for _ in range(count)]
        return tuple((value >> 1 ^ -(value & 1)) / 1e6 for value in folded)

    def _colours(self) -> None:
        self.has_profile, space = bool(self._take(1)), self._name()
        if self.has_profile or space == _XYB:
            return
        white_name = self._name()
        white = self._coordinates(2) if white_name == _CUSTOM else _WHITES[white_name]
        name = 1 if space == _GREY else self._name()
        gamut = (
            self._coordinates(6) if name == _CUSTOM else primaries.NAMED[cicp.PRIMARIES[name]][:6]
        ) + white
        if self._take(1):
            self.coding = ColourEncoding(Transfer.SDR, curves=power_curves(1e7 / max(self._take(24), 1)))
        elif (transfer := self._name()) == _CINEMA:
            self.coding = ColourEncoding(Transfer.SDR, curves=power_curves(2.6))
        else:
            self.coding = from_tags(cicp.Tags(transfer=transfer))
        self.coding = replace(self.coding, primaries=gamut if primaries.usable(gamut) else None)
        self._name()


@lru_cache(maxsize=1)
def _as_png(data: bytes) -> bytes | None:
    """A profile is compressed along with the pixels. FFmpeg's program gives it, if built with libjxl."""
    from imagecodecs import jpegxl_decode

    jpegxl_decode(data, 0, numthreads=0)  # This refuses a file that is cut short, on which FFmpeg would spin.
    with tempfile.TemporaryDirectory(prefix="hdrplay-") as folder:
        (path := Path(folder, "picture.jxl")).write_bytes(data)
        output = ("-frames:v", "1", "-c:v", "png", "-compression_level", "0", "-f", "image2pipe", "-")
        status, png, _ = ffmpeg.capture([*ffmpeg.local_input(path), *output], timeout=_TIMEOUT)
    return None if status else png


class JpegXlStill(DisplayReferredStill):
    format = "JPEG XL"

    def _opening(self) -> bytes:
        if (bare := self.file.read(_HEADER_BYTES)).startswith(b"\xff\x0a"):
            return bare
        opening = b""
        for name, start, end in boxes(self.file, 0, self.length):
            if name in (b"jxlc", b"jxlp") and len(opening) < _HEADER_BYTES:
                self.file.seek(start)
                opening += self.file.read(min(end - start, _HEADER_BYTES))[4 * (name == b"jxlp") :]
        return opening

    def read_tags(self) -> None:
        self._header = header = _Header(self._opening())
        self.stored_size = oriented_size(check_size(*header.size), header.orientation)  # libjxl rotates it.
        self.depth, self.coding = header.depth, header.coding
        self.peak = header.peak if _UNSTATED_PEAK < header.peak < 10_000 else None
        if self.coding.transfer is Transfer.LINEAR:
            stated = header.peak != _UNSTATED_PEAK and 0 < header.peak < 1e5
            self.coding = replace(self.coding, white=header.peak if stated else REFERENCE_WHITE)
        self._converted = None
        if header.has_profile and (png := _as_png(self.read_all())):
            self._converted = PngStill(io.BytesIO(png), self.options)
            self.coding = self._converted.coding
        elif header.has_profile and header.perceptual:  # libjxl then gives linear sRGB.
            self.coding = ColourEncoding(Transfer.SDR, primaries.REC709, curves=power_curves(1))
        elif header.has_profile:
            self.notices += ("its colour profile cannot be read here; taking it for sRGB",)

    def codes(self) -> CodedImage:
        if self._converted:
            return self._converted.codes()
        from imagecodecs import jpegxl_decode

        header, pixels = self._header, jpegxl_decode(self.read_all(), 0, numthreads=0)
        if pixels.ndim == 3 and pixels.shape[1:] == self.stored_size[::-1] != pixels.shape[:2]:
            pixels = (
                pixels[:3].transpose(1, 2, 0) if len(pixels) > 3 else pixels[0]
            )  # It has further channels.
        codes = CodedImage.of(pixels, self.coding, min(self.depth, 8 * pixels.itemsize), header.has_alpha)
        return replace(codes, premultiplied=header.premultiplied)
