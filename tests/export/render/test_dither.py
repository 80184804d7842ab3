import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.export.render.dither import dither


@given(st.integers(0, 65535))
def test_a_flat_area_keeps_its_level_between_the_two_nearest_codes(level):
    codes = dither(np.full((48, 48, 4), level, np.uint16))
    assert codes.dtype == np.uint8
    assert codes.mean() == pytest.approx(level / 257, abs=0.01)
    assert np.abs(codes - level / 257).max() < 1


def test_exact_codes_stay():
    codes = np.arange(256, dtype=np.uint16)[None, :, None].repeat(300, axis=0).repeat(4, axis=2)
    np.testing.assert_array_equal(dither(codes * 257), codes)
