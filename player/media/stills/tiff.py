"""Reads TIFF: scene-referred floats and LogLuv, and display-referred integers."""

from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO, NoReturn

import numpy as np
import tifffile

from player.colour import primaries
from player.core.frame import Array, Frame, Size
from player.media.clip import OpenOptions
from player.media.stills import icc
from player.media.stills.colour_encoding import CodedImage, apply_orientation, oriented_size
from player.media.stills.display_referred import DisplayReferredStill, in_srgb, reporting_damage
from player.media.stills.exif import Exif
from player.media.stills.still import Still, StillColour, UnreadableError, check_data_size, check_size

_UNSIGNED, _FLOAT = 1, 3
_NEGATIVE, _GREY, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_MOSAIC, _LOG_L, _LOG_LUV = 32803, 32844, 32845
_PREMULTIPLIED, _STRAIGHT, _JPEG = 1, 2, 7
_MAKE, _DNG_VERSION = 271, 50706
_ORIENTATION, _WHITE_POINT, _PRIMARIES, _ICC_PROFILE, _STO_NITS = 274, 318, 319, 34675, 37439
_MAX_SAMPLES = 8  # A pixel may have so many.


_library_errors = partial(reporting_damage, lambda: "TIFF")


def _stated_primaries(tags: Any) -> primaries.Chromaticities | None:
    if _PRIMARIES in tags and _WHITE_POINT in tags:
        ratios = np.reshape([*tags.valueof(_PRIMARIES), *tags.valueof(_WHITE_POINT)], (-1, 2))
        stated = tuple((ratios[:, 0] / np.maximum(ratios[:, 1], 1)).tolist())
        return stated if primaries.usable(stated) else None
    return icc.primaries_of(bytes(tags.valueof(_ICC_PROFILE, b"")))


def _is_light(page: Any) -> bool:
    return bool(page.photometric in (_LOG_L, _LOG_LUV) or page.sampleformat == _FLOAT)


