"""Display-referred pictures: PNG, JPEG and TIFF, as the window and `render` save them."""

import io
import struct
from pathlib import Path
from typing import Any

import numpy as np

from player.core.atomic import atomic_output
from player.core.errors import InputError, UsageError
from player.core.frame import MAX_SIDE, Array

PICTURE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}
JPEG_QUALITY = 95

_ENDINGS = {"PNG": b"IEND\xaeB`\x82", "JPEG": b"\xff\xd9"}
_TRAILER_BYTES = 4096  # some tools append a note after the end


def picture_format(path: Path, depth: int = 8) -> str:
    """The format that a name asks for. Raises `UsageError` if there is none, or none that deep."""
    name = PICTURE_FORMATS.get(path.suffix.lower())
    if name is None:
        raise UsageError(f"{path}: a picture's name must end in .png, .jpg or .tif")
    depths = (8,) if name == "JPEG" else (8, 16)
    if depth not in depths:
        raise UsageError(f"{path}: {name} holds {' or '.join(map(str, depths))} bits a channel, not {depth}")
    return name


def write_picture(path: Path, pixels: Array, quality: int = JPEG_QUALITY) -> None:
    """Writes H×W×3 or H×W×4 display codes, uint8 or uint16, without alpha. Replaces `path` atomically."""
    data = _encode(without_alpha(pixels), picture_format(path, 8 * pixels.itemsize), quality)
    with atomic_output(path) as temporary:
        temporary.write_bytes(data)


def without_alpha(pixels: Array) -> Array:
    rgb = np.empty((*pixels.shape[:2], 3), pixels.dtype)
    for channel in range(3):  # several times faster than one copy whose inner loop is three long
        rgb[..., channel] = pixels[..., channel]
    return rgb


def _encode(rgb: Array, name: str, quality: int) -> bytes | bytearray:
    if name == "PNG":
        from imagecodecs import PNG, png_encode

        # On photographs this is within a few per cent of zlib's default size, in a tenth of its time.
        return png_encode(rgb, level=1, strategy=PNG.STRATEGY.RLE, filter=PNG.FILTER.PAETH)
    buffer = io.BytesIO()
    if name == "JPEG":
        from PIL import Image

        Image.fromarray(rgb).save(buffer, "JPEG", quality=quality, subsampling="4:4:4")
    else:
        import tifffile

        options: dict[str, Any] = {"compression": "zlib", "compressionargs": {"level": 1}, "predictor": True}
        tifffile.imwrite(
            buffer, rgb, photometric="rgb", metadata=None, software="hdrplay", maxworkers=1, **options
        )
    return buffer.getvalue()


def is_whole_picture(path: Path) -> bool:
    """False if the file is absent or cut short, as a power cut can leave it. Decodes no pixels."""
    name = picture_format(path)
    try:
        with path.open("rb") as file:
            length = file.seek(0, io.SEEK_END)
            if name != "TIFF":
                file.seek(max(length - _TRAILER_BYTES, 0))
                return _ENDINGS[name] in file.read()
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
            return max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) <= length
    except (OSError, ValueError, IndexError, struct.error):
        return False


def read_picture(path: Path) -> Array:
    """H×W×3 display codes, uint8 or uint16, of a PNG, JPEG or TIFF from any writer."""
    from PIL import Image, UnidentifiedImageError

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
        raise InputError(path, "is not a PNG, JPEG or TIFF picture of 8 or 16 bits") from error
    except (OSError, ValueError, RuntimeError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(path, f"cannot be decoded: {error}") from error


def _deep_pixels(data: bytes, name: str | None) -> Array | None:
    """The picture if it has 16 bits a channel, which Pillow would cut to 8."""
    if name == "PNG" and data[24] == 16:
        from imagecodecs import png_decode

        pixels = png_decode(data)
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
