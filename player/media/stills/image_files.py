"""Writes tone-mapped pictures as PNG, JPEG, TIFF or AVIF, and reads them back for comparison."""

import io
import mmap
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from player.colour.content_light import levels_of
from player.colour.display import STANDARD, Display
from player.colour.primaries import NAMED
from player.core.atomic import atomic_output
from player.core.errors import InputError, UsageError
from player.core.frame import MAX_SIDE, Array
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.media.stills.picture_tags import UNTAGGED, PictureTags, png_chunks, tagged_avif, tiff_with_exif
from player.media.stills.still import UnreadableError, silence_decoder_logs

PICTURE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}
PICTURE_FORMATS[".avif"] = "AVIF"
JPEG_QUALITY = 95

_DEPTHS = {"PNG": (8, 16), "TIFF": (8, 16), "JPEG": (8,), "AVIF": (8, 10)}
# These are H.273's codes.
_PRIMARIES, _TRANSFERS = {"bt709": 1, "p3": 12, "bt2020": 9}, {"sdr": 13, "pq": 16, "hlg": 18}
_PNG_HEADER = 33  # So many bytes reach to the end of IHDR.
_PNG_ENDING = b"\0\0\0\0IEND\xaeB`\x82"


def picture_format(path: Path, depth: int = 8) -> str:
    """Gives the format that a name asks for. Raises `UsageError` if there is none, or none that deep."""
    name = PICTURE_FORMATS.get(path.suffix.lower())
    if name is None:
        raise UsageError(f"{path}: a picture's name must end in .png, .jpg, .tif or .avif")
    depths = _DEPTHS[name]
    if depth not in depths:
        raise UsageError(f"{path}: {name} holds {' or '.join(map(str, depths))} bits a channel, not {depth}")
    return name


def write_picture(
    path: Path,
    pixels: Array,
    quality: int = JPEG_QUALITY,
    display: Display = STANDARD,
    brighter: tuple[Array, Display] | None = None,
    tags: PictureTags = UNTAGGED,
    policy: OverwritePolicy = REPLACE_ANYTHING,
) -> None:
    """Writes H×W×3 or H×W×4 codes for `display`, uint8 or uint16, without alpha, atomically.

    AVIF keeps 10 bits of 16. `brighter` is an HDR version, to which a JPEG gets a gain map.
    """
    deep = 10 if path.suffix.lower() == ".avif" else 16
    name, rgb = picture_format(path, 8 if pixels.itemsize == 1 else deep), without_alpha(pixels)
    data = _encode(rgb, name, quality, display, tags, profiled=bool(brighter))
    if brighter:
        from player.media.stills.gainmap.writing import add_gain_map

        data = add_gain_map(data, *brighter, lambda values: _encode(values, name, quality, STANDARD))
    with atomic_output(path, policy) as temporary:
        temporary.write_bytes(data)


def without_alpha(pixels: Array) -> Array:
    rgb = np.empty((*pixels.shape[:2], 3), pixels.dtype)
    for channel in range(3):  # This is several times faster than one copy whose inner loop is three long.
        rgb[..., channel] = pixels[..., channel]
    return rgb


def _png_tags(rgb: Array, display: Display, profile: bytes | None) -> bytes:
    from player.media.stills.png import chunk

    tags = chunk(b"cICP", bytes([_PRIMARIES[display.primaries], _TRANSFERS[display.transfer], 0, 1]))
    if profile:
        return tags + chunk(b"iCCP", display.primaries.encode() + bytes(2) + zlib.compress(profile))
    colours = (round(50_000 * value) for value in NAMED[display.primaries])
    light = [round(10_000 * level) for level in (display.peak, display.black, *levels_of(rgb, display))]
    return (
        tags
        + chunk(b"mDCV", struct.pack(">8H2I", *colours, *light[:2]))
        + chunk(b"cLLI", struct.pack(">2I", *light[2:]))
    )


