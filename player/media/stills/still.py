"""Defines the base class of still-image readers, and their error handling."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from player.colour import primaries
from player.colour.primaries import Chromaticities
from player.core.errors import InputError, UsageError
from player.core.frame import MAX_SIDE, REFERENCE_WHITE, Frame, Matrix, Size, Transfer, Vector, as_matrix
from player.media.clip import OpenOptions

MAX_HEADER = 1 << 20
MAX_ASPECT = 16

WHITE_GUESS = f"1.0 is {REFERENCE_WHITE:g} cd/m²: the file states no luminance"


class UnreadableError(Exception):
    """Holds the cause of a refusal. `input_errors_for` adds the file."""


@contextmanager
def input_errors_for(path: Path, prefix: str = "") -> Iterator[None]:
    """Turns whatever goes wrong with a file into an `InputError` that names it."""
    try:
        yield
    except UnreadableError as error:
        raise InputError(path, f"{prefix}{error}") from None
    except FileNotFoundError:
        raise InputError(path, f"{prefix}does not exist") from None
    except OSError as error:
        raise InputError(path, f"{prefix}cannot be read: {error.strerror or error}") from None
    except MemoryError:
        raise InputError(path, f"{prefix}is too large for this machine's memory") from None


@cache
def silence_decoder_logs() -> None:
    """Without a handler, these print each harmless flaw in a file to standard error."""
    for library in ("imagecodecs", "tifffile"):
        logging.getLogger(library).addHandler(logging.NullHandler())


def check_size(width: int, height: int) -> Size:
    if width < 1 or height < 1:
        raise UnreadableError(f"is damaged: its header gives a size of {width}×{height}")
    if max(width, height) > MAX_SIDE:
        raise UnreadableError(f"is {width}×{height}; the limit is {MAX_SIDE} pixels a side")
    return width, height


def check_data_size(size: Size, needed: int, held: int) -> None:
    if held < needed:
        raise UnreadableError(
            f"is truncated: {size[0]}×{size[1]} pixels cannot fit in its {max(held, 0)} bytes of data"
        )


@dataclass(frozen=True)
class StillColour:
    primaries: Chromaticities | None = None  # It is None where the file does not say.
    white: float | None = None  # A stored 1.0 has so many cd/m². It is None where the file does not say.
    gains: Vector = (1.0, 1.0, 1.0)  # They are applied to the stored channels first.


@lru_cache(maxsize=16)
def _light_matrix(colour: StillColour) -> Matrix:
    matrix = primaries.to_rec709(colour.primaries or primaries.REC709)
    return as_matrix(matrix * np.array(colour.gains) * (colour.white or REFERENCE_WHITE))


class Still(ABC):
    """Holds one picture in an open file. Making one reads and checks the header only."""

    format: str
    size: Size  # This is the upright size.
    colour = StillColour()
    pixel_aspect = 1.0
    fps: Fraction | None = None
    timecode: str | None = None
    guesses: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()  # Decoding may add to them.
    from_camera = False
    depth = 32  # A sample has so many bits.
    # These four are as on `ClipInfo`.
    transfer: Transfer | None = None
    peak: float | None = None
    linear_grade = False
    gain_map = False

    def __init__(self, file: BinaryIO, options: OpenOptions) -> None:
        self.file = file
        self.options = options
        self.length = file.seek(0, 2)
        file.seek(0)
        self.read_header()
        if options.primaries is not None:
            if options.primaries not in primaries.NAMED:
                known = ", ".join(primaries.NAMED)
                raise UsageError(f"a picture's primaries cannot be {options.primaries!r}: use one of {known}")
            self.colour = replace(self.colour, primaries=primaries.NAMED[options.primaries])
        if not 1 / MAX_ASPECT <= self.pixel_aspect <= MAX_ASPECT:
            self.guesses += (f"square pixels: the stored aspect of {self.pixel_aspect:g} is not credible",)
            self.pixel_aspect = 1.0

    @abstractmethod
    def read_header(self) -> None:
        """Sets `size` and whatever else the file states."""

    @abstractmethod
    def decode(self) -> Frame: ...

    @abstractmethod
    def details(self) -> dict[str, object]:
        """Gives facts for `hdrplay info` that belong to this format."""

    @property
    def is_hdr(self) -> bool:
        return self.transfer is not Transfer.SDR

    @property
    def is_scene_light(self) -> bool:
        return self.transfer is None and not self.linear_grade

    @property
    def to_light(self) -> Matrix:
        return _light_matrix(self.colour)

    def describe(self) -> dict[str, object]:
        guesses = list(self.guesses)
        if self.colour.primaries is None:
            guesses.append("Rec.709 primaries: the file states none")
        if self.colour.white is None:
            guesses.append(WHITE_GUESS)
        return {
            "format": self.format,
            **self.details(),
            "primaries": primaries.name_of(self.colour.primaries or primaries.REC709),
            "unit_luminance": self.colour.white or REFERENCE_WHITE,
            "guesses": guesses,
        }
