"""Detects a format by its file signature, and opens a still with its reader."""

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from player.media.clip import OpenOptions
from player.media.stills.radiance import has_bare_header
from player.media.stills.still import Still, UnreadableError, input_errors_for, silence_decoder_logs

SCENE_REFERRED_SUFFIXES = frozenset({".exr", ".sxr", ".hdr", ".pic", ".rgbe", ".xyze", ".pfm", ".phm"})
MASTER_SUFFIXES = frozenset({".tif", ".tiff", ".dpx"})
PHOTOGRAPH_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".png", ".avif", ".heic", ".heif", ".hif", ".jxl", ".jxr", ".wdp", ".hdp"}
)
STILL_SUFFIXES = SCENE_REFERRED_SUFFIXES | MASTER_SUFFIXES | PHOTOGRAPH_SUFFIXES
VIDEO_SUFFIXES = frozenset({".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".3gp", ".wmv", ".mxf", ".flv"})
VIDEO_SUFFIXES |= {".ts", ".mts", ".m2ts", ".mpg", ".mpeg"}
NO_LAYERS = "has no layers; --layer is for OpenEXR files"
READABLE = "hdrplay reads Radiance, OpenEXR, PFM, TIFF, DPX, PNG, JPEG, JPEG XL, JPEG XR, AVIF, HEIC"
READABLE += ", .hdrm and video"


class Format(Enum):
    RADIANCE = "radiance.RadianceStill"
    EXR = "exr.reader.ExrStill"
    PFM = "pfm.PfmStill"
    TIFF = "tiff.open_tiff"
    DPX = "dpx.DpxStill"
    PNG = "png.PngStill"
    JPEG = "jpeg.JpegStill"
    JPEG_XL = "jpegxl.JpegXlStill"
    JPEG_XR = "jpegxr.JpegXrStill"
    HEIF = "heif.reader.HeifStill"
    MOVIE = "movie"
    OTHER = "other"  # This is video, or nothing that can be played.

    @property
    def is_still(self) -> bool:
        return self not in (Format.MOVIE, Format.OTHER)


_SIGNATURES = {
    Format.EXR: rb"v/1\x01",
    Format.RADIANCE: rb"#\?",
    Format.PFM: rb"(PF4|P[FfHh])[\s#]",
    Format.TIFF: rb"II[*+]\0|MM\0[*+]",
    Format.DPX: rb"SDPX|XPDS",
    Format.PNG: rb"\x89PNG",
    Format.JPEG: rb"\xff\xd8\xff",
    Format.JPEG_XL: rb"\xff\x0a|\0\0\0\x0cJXL ",
    Format.JPEG_XR: rb"II\xbc[\0\1]",
    Format.MOVIE: rb"PK\x03\x04",
}
_HEIF_STILLS, _HEIF_FILMS = {b"avif", b"heic", b"heix", b"mif1", b"mif2"}, {b"avis", b"msf1"}
_FOREIGN_PICTURES = {
    "a JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "a Cineon": rb"\x80\x2a\x5f\xd7|\xd7\x5f\x2a\x80",
    "a DirectDraw": rb"DDS \x7c",
    "a KTX": rb"\xabKTX",
    "a camera's raw": rb"FUJIFILMCCD|IIR[OS]|MMOR|IIU\0|....ftypcrx ",
    "a GIF": rb"GIF8[79]a",
    "a WebP": rb"RIFF....WEBP",
    "a BMP": rb"BM....\0\0\0\0",
    "a Netpbm": rb"P[1-7]\s",
    "a Photoshop": rb"8BPS",
    "a Softimage": rb"\x53\x80\xf6\x34",
}


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    # Opening a pipe that nobody writes to would wait for ever.
    if not stat.S_ISREG(path.stat().st_mode):
        raise UnreadableError("is not an ordinary file; pipes and devices cannot be played")
    with path.open("rb") as file:
        yield file


def _identify(file: BinaryIO) -> Format:
    start = file.read(64)
    if not start:
        raise UnreadableError("is empty")
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return kind
    if start[4:8] == b"ftyp":
        brands = {start[at : at + 4] for at in range(8, min(int.from_bytes(start[:4]), len(start)), 4)}
        if start[8:12] in _HEIF_STILLS or (brands & _HEIF_STILLS and not brands & _HEIF_FILMS):
            return Format.HEIF
    for name, signature in _FOREIGN_PICTURES.items():
        if re.match(signature, start, re.DOTALL):
            raise UnreadableError(f"is {name} picture, which is not read; {READABLE}")
    return Format.RADIANCE if has_bare_header(file) else Format.OTHER


def identify(path: Path) -> Format:
    """Raises `InputError` for a file that is missing, empty or a picture that is not read."""
    with input_errors_for(path), _opened(path) as file:
        return _identify(file)


@contextmanager
def open_still(path: Path, options: OpenOptions, prefix: str = "") -> Iterator[Still]:
    """Opens a picture and reads its header. `prefix` goes before the cause in any error."""
    silence_decoder_logs()
    with input_errors_for(path, prefix), _opened(path) as file:
        kind = _identify(file)
        if not kind.is_still:
            raise UnreadableError("is not a picture in a format that hdrplay reads")
        if options.layer is not None and kind is not Format.EXR:
            raise UnreadableError(NO_LAYERS)
        module, reader = kind.value.rsplit(".", 1)
        yield getattr(import_module(f"player.media.stills.{module}"), reader)(file, options)
