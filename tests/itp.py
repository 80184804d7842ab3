"""ITP (ITU-R BT.2124): intensity and two opponent axes, in which equal distances look about equal."""

import numpy as np

from player.colour.primaries import from_rec709
from player.colour.transfer import pq_decode, pq_encode
from player.colour.ycbcr import ICTCP_FROM_LMS, LMS_FROM_BT2020
from player.core.frame import Array

_ITP_FROM_LMS = 720 * ICTCP_FROM_LMS * [[1], [0.5], [1]]  # so that 1 is a just noticeable difference
_LMS_FROM_REC709 = LMS_FROM_BT2020 @ from_rec709("bt2020")


def to_itp(light: Array) -> Array:
    """From Rec.709 in cd/m², whose negative channels are wider colours."""
    return _times(_ITP_FROM_LMS, pq_encode(np.maximum(_times(_LMS_FROM_REC709, light), 0)))


def from_itp(itp: Array) -> Array:
    cones = pq_decode(np.clip(_times(np.linalg.inv(_ITP_FROM_LMS), itp), 0, 1.5))
    return _times(np.linalg.inv(_LMS_FROM_REC709), cones)


def _times(matrix: Array, colours: Array) -> Array:
    return colours @ matrix.T.astype(colours.dtype)
