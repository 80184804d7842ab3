"""Reads JPEG, with or without a gain map."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from player.media.stills import icc
from player.media.stills.colour_encoding import CodedImage, ColourEncoding
from player.media.stills.display_referred import DisplayReferredStill, in_srgb
from player.media.stills.exif import Exif
from player.media.stills.gainmap import metadata
from player.media.stills.gainmap.metadata import GainMap
from player.media.stills.still import UnreadableError, check_size

XMP_NAME, ICC_NAME, INDEX_NAME = b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"MPF\0"
APP1, APP2 = 0xE1, 0xE2

_SCAN = 0xDA
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MAX_SEGMENTS, _MAX_PICTURES = 5000, 16


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _segments(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    for _ in range(_MAX_SEGMENTS):
        first, marker = file.read(1)[0], file.read(1)[0]
        if first != 0xFF or marker in (0, 0xFF):  # This is padding, or junk that decoders pass over.
            file.seek(-1, io.SEEK_CUR)
            continue
        yield marker, file.read(max(int.from_bytes(file.read(2)) - 2, 0))
        if marker == _SCAN:
            return
    raise ValueError("no picture follows its header")


class _Picture:
    """Holds one of the pictures in a file, as far as its first scan."""

    def __init__(self, file: BinaryIO, start: int) -> None:
        file.seek(start + 2)
        self._file, self._segments = file, list(_segments(file))
        self.scan = file.tell()
        frame = next(body for marker, body in self._segments if marker in _FRAMES)
        self.depth, height, width, self.channels = struct.unpack_from(">BHHB", frame)
        self.size = check_size(width, height)
        self.xmp = b"".join(self.named(XMP_NAME))
        self.profile = b"".join(part[2:] for part in sorted(self.named(ICC_NAME)))

    def named(self, name: bytes) -> list[bytes]:
        return [
            body[len(name) :]
            for marker, body in self._segments
            if marker in (APP1, APP2) and body.startswith(name)
        ]

    def codes(self, coding: ColourEncoding) -> CodedImage:
        from PIL.JpegImagePlugin import JpegImageFile

        # Pillow would read the metadata again, and warn of each flaw in it.
        header = b"".join(segment(*each) for each in self._segments if not APP1 <= each[0] <= 0xED)
        self._file.seek(self.scan)
        with JpegImageFile(io.BytesIO(b"\xff\xd8" + header + self._file.read())) as image:
            if image.size != self.size:
                raise ValueError("it states two sizes")
            bands = (in_srgb(image, self.profile) if image.mode == "CMYK" else image).split()
        return CodedImage(tuple(map(np.asarray, bands)) * (3 // len(bands)), 8, coding)


def is_complete_jpeg(file: BinaryIO) -> bool:
    """Says whether the picture has its end, and so has the gain map that it promises. Anything may follow."""
    base = _Picture(file, 0)
    return file.read().count(b"\xff\xd9") > bool(base.named(metadata.ISO_NAME))


class JpegStill(DisplayReferredStill):
    format = "JPEG"

    def read_tags(self) -> None:
        self._base = base = _Picture(self.file, 0)
        if base.depth != 8:
            raise UnreadableError(f"is a JPEG of {base.depth} bits; only those of 8 are read")
        self.stored_size = base.size
        self.exif = Exif.parse(next(iter(base.named(b"Exif\0\0")), b""))
        self.orientation = self.exif.orientation
        self.coding = icc.encoding_of(base.profile if base.channels != 4 else b"")

    def codes(self) -> CodedImage:
        return self._base.codes(self.coding)

    def find_gain_map(self) -> GainMap | None:
        """Editors leave the index of pictures stale, but one's opening bytes cannot occur within another."""
        base = self._base
        promised = metadata.ADOBE_NAMESPACE in base.xmp or base.named(metadata.ISO_NAME)
        if not (promised or base.named(INDEX_NAME)):
            return None
        openings = re.compile(rb"\xff\xd8\xff").finditer(self.read_all(), base.scan)
        for opening, _ in zip(openings, range(_MAX_PICTURES), strict=False):
            try:
                self._map = picture = _Picture(self.file, opening.start())
            except (ValueError, LookupError, StopIteration, struct.error, UnreadableError):
                continue
            if iso := picture.named(metadata.ISO_NAME):
                return replace(metadata.from_iso(iso[0]), other_primaries=icc.primaries_of(picture.profile))
            if metadata.ADOBE_NAMESPACE in picture.xmp:
                return metadata.from_adobe(picture.xmp)
            if metadata.APPLE_NAME in picture.xmp or b"HDRGainMapVersion" in picture.xmp:
                return metadata.from_apple(picture.xmp, self.exif.apple_stops)
        if promised:
            raise ValueError("it is missing or damaged")
        return None

    def gain_codes(self) -> CodedImage:
        return self._map.codes(ColourEncoding())
