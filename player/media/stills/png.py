"""Reads PNG. Colour comes from cICP, else the ICC profile, else sRGB, gAMA and cHRM."""

import struct
import zlib
from contextlib import suppress

from player.colour import primaries
from player.core.frame import Transfer
from player.media.cicp import Tags
from player.media.stills import icc
from player.media.stills.colour_encoding import CodedImage, ColourEncoding, from_tags, power_curves
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.exif import Exif
from player.media.stills.still import MAX_HEADER

SIGNATURE = b"\x89PNG\r\n\x1a\n"

_TAGS = (b"IHDR", b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"eXIf", b"cLLI", b"mDCV")
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_LARGEST_PROFILE = 8 * MAX_HEADER


def chunk(name: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)


def _coding(tags: dict[bytes, bytes]) -> ColourEncoding:
    if len(points := tags.get(b"cICP", b"")) == 4:
        coding = from_tags(Tags(points[0], points[1], range="full" if points[3] else "limited"))
        if coding.transfer and coding.primaries:
            return coding
    name, _, packed = tags.get(b"iCCP", b"").partition(b"\0")
    if name == b"ITUR_2100_PQ_FULL":  # The W3C used this name before cICP existed.
        return ColourEncoding(Transfer.PQ, primaries.NAMED["bt2020"])
    with suppress(zlib.error):
        coding = icc.encoding_of(zlib.decompressobj().decompress(packed[1:], _LARGEST_PROFILE))
        if coding.transfer or coding.tables:
            return coding
    if b"sRGB" in tags:
        return ColourEncoding(Transfer.SDR, primaries.REC709)
    stated = tuple(
        value / 100_000 for value in struct.unpack(">8I", tags.get(b"cHRM", b"")[:32].ljust(32, b"\0"))
    )
    gamut = stated[2:] + stated[:2] if primaries.usable(stated[2:] + stated[:2]) else None
    exponent = int.from_bytes(tags.get(b"gAMA", b"")) / 100_000
    if not 0.1 <= exponent <= 2:
        return ColourEncoding(None, gamut)
    stands_for_srgb = 0.45 <= exponent <= 0.46
    return ColourEncoding(Transfer.SDR, gamut, curves=None if stands_for_srgb else power_curves(1 / exponent))


class PngStill(DisplayReferredStill):
    format = "PNG"

    def read_tags(self) -> None:
        tags: dict[bytes, bytes] = {}
        self._pixel_chunks, self._has_pixels, place = [], False, len(SIGNATURE)
        while place + 12 <= self.length:
            self.file.seek(place)
            size, name = struct.unpack(">I4s", self.file.read(8))
            if name == b"IEND" or (name == b"IHDR") != (place == len(SIGNATURE)):
                break
            if name in _TAGS and size <= _LARGEST_PROFILE:
                tags.setdefault(name, self.file.read(size))
            if name in _PIXELS:
                self._pixel_chunks.append(slice(place, place + size + 12))
            self._has_pixels |= name == b"IDAT"
            place += size + 12
        width, height, depth = struct.unpack_from(">IIB", tags[b"IHDR"])
        self.stored_size, self.depth, self.coding = (width, height), max(depth, 8), _coding(tags)
        self.exif = Exif.parse(tags.get(b"eXIf", b""))
        self.orientation = self.exif.orientation
        levels = tags.get(b"cLLI", b"")[:4], tags.get(b"mDCV", b"")[16:20]
        self.peak = next(filter(None, map(int.from_bytes, levels)), 0) / 10_000

    def codes(self) -> CodedImage:
        from imagecodecs import png_decode

        if not self._has_pixels or self._pixel_chunks[-1].stop > self.length:
            raise ValueError("part of its data is missing")
        # libpng would warn of each flaw in the other chunks, and only warn of some in these.
        data = memoryview(self.read_all())
        for each in (data[place] for place in self._pixel_chunks):
            if zlib.crc32(each[4:-4]) != int.from_bytes(each[-4:]):
                raise ValueError("its pixels fail their checksum")
        bare = b"".join([SIGNATURE, *(data[each] for each in self._pixel_chunks), chunk(b"IEND", b"")])
        return CodedImage.of(png_decode(bare), self.coding)