def _ten_bits(pixels: Array) -> Array:
    return ((pixels * np.uint32(1023) + 32767) // 65535).astype(np.uint16)


def _sixteen_bits(codes: Array, depth: int) -> Array:
    return np.rint(codes * (65535 / ((1 << depth) - 1))).astype(np.uint16)


def as_stored(path: Path, pixels: Array) -> Array:
    """Gives what `read_picture` would give back from a lossless file of that name."""
    deep_avif = pixels.itemsize == 2 and picture_format(path) == "AVIF"
    return _sixteen_bits(_ten_bits(pixels), 10) if deep_avif else pixels


def _avif(rgb: Array, quality: int, display: Display) -> bytes:
    from imagecodecs import AVIF, avif_encode

    codes = rgb if rgb.itemsize == 1 else _ten_bits(rgb)
    tags: dict[str, Any] = {
        "pixelformat": AVIF.PIXEL_FORMAT.YUV444,
        "primaries": _PRIMARIES[display.primaries],
        "transfer": _TRANSFERS[display.transfer],
        "matrix": 0 if quality == 100 else 9 if display.primaries == "bt2020" else 1,  # Lossless AVIF is RGB.
    }
    depth = 8 if rgb.itemsize == 1 else 10
    return bytes(avif_encode(codes, quality, speed=8, bitspersample=depth, numthreads=0, **tags))


def _encode(
    rgb: Array,
    name: str,
    quality: int,
    display: Display,
    tags: PictureTags = UNTAGGED,
    profiled: bool = False,
) -> bytes:
    """`profiled` gives even sRGB a profile: a gain map's readers take the HDR picture's colours from it."""
    if name == "AVIF":
        return tagged_avif(_avif(rgb, quality, display), tags)
    profile = None
    if not display.hdr and (profiled or display.primaries != "bt709"):
        from player.media.stills.icc import profile_for

        profile = profile_for(display.primaries)
    if name == "PNG":
        from imagecodecs import PNG, png_encode

        # On photographs this is within a few per cent of zlib's default size, in a tenth of its time.
        data = bytes(png_encode(rgb, level=1, strategy=PNG.STRATEGY.RLE, filter=PNG.FILTER.PAETH))
        colour = _png_tags(rgb, display, profile) if profile or display.hdr else b""
        return b"".join([data[:_PNG_HEADER], colour, png_chunks(tags), memoryview(data)[_PNG_HEADER:]])
    buffer = io.BytesIO()
    if name == "JPEG":
        from PIL import Image

        extras = {"icc_profile": profile, "comment": tags.signature, "exif": tags.exif or b""}
        Image.fromarray(rgb).save(buffer, "JPEG", quality=quality, subsampling="4:4:4", **extras)
        return buffer.getvalue()
    import tifffile

    options: dict[str, Any] = {"compression": "zlib", "compressionargs": {"level": 1}, "predictor": True}
    options |= {"iccprofile": profile, "software": tags.signature or "hdrplay", "byteorder": "<"}
    tifffile.imwrite(buffer, rgb, photometric="rgb", metadata=None, maxworkers=1, **options)
    return tiff_with_exif(buffer.getvalue(), tags.exif) if tags.exif else buffer.getvalue()


def is_complete_picture(path: Path) -> bool:
    """Gives False if the file is absent or cut short, as a power cut can leave it. It decodes no pixels."""
    silence_decoder_logs()
    name = picture_format(path)
    try:
        with path.open("rb") as file:
            length = file.seek(0, io.SEEK_END)
            if name == "AVIF":
                return _avif_is_complete(file, length)
            if name == "JPEG":
                from player.media.stills.jpeg import is_complete_jpeg

                return is_complete_jpeg(file)
            if name == "PNG":  # Some tools append to a file, so the ending need not be last.
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                    return data.rfind(_PNG_ENDING) >= 0
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
            return max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) <= length
    except (OSError, ValueError, IndexError, StopIteration, struct.error, UnreadableError):
        return False


def _avif_is_complete(file: BinaryIO, length: int) -> bool:
    from player.media.stills.heif.items import Items

    try:
        items = Items(file, length).all.values()
    except (LookupError, StopIteration):
        return False
    return all(start + size <= length for item in items for start, size in item.extents)


def read_picture(path: Path) -> Array:
    """Gives H×W×3 display codes, uint8 or uint16, of a PNG, JPEG, TIFF or AVIF from any writer."""
    from PIL import Image, UnidentifiedImageError

    silence_decoder_logs()
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror or error}") from error
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS or 0, MAX_SIDE**2)
    try:
        with Image.open(io.BytesIO(data), formats=sorted(set(PICTURE_FORMATS.values()))) as image:
            if max(image.size) > MAX_SIDE:
                raise ValueError(f"it is over {MAX_SIDE} pixels a side")
            deep = _deep_pixels(data, image.format)
            return np.asarray(image.convert("RGB")) if deep is None else deep
    except UnidentifiedImageError as error:
        raise InputError(path, "is not a PNG, JPEG, TIFF or AVIF picture of 8 to 16 bits") from error
    except (OSError, ValueError, RuntimeError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(path, f"cannot be decoded: {error}") from error


def _deep_pixels(data: bytes, name: str | None) -> Array | None:
    """Gives the picture if it has more than 8 bits a channel, which Pillow would cut to 8."""
    if name == "PNG" and data[24] == 16:
        from imagecodecs import png_decode

        pixels = png_decode(data)
    elif name == "AVIF" and (depth := data[data.find(b"pixi") + 9]) > 8:
        from imagecodecs import avif_decode

        pixels = _sixteen_bits(avif_decode(data, 0), depth)
    elif name == "TIFF":
        import tifffile

        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            page = tiff.pages.first
            if page.dtype != np.uint16:
                return None
            pixels = np.moveaxis(page.asarray(), 0, -1) if page.axes[0] == "S" else page.asarray()
    else:
        return None
    pixels = np.atleast_3d(pixels)
    return pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., :1].repeat(3, axis=2)
