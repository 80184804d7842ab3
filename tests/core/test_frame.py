"""A frame's planes are checked, because kernels trust their shapes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.frame import Frame, Layout, Signal, Transfer, scaling
from tests.tone import REFERENCE, show


def zeros(*shapes, dtype="u1"):
    return tuple(np.zeros(shape, dtype) for shape in shapes)


def signal(step=(2, 2), origin=(0.0, 0.5)):
    return Signal(scaling(1 / 255), (0, 0, 0), Transfer.SDR, step, origin)


@pytest.mark.parametrize(
    ("layout", "planes", "more"),
    [
        (Layout.RGBE, zeros((4, 16, 3)), {}),
        (Layout.RGBE, zeros((4, 16, 4), dtype="u2"), {}),
        (Layout.FLOAT, zeros((4, 16), (4, 16), dtype="f4"), {}),
        (Layout.FLOAT, zeros((4, 16), (3, 16), (3, 16), dtype="f4"), {}),
        (Layout.FLOAT, zeros((4, 16), (4, 16), dtype="f4") + zeros((4, 16), dtype="f2"), {}),
        (Layout.VIDEO, zeros((4, 16), (2, 8), (1, 8)), {"signal": signal()}),
        (Layout.VIDEO, zeros((4, 16), (2, 8), (2, 8)), {}),
    ],
)
def test_planes_that_disagree_are_refused(layout, planes, more):
    with pytest.raises(ValueError, match="not the planes"):
        Frame(layout, planes, scaling(1), **more)


@given(
    st.integers(8, 70),
    st.integers(1, 9),
    st.sampled_from([(1, 1), (2, 2), (4, 1)]),
    st.sampled_from([0, 0, 0, -1, 1, 200]),
)
def test_video_of_any_shape_stays_inside_its_planes(cpu, width, height, step, surplus):
    chroma = -(-height // step[1]), -(-width // step[0]) + surplus
    random = np.random.default_rng(width)
    planes = tuple(random.integers(9, 255, shape, np.uint8) for shape in ((height, width), chroma, chroma))
    frame = Frame(Layout.VIDEO, planes, scaling(203), signal(step, (0.0, 0.0)))
    assert frame.regular_chroma == (surplus == 0)
    assert np.abs(show(cpu, frame, "clip") - show(REFERENCE, frame, "clip")).max() <= 1
