"""Puts Exif and a line of text into an encoded PNG, TIFF or AVIF, whose encoders cannot write them."""

import io
import struct
from dataclasses import dataclass
from typing import TYPE_CHECKING

from player.media.stills.boxes import boxes

if TYPE_CHECKING:
    from PIL.Image import Exif

_EXIF_NAME = b"Exif\0\0"
_TIFF_ENTRY = 12  # bytes


@dataclass(frozen=True)
class PictureTags:
    signature: str = ""  # It goes near the start, so that a file that is cut short still has it.
    exif: "Exif | None" = None

    @property
    def exif_as_tiff(self) -> bytes:
        return self.exif.tobytes().removeprefix(_EXIF_NAME) if self.exif else b""


UNTAGGED = PictureTags()


def png_chunks(tags: PictureTags) -> bytes:
    from player.media.stills.png import chunk

    software = chunk(b"tEXt", b"Software\0" + tags.signature.encode()) if tags.signature else b""
    return software + (chunk(b"eXIf", tags.exif_as_tiff) if tags.exif else b"")


def tiff_with_exif(tiff: bytes, exif: "Exif") -> bytes:
    """Appends the Exif to a little-endian TIFF, and then a first directory with the tags of both."""

    def entries(data: bytes, start: int) -> dict[int, bytes]:
        count = int.from_bytes(data[start : start + 2], "little")
        places = range(start + 2, start + 2 + count * _TIFF_ENTRY, _TIFF_ENTRY)
        return {int.from_bytes(data[at : at + 2], "little"): data[at : at + _TIFF_ENTRY] for at in places}

    tiff += bytes(len(tiff) % 2)
    appended = exif.tobytes(len(tiff)).removeprefix(_EXIF_NAME)[8:]
    appended += bytes(len(appended) % 2)
    merged = entries(appended, 0) | entries(tiff, int.from_bytes(tiff[4:8], "little"))
    directory = struct.pack("<H", len(merged)) + b"".join(merged[tag] for tag in sorted(merged)) + bytes(4)
    return b"".join([tiff[:4], struct.pack("<I", len(tiff) + len(appended)), tiff[8:], appended, directory])


def _box(name: bytes, *contents: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, contents)), name) + b"".join(contents)


def _children(data: bytes, start: int = 0) -> dict[bytes, bytes]:
    return {name: data[begin:end] for name, begin, end in boxes(io.BytesIO(data), start, len(data))}


def tagged_avif(avif: bytes, tags: PictureTags) -> bytes:
    """libavif has written one item, which fills the data box. The Exif becomes a second one."""
    top = _children(avif)
    meta, items = _children(top[b"meta"], 4), [top[b"mdat"]]
    if tags.exif:
        items.append(bytes(4) + tags.exif_as_tiff)
        description = _box(b"infe", struct.pack(">BxxxHH", 2, 2, 0), b"ExifExif\0")
        meta[b"iinf"] = struct.pack(">IH", 0, 2) + meta[b"iinf"][6:] + description
        meta[b"iref"] = bytes(4) + _box(b"cdsc", struct.pack(">3H", 2, 1, 1))

    def header(place: int) -> bytes:
        meta[b"iloc"] = struct.pack(">IBBH", 0, 0x44, 0, len(items))  # Offsets and lengths take four bytes.
        for number, item in enumerate(items, 1):
            meta[b"iloc"] += struct.pack(">3H2I", number, 0, 1, place, len(item))
            place += len(item)
        described = _box(b"meta", bytes(4), *(_box(*child) for child in meta.items()))
        return _box(b"ftyp", top[b"ftyp"]) + described + _box(b"free", tags.signature.encode())

    return header(len(header(0)) + 8) + _box(b"mdat", *items)
