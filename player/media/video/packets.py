"""A video stream's packets, listed without decoding them."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from player.core.frame import Array

_NO_STAMP = -(2**63)
_KEY, _DISCARDED = 0x1, 0x4
# FFmpeg "repairs" a presentation time that lies before its decoding time. Far below, none does.
_DECODE_SHIFT = 10**15

LISTING = ("-c", "copy", "-copyinkf", "-bsf:v", f"setts=pts=PTS:dts=DTS-{_DECODE_SHIFT}", "-f", "framecrc")

_TIME_BASE = re.compile(rb"^#tb 0: ([1-9]\d*)/([1-9]\d*)", re.MULTILINE)
_PACKET = re.compile(rb"^0, *(-?\d+), *(-?\d+), *(-?\d+), *(\d+), \w+(?:, F=0x(\w+))?", re.MULTILINE)


@dataclass(frozen=True)
class Packets:
    """Arrays in decoding order."""

    stamps: Array  # presentation times, in the stream's time base
    keys: Array  # decoding can start here
    shown: Array  # false for those that an edit list cuts out
    last_duration: int = 0  # of the frame shown last; 0 if unknown
    timed: bool = True  # if false, `stamps` are decoding times and say nothing of the order shown
    sizes: Array | None = None  # in bytes, where FFmpeg listed them

    def __len__(self) -> int:
        return len(self.stamps)


def parse_listing(listing: bytes, time_base: Fraction, fields: bool = False) -> Packets:
    """The output of `LISTING`, with its times brought to `time_base`.

    With `fields`, lone packets without a time are taken for the second halves of frames, and left out.
    """
    rows = [
        (int(decoded), int(shown), int(duration), int(size), int(flags, 16) if flags else _KEY)
        for decoded, shown, duration, size, flags in _PACKET.findall(listing)
    ]
    table = np.array(rows, np.int64).reshape(-1, 5)
    untimed = table[:, 1] == _NO_STAMP
    if fields and not (untimed[1:] & untimed[:-1]).any():
        table = table[~untimed]
    decoded, stamps, durations, sizes, flags = table.T
    timed = bool((stamps != _NO_STAMP).all())
    if not timed:
        stamps = decoded + _DECODE_SHIFT
    listed = _TIME_BASE.search(listing)
    scale = Fraction(int(listed[1]), int(listed[2])) / time_base if listed else 1
    if scale != 1:
        stamps, durations = (np.rint(times * float(scale)).astype(np.int64) for times in (stamps, durations))
    shown = flags & _DISCARDED == 0
    last_duration = int(durations[shown][stamps[shown].argmax()]) if shown.any() else 0
    return Packets(stamps, flags & _KEY != 0, shown, last_duration, timed, sizes)
