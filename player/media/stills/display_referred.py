"""Defines the base class of display-referred stills: colour tags, orientation, gain maps and damage."""

import io
import struct
import zlib
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from player.colour import primaries
from player.core.frame import REFERENCE_WHITE, Frame, Transfer
from player.media.cicp import check_overrides
from player.media.stills.colour_encoding import CodedImage, ColourEncoding, apply_orientation, oriented_size
from player.media.stills.exif import Exif
from player.media.stills.gainmap.blending import with_gain_map
from player.media.stills.gainmap.metadata import GainMap
from player.media.stills.still import Still, StillColour, UnreadableError, check_size

if TYPE_CHECKING:
    from PIL.Image import Image

_PARSING_ERRORS = (struct.error, LookupError, zlib.error, StopIteration, UnicodeError, TypeError)


def _reason(error: Exception) -> str:
    if isinstance(error, _PARSING_ERRORS):
        return "its structure cannot be followed"
    if "NEED_MORE_INPUT" in str(error):  # This is libjxl's message.
        return "part of its data is missing"
    return " ".join(str(getattr(error, "strerror", None) or error).split())[:120]


@contextmanager
def reporting_damage(name: Callable[[], str]) -> Iterator[None]:
    """`name` gives the format's, which reading may have made more exact."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception as error:  # Each library has its own types, and damage finds others.
        raise UnreadableError(f"is a damaged or truncated {name()}: {_reason(error)}") from None


def in_srgb(image: "Image", profile: bytes | None) -> "Image":
    """Converts by the profile, if the colour engine can use it."""
    from PIL import ImageCms

    if profile:
        try:
            target = ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(image, io.BytesIO(profile), target, outputMode="RGB") or image
        except (ImageCms.PyCMSError, OSError, ValueError):
            pass
    return image.convert("RGB")


class DisplayReferredStill(Still):
    """Reads codes that were made for a display. A subclass sets the attributes below in `read_tags`."""

    stored_size: tuple[int, int]
    depth = 8
    coding = ColourEncoding()
    exif = Exif()
    orientation = 1  # This is Exif's number, where `codes` leaves the turning undone.
    gain: GainMap | None = None
    usually_tagged = False  # Otherwise a picture without tags is sRGB, and nobody needs telling.

    @abstractmethod
    def read_tags(self) -> None: ...

    @abstractmethod
    def codes(self) -> CodedImage:
        """Decodes the picture, whose encoding is `self.coding`."""

    def find_gain_map(self) -> GainMap | None:
        return None

    def gain_codes(self) -> CodedImage:
        """Decodes the gain map, in the same orientation as `codes`."""
        raise NotImplementedError

    @contextmanager
    def _gain_map_optional(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            self.notices += (f"its gain map is not used ({_reason(error)}); showing the base picture",)

    def read_header(self) -> None:
        check_overrides(self.options)
        with reporting_damage(lambda: self.format):
            self.read_tags()
        self.size = oriented_size(check_size(*self.stored_size), self.orientation)
        self._resolve_encoding()
        if self.options.transfer is None:
            with self._gain_map_optional():
                self.gain = self.find_gain_map()
        linear = self.coding.transfer is Transfer.LINEAR and self.options.transfer is None
        self.gain_map, self.linear_grade = bool(self.gain), linear or bool(self.gain)
        self.transfer = None if self.linear_grade else self.coding.transfer
        if self.gain and self.gain.base_stops < self.gain.other_stops:
            self.peak = REFERENCE_WHITE * 2 ** max(self.gain.most)
        self.peak = self.peak if self.peak and 100 <= self.peak <= 10_000 and self.is_hdr else None
        self.colour = StillColour(self.coding.primaries, self.coding.white)
        self.from_camera = self.exif.from_camera

    def _resolve_encoding(self) -> None:
        coding, options = self.coding, self.options
        if options.transfer is not None:
            coding = replace(coding, transfer=Transfer(options.transfer), curves=None, tables=None)
        elif coding.transfer is None:
            coding = replace(coding, transfer=Transfer.SDR)
            if not coding.tables:
                self.guesses += ("SDR: the file does not say (override with --input-transfer)",)
                self.notices += self.guesses[-1:] * self.usually_tagged
        gamut = primaries.NAMED[options.primaries] if options.primaries else coding.primaries
        if gamut is None and coding.transfer in (Transfer.PQ, Transfer.HLG):
            gamut = primaries.NAMED["bt2020"]
            self.guesses += ("BT.2020 primaries: the file states none",)
        self.coding = replace(coding, primaries=gamut, range=options.range or coding.range)

    def _prepared(self, codes: CodedImage) -> CodedImage:
        return codes.changed(lambda plane: apply_orientation(plane, self.orientation)).prepared()

    def _through_tables(self, codes: CodedImage) -> CodedImage:
        from PIL import Image

        rgb = np.rint(255 * np.moveaxis(codes.signal_rows(slice(None)), 0, -1)).astype(np.uint8, order="C")
        converted = np.asarray(in_srgb(Image.fromarray(rgb), codes.coding.tables))
        return replace(CodedImage.of(converted, ColourEncoding(Transfer.SDR)).prepared(), alpha=codes.alpha)

    def decode(self) -> Frame:
        with reporting_damage(lambda: self.format):
            codes = self._prepared(self.codes())
            if codes.size != self.size:
                raise ValueError("its pixels are not of the size that its header gives")
            codes = self._through_tables(codes) if codes.coding.tables else codes
        frame = None
        if self.gain:
            with self._gain_map_optional():
                frame = with_gain_map(codes, self._prepared(self.gain_codes()), self.gain)
        return replace(frame or codes.frame(), alpha=codes.alpha if self.options.alpha else None)

    def read_all(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    def details(self) -> dict[str, object]:
        facts = {
            "bit_depth": self.depth,
            "transfer": (self.coding.transfer or Transfer.SDR).value,
            "matrix": self.coding.matrix,
            "range": self.coding.range,
            "gain_map": self.gain and self.gain.describe(),
        }
        return {name: fact for name, fact in facts.items() if fact is not None}

    def describe(self) -> dict[str, object]:
        facts = super().describe()
        if self.transfer in (Transfer.PQ, Transfer.HLG):
            del facts["unit_luminance"]
        return facts
