"""Reads DPX (SMPTE ST 268), as masters are delivered. FFmpeg unpacks the pixels."""

import struct
from dataclasses import replace
from fractions import Fraction

from player.colour.primaries import NAMED
from player.core.frame import Transfer
from player.core.timecode import unpack_timecode
from player.media.stills.colour_encoding import CodedImage, ColourEncoding
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.ffmpeg_decoders import decode_packets
from player.media.stills.still import check_data_size, check_size

# Writers put "linear", "video" or "printing density" on anything, so those say nothing.
_TRANSFERS = dict.fromkeys((17, 18), Transfer.PQ) | dict.fromkeys((19, 20), Transfer.HLG)
_TRANSFERS |= dict.fromkeys((5, 6, 7, 8, 9, 10, 14, 15, 16, 22), Transfer.SDR)
_PRIMARIES = {14: "bt2020", 15: "p3", 16: "p3", 17: "p3", 18: "aces"} | dict.fromkeys(range(5, 11), "bt709")
_ORIENTATIONS = {1: 2, 2: 4, 3: 3, 4: 5, 5: 6, 6: 8, 7: 7}  # The values are Exif's.
_ICTCP, _FIRST_YCBCR = (18, 20), 100
_FILM_RATE, _TIMECODE, _VIDEO_RATE = 1724, 1920, 1940  # These are offsets in the header.


class DpxStill(DisplayReferredStill):
    format = "DPX"
    usually_tagged = True

    def read_tags(self) -> None:
        header = self.file.read(2048)
        order = ">" if header[:4] == b"SDPX" else "<"
        [start] = struct.unpack_from(f"{order}I", header, 4)
        turn, width, height, black = struct.unpack_from(f"{order}H2xII4xI", header, 768)
        channels, transfer, colours, self.depth = header[800:804]
        self.stored_size, self.orientation = check_size(width, height), _ORIENTATIONS.get(turn, 1)
        check_data_size(self.stored_size, width * height * self.depth // 8, self.length - start)
        self.coding = ColourEncoding(
            Transfer.LINEAR if self.depth == 32 else _TRANSFERS.get(transfer),
            NAMED.get(_PRIMARIES.get(colours, "")),
            range="limited" if black << 8 == 16 << self.depth else "full",
        )
        if channels >= _FIRST_YCBCR:
            wide = colours == 14 or self.coding.is_hdr or self.options.transfer in ("pq", "hlg")
            matrix = "ictcp" if transfer in _ICTCP else "bt2020" if wide else "bt709"
            self.coding = replace(self.coding, matrix=matrix, range="limited")
        across, down = struct.unpack_from(f"{order}2I", header, 1628)
        self.pixel_aspect = across / down if 0 < min(across, down) <= max(across, down) < 1 << 31 else 1.0
        rates = [
            struct.unpack_from(f"{order}f", header, at)[0] for at in (_FILM_RATE, _VIDEO_RATE) if at < start
        ]
        if rate := next((rate for rate in rates if 1 <= rate <= 1000), None):
            broadcast = Fraction(round(rate) * 1000, 1001)
            self.fps = broadcast if abs(broadcast - rate) < 0.005 else Fraction(rate).limit_denominator(100)
        if start > _TIMECODE:
            [packed] = struct.unpack_from(f"{order}I", header, _TIMECODE)
            self.timecode = unpack_timecode(packed, high_rate=(self.options.fps or self.fps or 0) > 40)

    def codes(self) -> CodedImage:
        [(codes, _)] = decode_packets("dpx", [self.read_all()], self.stored_size)
        return replace(codes, coding=self.coding, alpha=None)
