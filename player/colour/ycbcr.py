"""The matrices between R'G'B' and the luma and chroma of a video signal."""

import numpy as np

from player.core.frame import Array

# ITU-R BT.2100
LMS_FROM_BT2020 = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
ICTCP_FROM_LMS = np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]) / 4096

_RED_AND_BLUE_WEIGHTS = {
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
    "smpte240m": (0.212, 0.087),
    "fcc": (0.30, 0.11),
}
_OTHER_MATRICES = {
    "rgb": np.eye(3),
    "grey": np.array([[1.0, 0, 0]] * 3),
    "ycgco": np.array([[1.0, -1, 1], [1, 1, 0], [1, -1, -1]]),
    "ictcp": np.linalg.inv(ICTCP_FROM_LMS),
}


def ycbcr_to_rgb(matrix: str) -> Array:
    """For luma from 0 to 1 and chroma from -0.5 to 0.5."""
    if matrix in _OTHER_MATRICES:
        return _OTHER_MATRICES[matrix]
    red, blue = _RED_AND_BLUE_WEIGHTS[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    return np.linalg.inv([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])
