"""Reads the headers and chunk tables of an OpenEXR file.

Reading them here lets limits and truncation be checked before the library allocates anything, and lets
one part be cut out of a file, since the library's Python binding can only decode them all.
"""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from player.core.frame import Array, Size
from player.media.stills.still import MAX_HEADER, UnreadableError

MAGIC = b"v/1\x01"
_TILED, _LONG_NAMES, _DEEP, _MULTIPART = 0x200, 0x400, 0x800, 0x1000
# Each code has its name, and the scanlines in a chunk.
_COMPRESSIONS = (
    *(("none", 1), ("RLE", 1), ("ZIPS", 1), ("ZIP", 16), ("PIZ", 32), ("PXR24", 16), ("B44", 32)),
    *(
        ("B44A", 32),
        ("DWAA", 32),
        ("DWAB", 256),
        ("HTJ2K256", 256),
        ("HTJ2K32", 32),
        ("LJ2K", 256),
        ("ZSTD", 1),
    ),
)
_SAMPLE_TYPES = (np.dtype(np.uint32), np.dtype(np.float16), np.dtype(np.float32))


class ExrChannel(NamedTuple):
    type: np.dtype[Any]
    step: tuple[int, int]  # A sample covers so many pixels, across and down.


class PixelBox(NamedTuple):
    left: int
    top: int
    right: int  # The edge is inclusive.
    bottom: int

    @property
    def size(self) -> Size:
        return self.right - self.left + 1, self.bottom - self.top + 1


def damaged(cause: str) -> UnreadableError:
    return UnreadableError(f"is damaged: {cause}")