def _checked_size(page: Any, length: int) -> Size:
    if page.samplesperpixel > _MAX_SAMPLES or page.imagedepth != 1:
        raise UnreadableError(f"is a TIFF volume, or has more than {_MAX_SAMPLES} samples a pixel")
    stored = check_size(int(page.imagewidth), int(page.imagelength))
    if not 0 < len(page.dataoffsets) == len(page.databytecounts):
        raise ValueError("its list of strips or tiles is incomplete")
    ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    check_data_size(stored, max(ends), length)
    if page.compression == 1 and page.photometric != _YCBCR:
        check_data_size(stored, page.size * page.bitspersample // 8, length)
    if len(ends) < np.prod(page.chunked) or np.prod(page.chunks, dtype=float) > 4 * page.size + 2**24:
        raise UnreadableError("is a damaged TIFF: its strips or tiles do not fit its size")
    return stored


def _samples(page: Any) -> Array:
    """Gives H×W×samples."""
    planes, _, height, width, samples = page.shaped
    values: Array = page.asarray(maxworkers=1).reshape(planes, height, width, samples)
    return values[0] if planes == 1 else np.moveaxis(values[..., 0], 0, -1)


def _refuse_model(page: Any, kind: str, read: str) -> NoReturn:
    model = getattr(page.photometric, "name", page.photometric)
    raise UnreadableError(f"is {kind} TIFF in the {model} colour model; only {read} are read")


def open_tiff(file: BinaryIO, options: OpenOptions) -> Still:
    with _library_errors():
        file.seek(0)
        canon = file.read(10)[8:] == b"CR"
        file.seek(0)
        page = tifffile.TiffFile(file).pages.first
        # Such a file's first picture is only a thumbnail.
        if (
            canon
            or _DNG_VERSION in page.tags
            or page.photometric == _MOSAIC
            or (page.is_reduced and page.subifds)
        ):
            raise UnreadableError("is a camera's raw file; develop it to AVIF, JPEG XL, TIFF or EXR first")
        reader = TiffStill if _is_light(page) else IntegerTiffStill
    return reader(file, options)


class IntegerTiffStill(DisplayReferredStill):
    format = "TIFF"

    def read_tags(self) -> None:
        page = self._page = tifffile.TiffFile(self.file).pages.first
        self.stored_size, self.depth = _checked_size(page, self.length), int(page.bitspersample)
        if page.sampleformat != _UNSIGNED or not 1 <= self.depth <= 16:
            raise UnreadableError(
                "is a TIFF of signed or 32-bit integers; save it with 8 or 16 bits, or floats"
            )
        from_jpeg = page.photometric == _YCBCR and page.compression == _JPEG  # JPEG decodes to RGB.
        if not (from_jpeg or page.photometric in (_NEGATIVE, _GREY, _RGB, _PALETTE, _CMYK)):
            _refuse_model(page, "a", "RGB, grey, palettes and CMYK")
        self.orientation = int(page.tags.valueof(_ORIENTATION, 1))
        self.exif = Exif(from_camera=_MAKE in page.tags)
        self._profile = bytes(page.tags.valueof(_ICC_PROFILE, b""))
        if page.photometric != _CMYK:
            coding = icc.encoding_of(self._profile)
            self.coding = replace(coding, primaries=coding.primaries or _stated_primaries(page.tags))
        self.usually_tagged = self.depth > 8

    def codes(self) -> CodedImage:
        page, depth = self._page, self.depth
        values = _samples(page)
        values = values.astype(np.uint8) if values.dtype == bool else values
        if page.photometric == _CMYK:
            from PIL import Image

            inks = Image.frombytes(
                "CMYK", self.stored_size, (values[..., :4] >> depth - 8).astype("u1").tobytes()
            )
            return CodedImage.of(np.asarray(in_srgb(inks, self._profile)), self.coding)
        if page.photometric == _PALETTE:
            return CodedImage.of(np.asarray(page.colormap).T[values[..., 0]], self.coding)
        values = (1 << depth) - 1 - values if page.photometric == _NEGATIVE else values
        extra = next(iter(page.extrasamples), 0)
        values = values if page.photometric in (_RGB, _YCBCR) else values[..., :2]
        codes = CodedImage.of(values, self.coding, depth, has_alpha=extra in (_PREMULTIPLIED, _STRAIGHT))
        return replace(codes, premultiplied=extra == _PREMULTIPLIED)


class TiffStill(Still):
    format = "TIFF"

    def read_header(self) -> None:
        with _library_errors():
            page = self._page = tifffile.TiffFile(self.file).pages.first
            self._logarithmic = page.photometric in (_LOG_L, _LOG_LUV)
            if page.photometric not in (_GREY, _RGB, _LOG_L, _LOG_LUV):
                _refuse_model(page, "a float", "RGB and grey")
            self._orientation = int(page.tags.valueof(_ORIENTATION, 1))
            self.size = oriented_size(_checked_size(page, self.length), self._orientation)
            white = float(page.tags.valueof(_STO_NITS, 0))
            stated = primaries.XYZ if page.photometric == _LOG_LUV else _stated_primaries(page.tags)
            self.colour = StillColour(stated, white if 1e-20 < white < 1e20 else None)

    def _samples(self) -> Array:
        if not self._logarithmic:
            return _samples(self._page)
        import imagecodecs

        self.file.seek(0)
        values = np.atleast_3d(imagecodecs.tiff_decode(self.file.read(), 0))
        if values.dtype.kind == "f":
            return values
        # LogL comes back as its codes: a sign, and 256 steps to the stop.
        return np.where(values.view(np.int16) > 0, np.exp2((values + 0.5) / 256 - 64), 0)

    def decode(self) -> Frame:
        with _library_errors():
            values = apply_orientation(self._samples(), self._orientation)
        if values.shape[1::-1] != self.size:
            raise UnreadableError("is a damaged TIFF: its tags disagree about its size")
        return Frame.from_rgb(values if values.shape[2] >= 3 else values[..., 0], self.to_light)

    def details(self) -> dict[str, object]:
        page = self._page
        names = {_LOG_L: "LogL", _LOG_LUV: "LogLuv"}
        return {
            "pixels": names.get(page.photometric, f"float{page.bitspersample}"),
            "compression": str(getattr(page.compression, "name", page.compression)),
        }
