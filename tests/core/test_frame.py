"""A frame's planes are checked, because kernels trust their shapes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.colour.linear_light import to_light
from player.core.frame import Box, Frame, Layout, Signal, Transfer, scaling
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


@pytest.mark.parametrize(("step", "origin"), [((1, 1), (0, 0)), ((2, 2), (0, 0.5)), ((4, 1), (1.5, 0))])
def test_a_cropped_frame_has_the_light_of_that_part(step, origin):
    random = np.random.default_rng(0)
    shapes = (21, 33), *[(-(-21 // step[1]), -(-33 // step[0]))] * 2
    planes = tuple(random.integers(0, 255, shape, np.uint8) for shape in shapes)
    frame = Frame(
        Layout.VIDEO, planes, scaling(1), Signal(scaling(1 / 255), (0, 0, 0), Transfer.SDR, step, origin)
    )
    for box in (Box(0, 0, 1, 1), Box(32, 20, 1, 1), Box(13, 9, 17, 11), Box(0, 7, 33, 3)):
        part, corner = frame.cropped(box), Box(box.width - 1, box.height - 1, 1, 1)
        assert np.array_equal(to_light(part), to_light(frame)[box.slices])
        assert np.array_equal(to_light(part.cropped(corner)), to_light(part)[corner.slices])
    assert frame.cropped(Box(16, 8, 16, 8), margin=0).regular_chroma
