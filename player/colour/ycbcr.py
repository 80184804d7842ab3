"""Defines the matrices between R'G'B' and the luma and chroma of a video signal."""

import numpy as np

from player.colour import primaries
from player.core.frame import Array

# This matrix is from ITU-R BT.2100.
LMS_FROM_BT2020 = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
ICTCP_FROM_LMS = np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]) / 4096
HLG_ICTCP_FROM_LMS = np.array([[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]]) / 4096

# ITU-T H.273 can derive a matrix from any of its primaries. Those of BT.709 and BT.2020 give the usual ones.
_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_DERIVED_FROM = {
    "bt470m": (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *_ILLUMINANT_C),
    "bt470bg": (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *_D65),
    "smpte170m": (0.630, 0.340, 0.310, 0.595, 0.155, 0.070, *_D65),
    "film": (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, *_ILLUMINANT_C),
    "xyz": primaries.XYZ,
    "dci-p3": (*primaries.NAMED["p3"][:6], 0.314, 0.351),
    "p3": primaries.NAMED["p3"],
    "ebu3213": (0.630, 0.340, 0.295, 0.605, 0.155, 0.077, *_D65),
}

_RED_AND_BLUE_WEIGHTS = {
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
    "smpte240m": (0.212, 0.087),
    "fcc": (0.30, 0.11),
    **{f"{name}-derived": tuple(primaries.to_xyz(each)[1, ::2]) for name, each in _DERIVED_FROM.items()},
}
_OTHER_MATRICES = {
    "rgb": np.eye(3),
    "grey": np.array([[1.0, 0, 0]] * 3),
    "ycgco": np.array([[1.0, -1, 1], [1, 1, 0], [1, -1, -1]]),
    "ictcp": np.linalg.inv(ICTCP_FROM_LMS),
    "hlg-ictcp": np.linalg.inv(HLG_ICTCP_FROM_LMS),
}


def ycbcr_to_rgb(matrix: str) -> Array:
    """Gives the matrix for luma from 0 to 1 and chroma from -0.5 to 0.5."""
    if matrix in _OTHER_MATRICES:
        return _OTHER_MATRICES[matrix]
    red, blue = _RED_AND_BLUE_WEIGHTS[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    return np.linalg.inv([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])
