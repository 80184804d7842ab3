"""The pixel probe."""

import numpy as np
import pytest

from player.colour.linear_light import to_light
from player.core.frame import Frame, Layout, Signal, Transfer, scaling
from player.engines.base import Decoding
from player.ui.inspector.pixel_probe import light_at


@pytest.mark.parametrize("origin", [(0.0, 0.0), (0.0, 0.5), (0.5, 0.5)])
def test_the_probe_reads_subsampled_video_as_the_whole_frame_decodes(origin):
    random = np.random.default_rng(1)
    planes = tuple(random.integers(0, 1024, shape, np.uint16) for shape in ((5, 7), (3, 4), (3, 4)))
    signal = Signal(scaling(1 / 1023), (0, 0, 0), Transfer.HLG, (2, 2), origin)
    frame = Frame(Layout.VIDEO, planes, scaling(1), signal)
    probed = [[light_at(frame, x, y, Decoding(2, 600))[0] for x in range(7)] for y in range(5)]
    np.testing.assert_allclose(probed, to_light(frame, 2, 600))