def decode_text(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


@dataclass(frozen=True, eq=False)
class ExrPart:
    attributes: dict[str, tuple[str, bytes]]  # It maps a name to a type and a value.
    flags: int  # These belong to the whole file.

    def numbers(self, name: str, kind: str, layout: str) -> tuple[Any, ...] | None:
        """Gives an attribute's fields, if it is there and has the expected type."""
        stated, value = self.attributes.get(name, ("", b""))
        return (
            struct.unpack(layout, value) if stated == kind and len(value) == struct.calcsize(layout) else None
        )

    def required(self, name: str, kind: str, layout: str) -> tuple[Any, ...]:
        if (fields := self.numbers(name, kind, layout)) is None:
            raise damaged(f"its header has no valid {name}")
        return fields

    def text(self, name: str) -> str:
        kind, value = self.attributes.get(name, ("", b""))
        return decode_text(value) if kind == "string" else ""

    def window(self, name: str) -> PixelBox:
        return PixelBox(*self.required(name, "box2i", "<4i"))

    @property
    def multipart(self) -> bool:
        return bool(self.flags & _MULTIPART)

    @property
    def deep(self) -> bool:
        return self.text("type").startswith("deep") if self.multipart else bool(self.flags & _DEEP)

    @property
    def tiled(self) -> bool:
        return "tile" in self.text("type") if self.flags & (_MULTIPART | _DEEP) else bool(self.flags & _TILED)

    @property
    def compression(self) -> tuple[str, int]:
        (code,) = self.required("compression", "compression", "B")
        if code >= len(_COMPRESSIONS):
            raise UnreadableError(f"uses an unknown OpenEXR compression, number {code}")
        return _COMPRESSIONS[code]

    @cached_property
    def channels(self) -> dict[str, ExrChannel]:
        channels = {}
        for name, fields in _raw_channels(self.attributes.get("channels", ("", b""))[1]):
            code, across, down = struct.unpack("<I4xii", fields)
            if code >= len(_SAMPLE_TYPES) or across < 1 or down < 1:
                raise damaged("its list of channels is not valid")
            channels[name] = ExrChannel(_SAMPLE_TYPES[code], (across, down))
        if not channels:
            raise damaged("its header lists no channels")
        return channels

    @property
    def full_size_chunks(self) -> int:
        """Counts the chunks of the largest mip level, which come first in the table."""
        width, height = self.window("dataWindow").size
        across, down = (
            self.required("tiles", "tiledesc", "<IIx") if self.tiled else (width, self.compression[1])
        )
        if not (0 < across <= 1 << 16 and 0 < down <= 1 << 16):
            raise damaged(f"its tiles are {across}×{down}")
        return int(-(-width // across) * -(-height // down))

    @property
    def leader(self) -> struct.Struct:
        """Gives what precedes a chunk's data, after any part number. It unpacks to the data's lengths."""
        return struct.Struct(f"<{16 if self.tiled else 4}x{'QQ8x' if self.deep else 'I'}")


def _parse(start: bytes) -> tuple[list[ExrPart], int]:
    """Raises `ValueError` or `struct.error` where `start` ends too soon."""
    (flags,) = struct.unpack_from("<I", start, 4)
    if flags & 0xFF != 2:
        raise UnreadableError(f"is OpenEXR version {flags & 0xFF}; only version 2 is known")
    parts: list[ExrPart] = []
    attributes: dict[str, tuple[str, bytes]] = {}
    at = 8
    while True:
        name_end = start.index(b"\0", at)
        if name_end > at:
            type_end = start.index(b"\0", name_end + 1)
            (length,) = struct.unpack_from("<I", start, type_end + 1)
            name, kind = decode_text(start[at:name_end]), decode_text(start[name_end + 1 : type_end])
            at = type_end + 5 + length
            attributes[name] = kind, start[type_end + 5 : at]
            continue
        at += 1
        if attributes or not parts:
            parts.append(ExrPart(attributes, flags))
        if not (attributes and flags & _MULTIPART):
            return parts, at
        attributes = {}


class ExrHeaders:
    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file = file
        self._length = length
        # Cryptomatte manifests and previews are stored in the header, hence a limit above the usual one.
        for amount in (4096, MAX_HEADER, 16 * MAX_HEADER):
            try:
                self.parts, self._tables = _parse(self._read(0, amount))
                return
            except (ValueError, struct.error):
                if length <= amount:
                    raise UnreadableError("is truncated or damaged: its header does not end") from None
        raise UnreadableError("is damaged, or has a header over the limit of 16 MB")

    def _read(self, position: int, count: int) -> bytes:
        self._file.seek(min(position, self._length))
        return self._file.read(min(count, self._length))

    def _exactly(self, position: int, count: int) -> bytes:
        if position + count > self._length or len(data := self._read(position, count)) < count:
            raise UnreadableError("is truncated: it ends before its last pixels")
        return data

    def offsets(self, part: ExrPart) -> Array:
        """Says where the part's full-size chunks start. Refuses a file that does not hold them all."""
        earlier = self.parts[: self.parts.index(part)]
        table = self._tables + 8 * sum(each.required("chunkCount", "int", "<I")[0] for each in earlier)
        offsets = np.frombuffer(self._exactly(table, 8 * part.full_size_chunks), "<u8")
        if offsets.min() < table + offsets.nbytes:
            raise UnreadableError("is unfinished or damaged: its table of scanlines or tiles has holes")
        start, count = self._extent(part, int(offsets.max()))
        self._exactly(start + count - 1, 1)
        return offsets

    def _extent(self, part: ExrPart, offset: int) -> tuple[int, int]:
        start = offset + 4 * part.multipart
        return start, part.leader.size + sum(part.leader.unpack(self._exactly(start, part.leader.size)))

    def deep_bytes(self, part: ExrPart) -> int:
        """Gives the size of a deep part's samples once unpacked."""
        fields = [int(offset) + 4 * part.multipart + part.leader.size - 8 for offset in self.offsets(part)]
        return sum(int.from_bytes(self._exactly(field, 8), "little") for field in fields)

    def extract(self, part: ExrPart, out: BinaryIO) -> None:
        """Writes the part's largest level as a file of its own, with only what decoding needs."""
        extents = [self._extent(part, int(offset)) for offset in self.offsets(part)]
        counts = [count for _, count in extents]
        if sum(counts) > self._length:
            raise damaged("its scanlines or tiles overlap")
        header = _bare_header(part)
        out.write(header)
        out.write(np.cumsum([len(header) + 8 * len(counts), *counts[:-1]]).astype("<u8").tobytes())
        for start, count in extents:
            out.write(self._exactly(start, count))


def _bare_header(part: ExrPart) -> bytes:
    channels = b"".join(
        name.encode() + b"\0" + fields for name, fields in _raw_channels(part.attributes["channels"][1])
    )
    storage = {(0, 0): "scanlineimage", (0, 1): "tiledimage", (1, 0): "deepscanline", (1, 1): "deeptile"}
    attributes = {
        "channels": ("chlist", channels + b"\0"),
        "compression": part.attributes["compression"],
        "dataWindow": part.attributes["dataWindow"],
        "displayWindow": part.attributes["dataWindow"],
        "lineOrder": ("lineOrder", b"\0"),
        "pixelAspectRatio": ("float", struct.pack("<f", 1)),
        "screenWindowCenter": ("v2f", bytes(8)),
        "screenWindowWidth": ("float", struct.pack("<f", 1)),
        "type": ("string", storage[part.deep, part.tiled].encode()),
    }
    if part.tiled:
        attributes["tiles"] = "tiledesc", part.attributes["tiles"][1][:8] + b"\0"
    if part.deep:
        attributes["name"] = "string", b"deep"
        attributes["version"] = "int", struct.pack("<i", 1)
        attributes["chunkCount"] = "int", struct.pack("<i", part.full_size_chunks)
    flags = 2 | _LONG_NAMES | (_DEEP if part.deep else _TILED * part.tiled)
    fields = (
        f"{name}\0{kind}\0".encode() + struct.pack("<I", len(value)) + value
        for name, (kind, value) in attributes.items()
    )
    return MAGIC + struct.pack("<I", flags) + b"".join(fields) + b"\0"


def _raw_channels(listing: bytes) -> list[tuple[str, bytes]]:
    """Gives each channel's name and its 16 bytes of fields."""
    channels, at = [], 0
    while (end := listing.find(b"\0", at)) > at and end + 17 <= len(listing):
        channels.append((decode_text(listing[at:end]), listing[end + 1 : end + 17]))
        at = end + 17
    return channels
