"""Lists the colour code points of ITU-T H.273, which video and picture formats share, and what they mean."""

from typing import NamedTuple

import numpy as np

from player.colour import primaries
from player.colour.ycbcr import LMS_FROM_BT2020, ycbcr_to_rgb
from player.core.errors import UsageError
from player.core.frame import Array, Signal, Transfer, as_matrix
from player.media.clip import OpenOptions

UNSPECIFIED = 2

# Players show the old television primaries as Rec.709, and so does this one.
PRIMARIES = {9: "bt2020", 10: "xyz", 11: "p3", 12: "p3"} | dict.fromkeys((1, 4, 5, 6, 7, 8, 22), "bt709")
TRANSFERS = {16: "pq", 18: "hlg", 8: "linear"} | dict.fromkeys((1, 4, 5, 6, 7, 11, 12, 13, 14, 15), "sdr")
SRGB_TRANSFER = 13
_MATRICES = {
    1: "bt709",
    4: "fcc",
    5: "bt601",
    6: "bt601",
    7: "smpte240m",
    8: "ycgco",
    9: "bt2020",
    10: "bt2020",
    14: "ictcp",
}
_DERIVED_MATRICES = {  # The key is the code of the primaries.
    1: "bt709",
    4: "bt470m-derived",
    5: "bt470bg-derived",
    6: "smpte170m-derived",
    7: "smpte170m-derived",
    8: "film-derived",
    9: "bt2020",
    10: "xyz-derived",
    11: "dci-p3-derived",
    12: "p3-derived",
    22: "ebu3213-derived",
}
_FROM_PRIMARIES = (12, 13)
CONSTANT_LUMINANCE = (10, 13)  # These are decoded with the same weights, but as non-constant luminance.
BT2020_MATRICES = (9, 10)


class Tags(NamedTuple):
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED
    range: str | None = None  # It is limited or full.


def matrix_of(tags: Tags) -> str | None:
    if tags.matrix in _FROM_PRIMARIES:
        return _DERIVED_MATRICES.get(tags.primaries)
    return _MATRICES.get(tags.matrix)


def check_overrides(options: OpenOptions) -> None:
    choices = {
        "transfer": [transfer.value for transfer in Transfer],
        "primaries": list(primaries.NAMED),
        "range": ["limited", "full"],
    }
    for name, valid in choices.items():
        if getattr(options, name) not in (None, *valid):
            raise UsageError(f"unknown {name} {getattr(options, name)!r}; choose one of {', '.join(valid)}")


def to_rec709(gamut: primaries.Chromaticities, matrix: str) -> Array:
    """Gives the matrix from the linear values that a signal decodes to."""
    linear = primaries.to_rec709(gamut)
    return linear @ np.linalg.inv(LMS_FROM_BT2020) if matrix == "ictcp" else linear


def zero_codes(matrix: str, levels: str, depth: int) -> list[int]:
    """Gives the code of black in each of the three planes."""
    black = 0 if levels == "full" else 16 << depth - 8
    return [black] * 3 if matrix in ("rgb", "grey") else [black, *[128 << depth - 8] * 2]


def signal_of(matrix: str, levels: str, depth: int, transfer: Transfer) -> Signal:
    luma, chroma = [(1 << depth) - 1] * 2 if levels == "full" else (219 << depth - 8, 224 << depth - 8)
    to_rgb = ycbcr_to_rgb("hlg-ictcp" if (matrix, transfer) == ("ictcp", Transfer.HLG) else matrix)
    scaled = to_rgb / ([luma] * 3 if matrix in ("rgb", "grey") else [luma, chroma, chroma])
    red, green, blue = (-scaled @ zero_codes(matrix, levels, depth)).tolist()
    return Signal(as_matrix(scaled), (red, green, blue), transfer, cones=matrix == "ictcp")
