"""Reads what a photograph holds besides its picture, and the Exif that a converted copy should carry."""

import mmap
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from player.core.errors import InputError
from player.core.frame import Size
from player.media.clip import OpenOptions
from player.media.formats import Format, identify, open_still
from player.media.stills.boxes import boxes
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.still import input_errors_for

if TYPE_CHECKING:
    from PIL.Image import Exif

_EXIF_DIRECTORY, _GPS_DIRECTORY, _ORIENTATION, _WIDTH, _HEIGHT = 0x8769, 0x8825, 0x112, 0xA002, 0xA003
# The first directory mostly describes the stored pixels. These are its description, make, model, date,
# artist, host computer, ratings, copyright, and the title, comment, author, keywords and subject of Windows.
_DESCRIPTIVE = {0x10E, 0x10F, 0x110, 0x132, 0x13B, 0x13C, 0x4746, 0x4749, 0x8298, *range(0x9C9B, 0x9CA0)}
# These would be untrue of the copy: its components, compression, colour space, interoperability and gamma,
# and the maker's note, which holds offsets into the original and may hold the location.
_OF_THE_ORIGINAL = {0x9101, 0x9102, 0xA001, 0xA005, 0xA500, 0x927C}
_LARGEST_EXIF = 65_000  # A JPEG segment holds no more bytes than this.
_CARRIERS = (Format.JPEG, Format.PNG, Format.HEIF, Format.TIFF, Format.JPEG_XL, Format.JPEG_XR)
_EMBEDDED = {
    "the video of a motion photo": rb"\0\0\0[\x10-\x40]ftyp(?:mp4[12]|iso[m2-6]|qt  |avc1)",
    "the panorama's projection": rb"GPano:ProjectionType",
    "the XMP description": rb"xmp:Rating|dc:(title|description|subject|creator|rights)|DateCreated|exif:GPS",
    "the IPTC description": rb"8BIM\x04\x04",
    "the depth map": rb"GDepth:|Item:Semantic=\"Depth|urn:mpeg:hevc:2015:auxid:2|auxiliary:depth",
}


@dataclass(frozen=True)
class PhotoMetadata:
    has_exif: bool = False
    has_location: bool = False
    others: tuple[str, ...] = ()  # These are described in words. No output carries them.


def survey_photograph(path: Path) -> PhotoMetadata:
    if identify(path) not in _CARRIERS:
        return PhotoMetadata()
    with (
        input_errors_for(path),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        others = [name for name, pattern in _EMBEDDED.items() if _occurs(pattern, data)]
    try:
        first, details, location = _directories(path)
    except InputError:
        return PhotoMetadata(others=(*others, "the Exif, which is damaged or too large,"))
    return PhotoMetadata(bool(first or details or location), bool(location), tuple(others))


def _occurs(pattern: bytes, data: mmap.mmap) -> bool:
    """Descriptions lie near either end, but a video may be anywhere after the picture."""
    if b"ftyp" not in pattern:
        return bool(re.search(pattern, data[: 1 << 18] + data[-(1 << 16) :]))
    place = 8
    while (place := data.find(b"ftyp", place + 1)) >= 0:
        if re.match(pattern, data[place - 4 : place + 8]):
            return True
    return False


def exif_for_copy(path: Path, size: Size, keep_location: bool) -> "Exif | None":
    """The copy is upright and of that size. Raises `InputError`."""
    from PIL.Image import Exif

    first, details, location = _directories(path)
    if not (first or details or (location and keep_location)):
        return None
    exif = Exif()
    exif.endian = "<"
    exif.update(first | {_ORIENTATION: 1, _EXIF_DIRECTORY: details | {_WIDTH: size[0], _HEIGHT: size[1]}})
    if location and keep_location:
        exif[_GPS_DIRECTORY] = location
    return exif


def _directories(path: Path) -> tuple[dict[int, Any], dict[int, Any], dict[int, Any]]:
    """Gives the tags worth keeping from the first directory, the Exif directory and the GPS directory."""
    from PIL.Image import Exif

    exif, kind = Exif(), identify(path)
    with input_errors_for(path), path.open("rb") as file, _flaws_as_errors(path):
        if kind is Format.TIFF:
            exif.load_from_fp(file)
        elif kind is Format.JPEG_XR:  # It is a TIFF directory under another magic number.
            exif.load(b"II*\0" + file.read()[4:])
        elif kind is Format.JPEG_XL:
            for name, start, end in list(boxes(file, 0, file.seek(0, 2))):
                file.seek(start)
                if name == b"Exif":
                    box = file.read(end - start)
                    exif.load(box[4 + int.from_bytes(box[:4]) :])
                elif name == b"brob" and file.read(4) == b"Exif":
                    from imagecodecs import brotli_decode

                    box = bytes(brotli_decode(file.read(end - start - 4)))
                    exif.load(box[4 + int.from_bytes(box[:4]) :])
        elif kind in _CARRIERS:
            with open_still(path, OpenOptions()) as still:
                exif.load(still.exif.data if isinstance(still, DisplayReferredStill) else b"")
        first = {tag: value for tag, value in exif.items() if tag in _DESCRIPTIVE}
        details = {
            tag: value for tag, value in exif.get_ifd(_EXIF_DIRECTORY).items() if tag not in _OF_THE_ORIGINAL
        }
        location = dict(exif.get_ifd(_GPS_DIRECTORY))
        # Cameras with no fix still write a directory, which holds only its version.
        found = _writable(first), _writable(details, _EXIF_DIRECTORY), _writable(location, _GPS_DIRECTORY)
        if sum(len(value) for tags in found for value in tags.values() if isinstance(value, str | bytes)) > (
            _LARGEST_EXIF
        ):
            raise InputError(path, "has too much Exif to copy; --metadata none leaves it out")
    return found[0], found[1], found[2] if set(found[2]) - {0} else {}


def _writable(tags: dict[int, Any], directory: int | None = None) -> dict[int, Any]:
    """A tag whose value does not suit its type would stop Pillow from writing all the others."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    kept = {}
    for tag, value in tags.items():
        with suppress(struct.error, TypeError, ValueError, AttributeError, OverflowError):
            trial = ImageFileDirectory_v2(group=directory)
            trial[tag] = value
            trial.tobytes()
            # Pillow reads text as Latin-1, but writes a string as ASCII with question marks.
            kept[tag] = value.encode("latin-1") if isinstance(value, str) and not value.isascii() else value
    return kept


@contextmanager
def _flaws_as_errors(path: Path) -> Iterator[None]:
    """Pillow warns of each flaw that it can read past, and raises at the others."""
    warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")
    try:
        yield
    except (SyntaxError, struct.error, ValueError, TypeError, LookupError, RuntimeError) as error:
        raise InputError(path, "has damaged Exif; --metadata none leaves it out") from error
