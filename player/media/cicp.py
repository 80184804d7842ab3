"""The colour code points of ITU-T H.273, which video and picture formats share, by hdrplay's names."""

from typing import NamedTuple

UNSPECIFIED = 2

# Players show the old television primaries as Rec.709, and so does this one.
PRIMARIES = {9: "bt2020", 10: "xyz", 11: "p3", 12: "p3"} | dict.fromkeys((1, 4, 5, 6, 7, 8, 22), "bt709")
TRANSFERS = {16: "pq", 18: "hlg", 8: "linear"} | dict.fromkeys((1, 4, 5, 6, 7, 11, 12, 13, 14, 15), "sdr")
MATRICES = {
    1: "bt709",
    4: "fcc",
    5: "bt601",
    6: "bt601",
    7: "smpte240m",
    8: "ycgco",
    9: "bt2020",
    14: "ictcp",
}
BT2020_MATRICES = (9, 10)


class Tags(NamedTuple):
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED
    range: str | None = None  # limited or full
