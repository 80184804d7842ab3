"""Reads JPEG XR, as Windows saves HDR screenshots."""

import io
import struct
import subprocess
from contextlib import suppress

import numpy as np

from player.colour import primaries
from player.core.frame import Array, Transfer
from player.media.child_process import start_python
from player.media.stills.colour_encoding import CodedImage, ColourEncoding
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.exif import directory
from player.media.stills.still import check_data_size, check_size

SCRGB_WHITE = 80.0

_TURN, _START, _BYTES, _ALPHA_START = 0xBC02, 0xBCC0, 0xBCC1, 0xBCC2
_ORIENTATIONS = {1: 4, 2: 2, 3: 3, 4: 6, 5: 7, 6: 5, 7: 8}  # The values are Exif's.
_LINEAR_DEPTHS = {3: 16, 4: 16, 6: 32, 7: 32}  # These are fixed and floating point.
_INTEGER_DEPTHS = {2: 16, 9: 10}
_TIMEOUT = 120  # seconds
_DECODER = """
import sys, numpy, imagecodecs, io
numpy.save(saved := io.BytesIO(), imagecodecs.jpegxr_decode(sys.stdin.buffer.read()))
sys.stdout.buffer.write(saved.getbuffer())
"""


def _decoded(data: bytes | bytearray) -> Array:
    """Decodes in a process of its own, because jxrlib crashes on damaged files."""
    process = start_python("-c", _DECODER)
    with suppress(subprocess.TimeoutExpired):
        pixels, _ = process.run(bytes(data), _TIMEOUT)
        if process.returncode == 0:
            return np.asarray(np.load(io.BytesIO(pixels)))
    raise ValueError("its pixels cannot be decoded")


class JpegXrStill(DisplayReferredStill):
    format = "JPEG XR"

    def _header_at(self, start: float) -> tuple[tuple[int, int], int]:
        """Gives the size that the decoder will allocate for, and the kind of sample."""
        self.file.seek(int(start))
        header = self.file.read(20)
        if not header.startswith(b"WMPHOTO"):
            raise ValueError("its picture is not where its header says")
        width, height = struct.unpack_from(">2H" if header[10] & 0x80 else ">2I", header, 12)
        return check_size(width + 1, height + 1), header[11] & 15

    def read_tags(self) -> None:
        [self._directory] = struct.unpack("<4xI", self.file.read(8))
        self.file.seek(self._directory)
        self._tags = tags = directory(self.file.read(4096), 0, "<")
        self.stored_size, kind = self._header_at(tags[_START][1])
        check_data_size(self.stored_size, int(tags[_BYTES][1]), self.length - int(tags[_START][1]))
        if tags.get(_ALPHA_START, (0, 0))[1]:
            self._header_at(tags[_ALPHA_START][1])
        self.orientation = _ORIENTATIONS.get(int(tags.get(_TURN, (0, 0))[1]), 1)
        self.depth = _LINEAR_DEPTHS.get(kind) or _INTEGER_DEPTHS.get(kind, 8)
        if kind in _LINEAR_DEPTHS:
            self.coding = ColourEncoding(Transfer.LINEAR, primaries.REC709, white=SCRGB_WHITE)

    def codes(self) -> CodedImage:
        data = bytearray(self.read_all())
        if _TURN in self._tags:  # jxrlib cannot do quarter turns.
            struct.pack_into("I", data, self._directory + self._tags[_TURN][0], 0)
        # A game leaves anything in a screenshot's alpha.
        return CodedImage.of(_decoded(data), self.coding, self.depth, has_alpha=False)
