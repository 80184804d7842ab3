"""TIFF pictures that hold light: half, float and double samples, and Ward's LogLuv."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import tifffile

from player.colour import primaries
from player.core.frame import Array, Frame
from player.media.stills.still import Colour, Still, UnreadableError, check_room, check_size

_FLOAT = 3
_GREY, _RGB, _LOG_L, _LOG_LUV = 1, 2, 32844, 32845
_ORIENTATION, _WHITE_POINT, _PRIMARIES, _ICC_PROFILE, _STO_NITS = 274, 318, 319, 34675, 37439
_MAX_SAMPLES = 8  # for each pixel

# It would log each flaw that it works around to standard error.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception as error:  # damaged tags surface as many types
        raise UnreadableError(
            f"is a damaged or truncated TIFF: {' '.join(str(error).split())[:120]}"
        ) from None


def _icc_primaries(profile: bytes) -> primaries.Chromaticities:
    """From a matrix profile's colorants, whose sum is its white. Empty for any other kind."""
    colorants = []
    for signature in (b"rXYZ", b"gXYZ", b"bXYZ"):
        entry = profile.find(signature, 132)
        start = int.from_bytes(profile[entry + 4 : entry + 8])
        if entry < 0 or start + 20 > len(profile):
            return ()
        colorants.append(struct.unpack_from(">3i", profile, start + 8))
    colours = np.array([*colorants, np.sum(colorants, axis=0)], float)
    stated = tuple((colours[:, :2] / np.maximum(colours.sum(axis=1, keepdims=True), 1)).ravel().tolist())
    # Profiles hold their primaries adapted to D50, so a known space shows only in the matrix.
    for known in primaries.NAMED.values() if primaries.usable(stated) else ():
        if np.allclose(primaries.to_rec709(stated), primaries.to_rec709(known), atol=3e-3):
            return known
    return stated


def _stated_primaries(tags: Any) -> primaries.Chromaticities | None:
    if _PRIMARIES in tags and _WHITE_POINT in tags:
        ratios = np.reshape([*tags.valueof(_PRIMARIES), *tags.valueof(_WHITE_POINT)], (-1, 2))
        stated = tuple((ratios[:, 0] / np.maximum(ratios[:, 1], 1)).tolist())
    else:
        stated = _icc_primaries(bytes(tags.valueof(_ICC_PROFILE, b"")))
    return stated if primaries.usable(stated) else None


class TiffStill(Still):
    format = "TIFF"

    def read_header(self) -> None:
        with _library_errors():
            page = self._page = tifffile.TiffFile(self.file).pages.first
            self._logarithmic = page.photometric in (_LOG_L, _LOG_LUV)
            self._check_kind()
            stored = check_size(int(page.imagewidth), int(page.imagelength))
            ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
            check_room(stored, max(ends), self.length)
            if page.compression == 1:
                check_room(stored, page.size * page.bitspersample // 8, self.length)
            if len(ends) < np.prod(page.chunked) or np.prod(page.chunks, dtype=float) > 4 * page.size + 2**24:
                raise UnreadableError("is a damaged TIFF: its strips or tiles do not fit its size")
            self._orientation = int(page.tags.valueof(_ORIENTATION, 1))
            self.size = (stored[1], stored[0]) if self._orientation in (5, 6, 7, 8) else stored
            white = float(page.tags.valueof(_STO_NITS, 0))
            stated = primaries.XYZ if page.photometric == _LOG_LUV else _stated_primaries(page.tags)
            self.colour = Colour(stated, white if 1e-20 < white < 1e20 else None)

    def _check_kind(self) -> None:
        page = self._page
        if not self._logarithmic and page.sampleformat != _FLOAT:
            raise UnreadableError(
                f"is an ordinary TIFF of {page.bitspersample}-bit integers, not an HDR source; "
                "save it with half or float samples"
            )
        if page.photometric not in (_GREY, _RGB, _LOG_L, _LOG_LUV):
            model = getattr(page.photometric, "name", page.photometric)
            raise UnreadableError(f"is a float TIFF in the {model} colour model; only RGB and grey are read")
        if page.samplesperpixel > _MAX_SAMPLES or page.imagedepth != 1:
            raise UnreadableError(f"is a TIFF volume, or has more than {_MAX_SAMPLES} samples a pixel")

    def _samples(self) -> Array:
        """H×W×samples."""
        if not self._logarithmic:
            planes, _, height, width, samples = self._page.shaped
            values = self._page.asarray(maxworkers=1).reshape(planes, height, width, samples)
            return values[0] if planes == 1 else np.moveaxis(values[..., 0], 0, -1)
        import imagecodecs

        self.file.seek(0)
        values = np.atleast_3d(imagecodecs.tiff_decode(self.file.read(), 0))
        if values.dtype.kind == "f":
            return values
        # LogL comes back as its codes: a sign, and 256 steps to the stop.
        return np.where(values.view(np.int16) > 0, np.exp2((values + 0.5) / 256 - 64), 0)

    def decode(self) -> Frame:
        with _library_errors():
            values = self._samples()
        if self._orientation in (5, 6, 7, 8):
            values = values.swapaxes(0, 1)
        if self._orientation in (3, 4, 7, 8):
            values = values[::-1]
        if self._orientation in (2, 3, 6, 7):
            values = values[:, ::-1]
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
